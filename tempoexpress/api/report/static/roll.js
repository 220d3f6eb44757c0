// The viewport of the piano rolls: scrolling, zooming, pointing and the cursors. Only what is near is drawn.

class Roll {
  /** What `Drawing.between` shows as selected. Call `draw` after a change. */
  selection = { loop: null, note: null, beats: null };
  #scroller = byId("scroller");
  #svg = byId("roll");
  #view;
  #drawing;
  #zoom = 1;
  #scale;
  #drawnAt;
  #place = 0;
  #version;

  /**
   * `onPoint(place, note)` is called on a click, and `onDrag(from, to)` as the mouse marks a stretch.
   * `onBeat(number, place, done)` is called as a beat's handle is dragged; on a click, `place` is null.
   */
  constructor({ onPoint, onDrag, onBeat }) {
    const placeAt = (event) =>
      (event.clientX - this.#svg.getBoundingClientRect().left - this.#drawing.x(0)) / this.#scale;
    const numberOf = (event, kind) => {
      const number = event.target.closest(`[data-${kind}]`)?.dataset[kind];
      return number === undefined ? null : Number(number);
    };
    let start = null;
    this.#svg.onpointerdown = (event) => {
      if (event.button) return;
      const [note, beat] = [numberOf(event, "note"), numberOf(event, "beat")];
      start = { x: event.clientX, place: placeAt(event), note, beat, dragged: false };
      if (beat !== null) start.offset = this.selection.beats.times[beat] - start.place;
      this.#svg.setPointerCapture(event.pointerId);
    };
    this.#svg.onpointermove = (event) => {
      if (!start || (event.pointerType === "touch" && start.beat === null)) return;
      start.dragged ||= Math.abs(event.clientX - start.x) > (start.beat === null ? 6 : 2);
      if (start.dragged && start.beat !== null) onBeat(start.beat, placeAt(event) + start.offset, false);
      else if (start.dragged) onDrag(start.place, placeAt(event));
    };
    this.#svg.onpointerup = (event) => {
      if (start && start.beat !== null)
        onBeat(start.beat, start.dragged ? placeAt(event) + start.offset : null, true);
      else if (start && !start.dragged) onPoint(start.place, start.note);
      start = null;
    };
    this.#svg.onpointercancel = () => (start = null);
    // A finger on a beat drags it, and elsewhere scrolls.
    this.#svg.addEventListener(
      "touchstart",
      (event) => numberOf(event, "beat") !== null && event.preventDefault(),
    );
    this.#scroller.onscroll = () => {
      if (Math.abs(this.#scroller.scrollLeft - this.#drawnAt) > this.#scroller.clientWidth / 2) this.draw();
    };
    new ResizeObserver(() => this.#view && requestAnimationFrame(() => this.#layOut())).observe(
      this.#scroller,
    );
    byId("zoom-in").onclick = () => this.#zoomBy(1.6);
    byId("zoom-out").onclick = () => this.#zoomBy(1 / 1.6);
  }

  show(view) {
    this.#view = view;
    const drawing = (this.#drawing = new Drawing(view, this.#scale));
    this.#svg.setAttribute("height", drawing.height);
    filled(byId("gutter"), { width: PIXELS.gutter, height: drawing.height }, []).replaceChildren(
      ...drawing.gutter(),
    );
    byId("legend").replaceChildren(...drawing.legend());
    this.#layOut();
  }

  /** Move the cursors, and scroll when they leave the viewport. */
  point(place, version) {
    const moved = place !== this.#place;
    [this.#place, this.#version] = [place, version];
    const [x, { scrollLeft, clientWidth }] = [this.#drawing.x(place), this.#scroller];
    if (moved && (x < scrollLeft || x > scrollLeft + clientWidth - PIXELS.side)) this.#scrollTo(place, 0.1);
    this.#moveCursors();
  }

  draw() {
    if (!this.#scale) return; // it has never been visible
    const { scrollLeft, clientWidth } = this.#scroller;
    const from = Math.max((scrollLeft - clientWidth) / this.#scale, 0);
    const to = Math.min((scrollLeft + 2 * clientWidth) / this.#scale, this.#view.seconds);
    this.#drawnAt = scrollLeft;
    this.#svg.replaceChildren(...this.#drawing.between(from, to, this.selection));
    this.#moveCursors();
  }

  #layOut() {
    const { before, seconds } = this.#view;
    const interval = median(differences(before.notes.map((note) => note[0]))) ?? 1;
    const usual = Math.min(PIXELS.note / interval, 300);
    const whole = (this.#scroller.clientWidth - 2 * PIXELS.side - 1) / seconds;
    if (whole <= 0) return; // hidden
    const natural = usual < 1.6 * whole ? whole : usual;
    const [least, most] = [Math.max(whole, natural / 8), 8 * natural];
    this.#scale = this.#drawing.scale = clamp(natural * this.#zoom, least, most);
    this.#zoom = this.#scale / natural;
    byId("zoom-out").disabled = this.#scale === least;
    byId("zoom-in").disabled = this.#scale === most;
    this.#svg.setAttribute("width", this.#drawing.x(seconds) + PIXELS.side);
    this.draw();
  }

  #zoomBy(factor) {
    this.#zoom *= factor;
    this.#layOut();
    this.#scrollTo(this.#place, 0.5);
  }

  #scrollTo(place, share) {
    this.#scroller.scrollLeft = this.#drawing.x(place) - share * this.#scroller.clientWidth;
    this.draw();
  }

  #moveCursors() {
    const [uniform, result] = [this.#view.time_maps.uniform[0], this.#view.time_maps.result[0]];
    const adapted = placeOf(uniform, timeOf(result, this.#place));
    const places = [this.#place, this.#version === "uniform" ? this.#place : adapted];
    this.#svg.querySelectorAll(".cursor").forEach((cursor, lane) => {
      cursor.setAttribute("transform", `translate(${this.#drawing.x(places[lane])})`);
      cursor.classList.toggle("sounding", (lane === 0) === (this.#version === "original"));
    });
    const now = segmentAt(this.#view, this.#place);
    for (const tab of this.#svg.querySelectorAll(".tab"))
      tab.classList.toggle("now", +tab.dataset.segment === now);
  }
}
