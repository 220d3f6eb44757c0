// The view that the report and the app share: it joins the player, the rolls and the list of segments.

class ResultView {
  view = null;
  #passage = null;

  /** The app adds its own behaviour through these; the report needs none. */
  constructor({ onNeed = () => {}, onNote = () => {}, onError, basis } = {}) {
    onError ??= (message) => byId("remarks").append(html("li", { role: "alert" }, message));
    this.player = new Player({ onChange: () => this.#update(), onNeed, onError });
    this.list = new SegmentList({ basis, onPick: (number) => this.#playFrom(number) });
    this.roll = new Roll({
      onPoint: (place, note) => {
        this.goTo(place);
        if (note !== null) onNote(note);
      },
      onDrag: (...places) => this.loop(places.map((place) => segmentAt(this.view, place))),
    });
    byId("play").onclick = () => (this.player.playing ? this.player.pause() : this.player.play());
    byId("versions").onchange = (event) => this.player.choose(event.target.value);
    byId("place").oninput = (event) => this.goTo(event.target.valueAsNumber);
    byId("loop").onclick = () => this.loop(this.#passage ? null : [this.#segment, this.#segment]);
    byId("passage").onchange = (event) => {
      const [first, last] = ["loop-first", "loop-last"].map(
        (id) => Math.round(byId(id).valueAsNumber || 1) - 1,
      );
      const edited = event.target.id === "loop-first" ? first : last;
      this.loop(first <= last ? [first, last] : [edited, edited]);
    };
    document.addEventListener("keydown", (event) => this.#press(event));
  }

  /** The place and the loop stay where they are in the music, even if the segments are new. */
  show(view, sounds) {
    const middle = (number) =>
      (this.view.segments[number].start_seconds + this.view.segments[number].end_seconds) / 2;
    const passage = this.#passage?.map((number) => segmentAt(view, middle(number))) ?? null;
    this.view = view;
    byId("view").hidden = false;
    byId("name").textContent = view.name;
    byId("facts").replaceChildren(...ResultView.#facts(view));
    byId("remarks").replaceChildren(...view.remarks.map((remark) => html("li", {}, remark)));
    this.roll.show(view);
    this.list.show(view);
    this.player.load(view, sounds);
    byId("place").max = this.player.end;
    this.loop(passage);
  }

  /** Before another take is shown. */
  reset() {
    this.loop(null);
    this.player.pause();
    this.player.choose("result");
    this.player.seek(0);
  }

  /** Go round the segments between two, or with null play on. */
  loop(ends) {
    const { segments } = this.view;
    const passage = ends?.map((end) => clamp(end, 0, segments.length - 1)).sort((a, b) => a - b) ?? null;
    this.#passage = this.roll.passage = passage;
    this.player.loop = passage && [segmentStart(this.view, passage[0]), this.#endOf(passage[1])];
    byId("loop").setAttribute("aria-pressed", Boolean(passage));
    byId("passage").hidden = !passage;
    this.roll.draw();
    if (!passage) return;
    ["loop-first", "loop-last"].forEach((id, end) =>
      Object.assign(byId(id), { max: segments.length, value: passage[end] + 1 }),
    );
    if (!this.#inLoop(this.player.place)) this.player.seek(this.player.loop[0]);
  }

  get #segment() {
    return segmentAt(this.view, this.player.place);
  }

  /** Up to the next segment, so that a loop keeps the beat; but not through a long rest. */
  #endOf(number) {
    const next = this.view.segments[number + 1] ? segmentStart(this.view, number + 1) : this.view.seconds;
    return Math.min(next, this.view.segments[number].end_seconds + 2);
  }

  #inLoop(place) {
    return this.player.loop[0] <= place && place < this.player.loop[1];
  }

  /** Going out of a loop takes it along. */
  goTo(place) {
    if (this.#passage && !this.#inLoop(place))
      this.loop([place, place].map((each) => segmentAt(this.view, each)));
    this.player.seek(place);
  }

  #playFrom(number) {
    this.goTo(segmentStart(this.view, number));
    this.player.play();
  }

  #step(by) {
    this.goTo(segmentStart(this.view, clamp(this.#segment + by, 0, this.view.segments.length - 1)));
  }

  #press(event) {
    const { target, key } = event;
    if (!byId("view").offsetParent || event.ctrlKey || event.metaKey || event.altKey) return;
    if (target.matches("select, input[type=text], input[type=number]") || target.closest("dialog")) return;
    if (key === " " && target.matches("button, summary, a")) return;
    if (key.startsWith("Arrow") && target.matches("input:not(#place)")) return;
    const action = {
      " ": () => byId("play").click(),
      l: () => byId("loop").click(),
      1: () => this.player.choose("original"),
      2: () => this.player.choose("uniform"),
      3: () => this.player.choose("result"),
      arrowleft: () => this.#step(-1),
      arrowright: () => this.#step(1),
    }[key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  }

  #update() {
    if (!this.view) return;
    const { place, version, playing, end } = this.player;
    const time = [place, end].map((each) => clock(timeOf(this.view, version, each))).join(" / ");
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
    byId("versions").querySelector(`[value=${version}]`).checked = true;
    byId("place").value = place;
    if (byId("clock").textContent !== time) {
      byId("clock").textContent = time;
      byId("place").setAttribute("aria-valuetext", time);
    }
    this.roll.point(place, version);
    this.list.point(this.#segment);
  }

  static #facts(view) {
    const facts = [`${percent(view.speed)} speed`, feel(view.style), counted(view.notes, "note")];
    if (view.method !== "cbr") facts.push(view.method === "thesis" ? "thesis method" : "stretched evenly");
    else facts.push(`${percent(view.keep)} of the player kept`);
    return [
      html("b", {}, `${Math.round(view.source_bpm)} → ${bpm(view.target_bpm)}`),
      ...facts.map((fact) => ` · ${fact.replaceAll(" ", "\u00a0")}`),
    ];
  }
}
