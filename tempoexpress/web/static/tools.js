// The controls that change the wish: tempos, how much of the player is kept, style, part and precedents.

class Tools {
  static #AS_PLAYED = "As played";
  #session;
  #typing = null;

  constructor(session) {
    this.#session = session;
    const number = (id) => (byId(id).value === "" ? null : byId(id).valueAsNumber);
    const wish = telling((change) => session.revise(change));
    const read = (change) => wish({ reading: { ...session.wish.reading, ...change } });
    byId("from-bpm").onchange = () => read({ from_bpm: number("from-bpm") });
    byId("halve").onclick = () => read({ from_bpm: session.view.source_bpm / 2 });
    byId("double").onclick = () => read({ from_bpm: session.view.source_bpm * 2 });
    byId("style").onchange = () => read({ style: byId("style").value || null });
    byId("part").onchange = () =>
      read({ part: byId("part").value === "" ? null : Number(byId("part").value) });
    byId("to-bpm").onchange = () =>
      number("to-bpm") === null ? this.show() : wish({ to_bpm: number("to-bpm"), speed: null });
    byId("speed").onchange = () => wish({ to_bpm: null, speed: number("speed") / 100 });
    byId("keep").onchange = () => wish({ keep: number("keep") / 100 });
    byId("speed").oninput = () => this.#showSpeed(number("speed") / 100);
    byId("keep").oninput = () => this.#showShare("keep", number("keep") / 100);
    // An answer that comes while the user types or drags must not overwrite the control.
    const dials = byId("keep").closest(".dials");
    dials.addEventListener("input", (event) => (this.#typing = event.target.id));
    for (const end of ["change", "focusout"]) dials.addEventListener(end, () => (this.#typing = null), true);
  }

  show() {
    const { view, wish } = this.#session;
    this.#set("from-bpm", Math.round(view.source_bpm));
    this.#set("style", wish.reading.style ?? "");
    if (this.#typing !== "speed") this.#showSpeed(view.speed);
    if (this.#typing !== "keep") this.#showShare("keep", view.keep ?? 1);
    byId("keep").disabled = view.keep === null;
    byId("part-dial").hidden = view.parts.length < 2;
    byId("part").replaceChildren(
      new Option("Best fit", ""),
      ...view.parts.map((name, n) => new Option(name, n)),
    );
    this.#set("part", wish.reading.part ?? "");
    byId("add-score").textContent = view.score ? "Another score…" : "Add a score…";
    byId("add-score").title = view.score ?? "";
  }

  /** The menu of ways to play one segment. */
  menu(segment, number) {
    const { view } = this.#session;
    const offered = view.offered[number] ?? [];
    if (!offered.length) return html("div", { class: "basis" }, segment.basis);
    const revised = view.chosen[number] === segment.basis;
    const options = offered.map(([label, synthetic]) => {
      const text = label === Tools.#AS_PLAYED ? "Leave as played" : label + (synthetic ? " (synthetic)" : "");
      return new Option(text, label, false, revised && label === segment.basis);
    });
    const onchange = telling(({ target }) => {
      const choices = this.#session.wish.choices.filter(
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

  #set(id, value) {
    if (this.#typing !== id) byId(id).value = value;
  }

  #showSpeed(speed) {
    this.#set("to-bpm", Math.round(speed * this.#session.view.source_bpm));
    this.#showShare("speed", speed);
  }

  #showShare(id, share) {
    byId(id).value = 100 * share;
    byId(id).setAttribute("aria-valuetext", percent(share));
    byId(`${id}-value`).value = percent(share);
  }
}
