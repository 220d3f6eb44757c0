// The window onto the piano rolls: scrolling, zooming, pointing and the cursors. Only what is near is drawn.

class Roll {
  /** The first and last segment of the loop, and the note of the original that is picked; or null. */
  passage = null;
  chosen = null;
  #scroller = byId("scroller");
  #svg = byId("roll");
  #view;
  #drawing;
  #zoom = 1;
  #scale;
  #drawnAt;
  #place = 0;
  #version;

  /** `onPoint(place, note)` hears of clicks, `onDrag(from, to)` of a stretch marked with the mouse. */
  constructor({ onPoint, onDrag }) {
    const placeAt = (event) =>
      (event.clientX - this.#svg.getBoundingClientRect().left - this.#drawing.x(0)) / this.#scale;
    let start = null;
    this.#svg.onpointerdown = (event) => {
      if (event.button) return;
      start = { x: event.clientX, place: placeAt(event), note: event.target.dataset.note, dragged: false };
      this.#svg.setPointerCapture(event.pointerId);
    };
    this.#svg.onpointermove = (event) => {
      if (!start || event.pointerType === "touch") return;
      start.dragged ||= Math.abs(event.clientX - start.x) > 6;
      if (start.dragged) onDrag(start.place, placeAt(event));
    };
    this.#svg.onpointerup = () => {
      if (start && !start.dragged) onPoint(start.place, start.note === undefined ? null : Number(start.note));
      start = null;
    };
    this.#svg.onpointercancel = () => (start = null);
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

  /** Move the cursors, and turn the page when they leave it. */
  point(place, version) {
    const moved = place !== this.#place;
    [this.#place, this.#version] = [place, version];
    const [x, { scrollLeft, clientWidth }] = [this.#drawing.x(place), this.#scroller];
    if (moved && (x < scrollLeft || x > scrollLeft + clientWidth - PIXELS.side)) this.#scrollTo(place, 0.1);
    this.#moveCursors();
  }

  draw() {
    if (!this.#scale) return; // it has never been in sight
    const { scrollLeft, clientWidth } = this.#scroller;
    const from = Math.max((scrollLeft - clientWidth) / this.#scale, 0);
    const to = Math.min((scrollLeft + 2 * clientWidth) / this.#scale, this.#view.seconds);
    this.#drawnAt = scrollLeft;
    this.#svg.replaceChildren(...this.#drawing.between(from, to, this.passage, this.chosen));
    this.#moveCursors();
  }

  #layOut() {
    const { before, seconds } = this.#view;
    const gaps = before.notes
      .map((note, n) => (before.notes[n + 1]?.[0] ?? note[1]) - note[0])
      .sort((a, b) => a - b);
    const usual = Math.min(PIXELS.note / gaps[gaps.length >> 1], 300);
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
    const after = this.#version === "uniform" ? "uniform" : "result";
    const places = [this.#place, timeOf(this.#view, after, this.#place) * this.#view.speed];
    this.#svg.querySelectorAll(".cursor").forEach((cursor, lane) => {
      cursor.setAttribute("transform", `translate(${this.#drawing.x(places[lane])})`);
      cursor.classList.toggle("heard", (lane === 0) === (this.#version === "original"));
    });
    const now = segmentAt(this.#view, this.#place);
    for (const band of this.#svg.querySelectorAll(".band"))
      band.classList.toggle("now", +band.dataset.segment === now);
  }
}
