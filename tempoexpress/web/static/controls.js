// The controls above the player, the drill, and each segment's menu of precedents.

const numberIn = (id) => (byId(id).value === "" ? null : byId(id).valueAsNumber);

class Controls {
  static #AS_PLAYED = "As played";
  #session;
  #typing = null;

  /** The take's tempo is edited with its beats: `onTempo(bpm)` sets it, and `onRescale(factor)` multiplies it. */
  constructor(session, { onTempo, onRescale }) {
    this.#session = session;
    const revise = showingErrors((change) => session.revise(change));
    const reanalyse = showingErrors((change) => session.reanalyse(change));
    byId("from-bpm").onchange = () => onTempo(numberIn("from-bpm"));
    byId("halve").onclick = () => onRescale(0.5);
    byId("double").onclick = () => onRescale(2);
    byId("style").onchange = () => reanalyse({ style: byId("style").value || null });
    byId("part").onchange = () =>
      reanalyse({ part: byId("part").value === "" ? null : Number(byId("part").value) });
    byId("to-bpm").onchange = () =>
      numberIn("to-bpm") === null ? this.show() : revise({ to_bpm: numberIn("to-bpm"), speed: null });
    byId("speed").onchange = () => revise({ to_bpm: null, speed: numberIn("speed") / 100 });
    byId("keep").onchange = () => revise({ keep: numberIn("keep") / 100 });
    byId("transpose").onchange = () => revise({ transpose: numberIn("transpose") ?? 0 });
    byId("like").onchange = () => revise({ like: byId("like").value || null });
    byId("every-note").onchange = () => revise({ edits: byId("every-note").checked ? "none" : "auto" });
    byId("mix").onchange = () => revise({ mix: byId("mix").checked });
    byId("speed").oninput = () => this.#showSpeed(numberIn("speed") / 100);
    byId("keep").oninput = () => this.#showShare("keep", numberIn("keep") / 100);
    // An answer that comes while the user types or drags must not overwrite the control.
    const panel = byId("controls");
    panel.addEventListener("input", (event) => (this.#typing = event.target.id));
    for (const end of ["change", "focusout"]) panel.addEventListener(end, () => (this.#typing = null), true);
  }

  /** Show the session's view and settings. */
  show() {
    const { view, settings } = this.#session;
    const adapts = view.method !== "uniform";
    this.#set("from-bpm", view.steady ? Math.round(view.source_bpm) : "");
    byId("from-bpm").classList.toggle("doubted", view.tempo_in_doubt);
    for (const id of ["halve", "double", "to-bpm"]) byId(id).disabled = !view.steady;
    if (this.#typing !== "speed") this.#showSpeed(view.speed);
    if (this.#typing !== "keep") this.#showShare("keep", view.keep ?? 1);
    byId("keep").disabled = view.keep === null;
    byId("style").disabled = byId("every-note").disabled = !adapts;
    byId("download-midi").disabled = byId("retain").disabled = byId("add-score").disabled = !view.notes;
    this.#set("style", settings.analysis.style ?? "");
    this.#set("transpose", settings.transpose ?? 0);
    byId("every-note").checked = settings.edits === "none";
    this.#fill(
      "part",
      "Best fit",
      view.parts.map((name, n) => [name, n]),
      settings.analysis.part,
    );
    byId("part-field").hidden = view.parts.length < 2;
    this.#fill(
      "like",
      "Anyone",
      view.performers.map((name) => [name, name]),
      settings.like,
    );
    byId("like-field").hidden = !view.performers.length || !adapts;
    byId("add-score").textContent = view.files.score ? "Another score…" : "Add a score…";
    byId("add-score").title = view.files.score ?? "";
    byId("backing").hidden = !(byId("add-backing").hidden = Boolean(view.files.backing));
    byId("backing-name").textContent = view.files.backing ?? "";
    byId("mix").checked = view.mixed;
  }

  /** The menu of ways to play one segment. */
  menu(segment, number) {
    const { view } = this.#session;
    const offered = view.offered[number] ?? [];
    if (!offered.length) return html("div", { class: "basis" }, segment.basis);
    const revised = view.chosen[number] === segment.basis;
    const options = offered.map(([label, synthetic]) => {
      const text =
        label === Controls.#AS_PLAYED ? "Leave as played" : label + (synthetic ? " (synthetic)" : "");
      return new Option(text, label, false, revised && label === segment.basis);
    });
    const onchange = showingErrors(({ target }) => {
      const choices = this.#session.settings.choices.filter(
        (each) => segmentAt(view, each.at_seconds) !== number,
      );
      if (target.value) choices.push({ at_seconds: segment.start_seconds, label: target.value });
      return this.#session.revise({ choices });
    });
    return html(
      "select",
      {
        id: `basis-${number}`,
        class: revised ? "revised" : "",
        "aria-label": `Precedents for segment ${number + 1}`,
        onchange,
      },
      new Option(revised ? "Best match" : `Best match: ${segment.basis}`, ""),
      ...options,
    );
  }

  /** Give a menu its options, as pairs of a text and a value, after the one that stands for no choice. */
  #fill(id, none, options, value) {
    byId(id).replaceChildren(new Option(none, ""), ...options.map((option) => new Option(...option)));
    this.#set(id, value ?? "");
  }

  #set(id, value) {
    if (this.#typing !== id) byId(id).value = value;
  }

  #showSpeed(speed) {
    const { steady, source_bpm } = this.#session.view;
    this.#set("to-bpm", steady ? Math.round(speed * source_bpm) : "");
    this.#showShare("speed", speed);
  }

  #showShare(id, share) {
    byId(id).value = 100 * share;
    byId(id).setAttribute("aria-valuetext", percent(share));
    byId(`${id}-value`).value = percent(share);
  }
}

/** Speeding the loop up pass by pass, from the result's speed. The server renders the passes as one sound. */
class DrillControls {
  #session;
  #player;

  constructor(session, player) {
    [this.#session, this.#player] = [session, player];
    byId("rolls").prepend(byId("drill"));
    byId("drill-on").onchange = () => {
      const speed = Math.round(100 * session.view.speed);
      if (numberIn("drill-speed") <= speed) byId("drill-speed").value = speed < 100 ? 100 : speed + 20;
      if (byId("drill-on").checked && player.version === "original") player.choose("result");
    };
    byId("drill").onchange = () => this.update();
  }

  /** Call when the loop changes. */
  update() {
    const { loop } = this.#player;
    const on = (byId("drill-on").checked &&= loop !== null);
    const [passes, speed] = ["drill-passes", "drill-speed"].map((id) => {
      const { min, max, defaultValue } = byId(id);
      return (byId(id).value = clamp(Math.round(numberIn(id) ?? defaultValue), +min, +max));
    });
    byId("drill").hidden = !loop;
    byId("download-drill").hidden = !on;
    const drill = on
      ? { start_seconds: loop[0], end_seconds: loop[1], passes, last_speed: speed / 100 }
      : null;
    if (JSON.stringify(drill) === JSON.stringify(this.#session.drill)) return;
    this.#session.drill = drill;
    this.#player.seek(drill ? loop[0] : this.#player.place, 0);
  }

  stop() {
    byId("drill-on").checked = false;
    this.update();
  }
}
