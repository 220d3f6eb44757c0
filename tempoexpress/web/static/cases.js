// The case base: browsing it, adding takes and removing them.

const tempoRange = (...tempos) => `${[...new Set(tempos.map(Math.round))].join(" to ")} BPM`;

class CasesPage {
  static #MOST_TUNES = 100;
  #listing;
  #opened = new Set();

  /** `onChange` is called after takes are added or removed. */
  constructor(onChange) {
    this.onChange = onChange;
    byId("filter").oninput = () => this.#drawTunes();
    byId("add-takes").onsubmit = showingErrors(async (event) => {
      event.preventDefault();
      const { takes, warnings } = await new Job("Adding", "/cases", new FormData(event.target)).answer;
      event.target.reset();
      for (const take of takes) this.#opened.add(`own ${take.tune}`);
      await this.#changed([CasesPage.added(takes), ...warnings].join(" "));
    });
  }

  static added(takes) {
    const fresh = takes.filter((take) => take.new);
    const known = takes.length - fresh.length;
    if (new Set(takes.map((take) => take.tune)).size > 1)
      return `Added ${counted(fresh.length, "take")}.${known ? ` The case base had ${known} already.` : ""}`;
    if (!fresh.length) return `“${takes[0].tune}” has ${known === 1 ? "this take" : "these takes"} already.`;
    const what = fresh.length === 1 ? `“${fresh[0].name}”` : counted(fresh.length, "take");
    const marked = fresh[0].origin === "played" ? "" : `, marked as ${fresh[0].origin}`;
    const where = fresh.length === 1 && fresh[0].name === fresh[0].tune ? "" : ` to “${fresh[0].tune}”`;
    return `Added ${what}${where}${marked}.${known ? ` It had ${known} of them already.` : ""}`;
  }

  hasPerformer(name) {
    return this.#listing.performers.some((each) => each.name === name);
  }

  /** Dropped files fill in the form. */
  drop(scores, takes) {
    for (const [name, files] of [
      ["score", scores.slice(0, 1)],
      ["take", takes],
    ]) {
      const transfer = new DataTransfer();
      for (const file of files) transfer.items.add(file);
      if (files.length) byId("add-takes").elements[name].files = transfer.files;
    }
  }

  async show() {
    this.#listing = await call("GET", "/cases");
    const { tunes, takes, paired_tunes, advice } = this.#listing.coverage;
    byId("coverage").textContent = takes
      ? `${counted(takes, "take")} of ${counted(tunes, "tune")} · ${paired_tunes} at more than one tempo`
      : "Add your own playing, and results will follow it.";
    byId("advice").replaceChildren(...advice.map((text) => html("li", {}, text)));
    this.#drawPerformers();
    this.#drawTunes();
  }

  #drawPerformers() {
    const { performers } = this.#listing;
    const rows = performers.map(({ name, takes, slowest_bpm, fastest_bpm }) => {
      const onclick = () => {
        byId("filter").value = byId("filter").value === name ? "" : name;
        this.#drawTunes();
      };
      const facts = html(
        "span",
        { class: "hint" },
        `${counted(takes, "take")} · ${tempoRange(slowest_bpm, fastest_bpm)}`,
      );
      return html("li", {}, html("button", { onclick }, html("b", {}, name), facts));
    });
    byId("performers-section").hidden = !performers.length;
    byId("performers").replaceChildren(...rows);
    byId("performer-names").replaceChildren(...performers.map(({ name }) => new Option(name)));
  }

  async #changed(message) {
    this.onChange();
    await this.show();
    showMessage(message);
  }

  #drawTunes() {
    const wanted = byId("filter").value.trim().toLowerCase();
    const matches = (take) => [take.tune, take.performer].some((name) => name.toLowerCase().includes(wanted));
    for (const whose of ["own", "starter"]) {
      const tunes = new Map();
      for (const take of this.#listing[whose].filter((each) => matches(each))) {
        if (!tunes.has(take.tune)) tunes.set(take.tune, []);
        tunes.get(take.tune).push(take);
      }
      const rows = [...tunes]
        .slice(0, CasesPage.#MOST_TUNES)
        .map(([tune, takes]) => this.#tune(whose, tune, takes));
      const more = tunes.size - rows.length;
      if (more)
        rows.push(html("p", { class: "hint" }, `And ${counted(more, "more tune")}: find them by name.`));
      if (!rows.length)
        rows.push(html("p", { class: "hint" }, wanted ? "No tune or performer has that name." : "None yet."));
      byId(`${whose}-cases`).replaceChildren(html("div", { class: "card tunes" }, ...rows));
    }
  }

  #tune(whose, tune, takes) {
    const key = `${whose} ${tune}`;
    const remover = (text, what, take) =>
      whose === "own" &&
      html(
        "button",
        {
          class: "quiet",
          "aria-label": `Remove ${what}`,
          onclick: showingErrors(() => this.#remove(what, tune, take)),
        },
        text,
      );
    const rows = takes.map((take) => {
      const facts = html(
        "span",
        { class: "hint" },
        [take.performer, bpm(take.tempo_bpm), feel(take.style), counted(take.notes, "note")]
          .filter(Boolean)
          .join(" · "),
      );
      return html(
        "li",
        {},
        html("span", {}, take.name, facts, originTag(take.origin)),
        remover("Remove", `“${take.name}”`, take.name),
      );
    });
    if (
      whose === "own" &&
      takes.length > 1 &&
      takes.length === this.#listing.own.filter((each) => each.tune === tune).length
    )
      rows.push(html("li", {}, remover("Remove all", `all takes of “${tune}”`, null)));
    const tempos = tempoRange(takes[0].tempo_bpm, takes.at(-1).tempo_bpm);
    const summary = html(
      "summary",
      {},
      html("b", {}, tune),
      html("span", { class: "hint" }, `${counted(takes.length, "take")} · ${tempos}`),
      takes.every((take) => take.origin === takes[0].origin) && originTag(takes[0].origin),
    );
    const ontoggle = ({ target }) => (target.open ? this.#opened.add(key) : this.#opened.delete(key));
    return Object.assign(html("details", { ontoggle }, summary, html("ul", { class: "takes" }, ...rows)), {
      open: this.#opened.has(key),
    });
  }

  async #remove(what, tune, take) {
    byId("remove-title").textContent = `Remove ${what}?`;
    if (!(await ask(byId("remove-dialog")))) return;
    await call("DELETE", "/cases", { tune, take });
    await this.#changed(`Removed ${what}.`);
    byId("own-title").focus();
  }
}
