// The list of segments: what changed in each, and by which precedents. A long one is shown in pages.

class SegmentList {
  static #PAGE = 50;
  #list = byId("segments");
  #view;
  #first = 0;
  #now = 0;

  /** `onPick(number)` hears of a segment to play. `basis(segment, number)` shows what it was adapted by. */
  constructor({ onPick, basis = (segment) => html("div", { class: "basis" }, segment.basis) }) {
    Object.assign(this, { onPick, basis });
    for (const [id, pages] of [
      ["earlier", -1],
      ["later", 1],
    ]) {
      byId(id).onclick = () => {
        this.#turnTo(this.#first + pages * SegmentList.#PAGE);
        this.#list.querySelector("button").focus();
      };
    }
  }

  show(view) {
    this.#view = view;
    byId("sources").textContent = SegmentList.#sources(view);
    this.#turnTo(Math.min(this.#first, view.segments.length - 1));
  }

  point(number) {
    if (number === this.#now) return;
    this.#now = number;
    if (!this.#list.children[number - this.#first]) this.#turnTo(number);
    this.#highlight();
  }

  #turnTo(number) {
    const [{ segments }, size] = [this.#view, SegmentList.#PAGE];
    const focused = this.#list.contains(document.activeElement) && document.activeElement.id;
    const first = (this.#first = number - (number % size));
    const shown = segments.slice(first, first + size);
    this.#list.replaceChildren(...shown.map((segment, row) => this.#row(segment, first + row)));
    if (focused) byId(focused)?.focus({ preventScroll: true });
    byId("pager").hidden = segments.length <= size;
    byId("page-span").textContent = `${first + 1} to ${first + shown.length} of ${segments.length}`;
    byId("earlier").disabled = first === 0;
    byId("later").disabled = first + size >= segments.length;
    this.#highlight();
  }

  #highlight() {
    this.#list.querySelector("[aria-current]")?.removeAttribute("aria-current");
    this.#list.children[this.#now - this.#first]?.setAttribute("aria-current", "true");
  }

  #row(segment, number) {
    const pick = html(
      "button",
      {
        id: `segment-${number}`,
        "aria-label": `Play segment ${number + 1}`,
        onclick: () => this.onPick(number),
      },
      html("b", {}, String(number + 1)),
      html("span", { class: "clock" }, `▸ ${clock(segment.start_seconds)}`),
    );
    const changes = segment.changes.map((change) => html("li", {}, change));
    if (!changes.length)
      changes.push(html("li", { class: "none" }, this.#view.speed === 1 ? "Nothing" : "Only the speed"));
    const precedents = html("ul", { class: "precedents" }, ...SegmentList.#precedents(segment));
    return html(
      "li",
      { class: "segment" },
      pick,
      html("ul", { class: "changes" }, ...changes),
      html("div", {}, this.basis(segment, number), precedents),
    );
  }

  /** One line for each passage, with the tempos of its takes. */
  static #precedents(segment) {
    const passages = new Map();
    for (const each of segment.precedents) {
      const key = JSON.stringify([each.tune, each.first_note, each.origin]);
      passages.set(key, [...(passages.get(key) ?? []), each]);
    }
    return [...passages.values()].map((takes) => {
      const { tune, first_note, origin } = takes[0];
      const tempos = [...new Set(takes.map((take) => Math.round(take.tempo_bpm)))].join(" and ");
      const title = `Takes: ${takes.map((take) => take.take).join(", ")}`;
      return html(
        "li",
        { title },
        html("cite", {}, tune),
        ` from note ${first_note + 1}, at ${tempos}\u00a0BPM`,
        originTag(origin),
      );
    });
  }

  static #sources(view) {
    if (view.method === "uniform" || view.speed === 1) return "No precedents were used.";
    const said = [
      "A precedent is a similar passage in the case base that shows how playing changes with the tempo.",
    ];
    if (view.segments.some((segment) => segment.precedents.some((each) => each.origin === "synthetic"))) {
      said.push("Synthetic ones were played by a model, not by a person.");
    }
    if (view.fallback_share >= 0.005) {
      const fallback = view.method === "cbr" ? "follow the performer model" : "are stretched evenly";
      said.push(`${percent(view.fallback_share)} of the notes had none, and ${fallback}.`);
    }
    return said.join(" ");
  }
}
