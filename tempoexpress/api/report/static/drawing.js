// The two piano rolls, under their segments and I-R brackets, as SVG elements.
// The result is scaled to the original's width, so whatever differs between the two is not the stretch.

const PIXELS = { gutter: 40, side: 10, tabs: 20, brackets: 50, title: 30, ruler: 20, note: 30 };
const MARKS = {
  ornamentation: ["O", "ornament"],
  insertion: ["I", "inserted note"],
  deletion: ["D", "written note left out"],
  fragmentation: ["F", "one note played as several"],
  consolidation: ["C", "several notes played as one"],
  unsure: ["?", "not heard for sure"],
  added: ["+", "added"],
  dropped: ["×", "dropped"],
};

class Drawing {
  #view;
  #lanes;
  #pitches;

  /** `scale` is in pixels to a second of the original. */
  constructor(view, scale) {
    this.#view = view;
    this.scale = scale;
    const pitches = [view.before, view.after]
      .flatMap((lane) => [...lane.notes, ...lane.missing])
      .map((n) => n[2]);
    const low = Math.floor(pitches.reduce((a, b) => Math.min(a, b))) - 1;
    const high = Math.max(Math.ceil(pitches.reduce((a, b) => Math.max(a, b))) + 2, low + 12);
    const row = clamp(140 / (high - low), 4, 9);
    const height = PIXELS.title + row * (high - low) + PIXELS.ruler;
    const top = PIXELS.tabs + PIXELS.brackets;
    this.#pitches = { low, high, row };
    this.#lanes = [
      {
        ...view.before,
        side: "before",
        name: "Before",
        tempo: view.source_bpm,
        speed: 1,
        absent: "deletion",
      },
      {
        ...view.after,
        side: "after",
        name: "After",
        tempo: view.target_bpm,
        speed: view.speed,
        absent: "dropped",
      },
    ].map((lane, number) => ({
      ...lane,
      top: top + number * height,
      bottom: top + (number + 1) * height - PIXELS.ruler,
    }));
    this.height = top + 2 * height;
  }

  /** What lies between two places. `passage` is the loop's segments and `picked` a note of the original. */
  *between(from, to, passage, picked) {
    yield* this.#segments(from, to, passage);
    yield* this.#brackets(from, to);
    for (const lane of this.#lanes) {
      yield* this.#grid(lane, from, to);
      yield* this.#notes(lane, from, to, picked);
      yield svg("line", { class: "cursor", y1: lane.top + 20, y2: lane.bottom });
    }
  }

  x(seconds) {
    return PIXELS.side + seconds * this.scale;
  }

  #y(lane, pitch) {
    return lane.bottom - (pitch - this.#pitches.low) * this.#pitches.row;
  }

  *#segments(from, to, passage) {
    const height = PIXELS.tabs;
    for (let number = segmentAt(this.#view, from); number <= segmentAt(this.#view, to); number++) {
      const segment = this.#view.segments[number];
      const x = this.x(segment.start_seconds);
      const width = Math.max(this.x(segment.end_seconds) - x - 2, 2);
      const looped = passage && passage[0] <= number && number <= passage[1];
      const title = svg("title", {}, [`Segment ${number + 1}`, ...segment.changes].join("\n"));
      yield svg("rect", {
        class: "band",
        "data-segment": number,
        x,
        width,
        height: this.#lanes[1].bottom,
        rx: 5,
      });
      yield svg("rect", { class: looped ? "tab looped" : "tab", x, width, height, rx: 5 }, title);
      if (width > 24) yield svg("text", { x: x + 7, y: 14 }, String(number + 1));
    }
  }

  *#brackets(from, to) {
    const { structures } = this.#view;
    for (let number = lastUpTo(structures, from, (s) => s[1]); structures[number]?.[0] <= to; number++) {
      const [first, last, label] = structures[number];
      const [left, right] = [this.x(first) + 2, this.x(last) + 2];
      const y = PIXELS.tabs + 19 + 21 * (number % 2); // neighbours share notes
      yield svg("path", { class: "bracket", d: `M${left} ${y + 5}v-5H${right}v5` });
      if (right - left > 5 * label.length || first === last) {
        yield svg("text", { class: "middle", x: (left + right) / 2, y: y - 3 }, label);
      }
    }
  }

  *#grid(lane, from, to) {
    const [x1, x2] = [this.x(from), this.x(to)];
    for (const pitch of this.#guides()) {
      yield svg("line", { class: "rule", x1, x2, y1: this.#y(lane, pitch), y2: this.#y(lane, pitch) });
    }
    const step = [1, 2, 5, 10, 30, 60].find((each) => each * lane.speed * this.scale > 90) ?? 300;
    for (let time = step * Math.ceil(from / lane.speed / step); time * lane.speed < to; time += step) {
      const x = this.x(time * lane.speed);
      yield svg("line", { class: "bracket", x1: x, x2: x, y1: lane.bottom, y2: lane.bottom + 5 });
      if (x + 28 < this.x(this.#view.seconds))
        yield svg("text", { x: x + 3, y: lane.bottom + 14 }, clock(time));
    }
  }

  *#notes(lane, from, to, picked) {
    const near = function* (notes, speed) {
      for (let n = lastUpTo(notes, from / speed, (note) => note[0]); notes[n]?.[0] <= to / speed; n++)
        yield [n, notes[n]];
    };
    for (const [, note] of near(lane.missing, lane.speed))
      yield* this.#note(lane, note, lane.absent, "missing");
    for (const [number, note] of near(lane.notes, lane.speed)) {
      const mark = lane.marks[number];
      const chosen = lane.side === "before" && number === picked ? "chosen" : "";
      const look = mark === "unsure" ? mark : mark ? "marked" : "";
      const [bar, letter] = this.#note(lane, note, mark, `${lane.side} ${look} ${chosen}`);
      if (lane.side === "before") bar.dataset.note = number;
      yield bar;
      if (letter && (mark !== "ornamentation" || lane.marks[number - 1] !== mark)) yield letter;
    }
    for (const [, [onset, , pitch]] of lane.side === "after" ? near(this.#view.before.notes, 1) : []) {
      const [x, y] = [this.x(onset), this.#y(lane, pitch)];
      yield svg("line", { class: "ghost", x1: x, x2: x, y1: y - 7, y2: y + 7 });
    }
  }

  /** A note's bar and, if it is marked, its letter. */
  #note(lane, [onset, offset, pitch], mark, look) {
    const [x, y] = [this.x(onset * lane.speed), this.#y(lane, pitch)];
    const [width, height] = [
      Math.max(this.x(offset * lane.speed) - x - 1, 2),
      Math.max(this.#pitches.row, 7),
    ];
    const [letter, meaning] = MARKS[mark] ?? [];
    const title = svg("title", {}, [noteName(pitch), meaning].filter(Boolean).join(", "));
    const bar = svg("rect", { class: `note ${look}`, x, y: y - height / 2, width, height, rx: 2.5 }, title);
    if (!letter) return [bar];
    return [bar, svg("text", { class: "letter middle", x: x + Math.min(width / 2, 8), y: y - 9 }, letter)];
  }

  /** Every C and G in the range. */
  *#guides() {
    const { low, high } = this.#pitches;
    for (let pitch = Math.max(low, 0); pitch <= high; pitch++) if ([0, 7].includes(pitch % 12)) yield pitch;
  }

  gutter() {
    const width = PIXELS.gutter;
    const label = (y, text) => svg("text", { class: "end", x: width - 6, y: y + 4 }, text);
    const parts = [label(PIXELS.tabs + 28, "I-R")];
    for (const lane of this.#lanes) {
      parts.push(
        svg("text", { class: "lane-name", x: 14, y: lane.top + 14 }, `${lane.name} · ${bpm(lane.tempo)}`),
      );
      for (const pitch of this.#guides()) parts.push(label(this.#y(lane, pitch), noteName(pitch)));
    }
    return parts;
  }

  legend() {
    const shown = new Set(
      this.#lanes.flatMap((lane) => [...Object.values(lane.marks), lane.missing[0] && lane.absent]),
    );
    const entry = (sign, meaning, look = "") => html("li", {}, html("b", { class: look }, sign), meaning);
    return [
      ...Object.keys(MARKS)
        .filter((mark) => shown.has(mark))
        .map((mark) => entry(...MARKS[mark])),
      entry("|", "where the uniform stretch starts the note", "plain"),
      entry("I-R", "melodic shapes, by which precedents are found", "plain"),
    ];
  }
}
