// The two piano rolls as SVG elements, over their waveforms and beats and under their segments and I-R brackets.
// The result is drawn with the uniform stretch undone, so whatever differs between the two is adaptation.

const PIXELS = { gutter: 40, side: 10, tabs: 20, brackets: 50, title: 30, ruler: 20, note: 30, beat: 12 };
const MARKS = {
  ornamentation: ["O", "ornament"],
  insertion: ["I", "inserted note"],
  deletion: ["D", "written note left out"],
  fragmentation: ["F", "one note played as several"],
  consolidation: ["C", "several notes played as one"],
  unsure: ["?", "uncertain note"],
  added: ["+", "added"],
  dropped: ["×", "dropped"],
};

/** The numbers and items of an ordered list from the last one at or before `from` up to `to`. */
function* within(items, from, to, key = (item) => item) {
  for (let n = lastUpTo(items, from, key); n < items.length && key(items[n]) <= to; n++) yield [n, items[n]];
}

class Drawing {
  #view;
  #lanes;
  #pitches;

  /** `scale` is in pixels to a second of the original. */
  constructor(view, scale) {
    this.#view = view;
    this.scale = scale;
    const tempos = Drawing.#tempos(view);
    const lanes = [
      { side: "before", name: "Before", version: "original", absent: "deletion", semitones: 0 },
      { side: "after", name: "After", version: "uniform", absent: "dropped", semitones: view.semitones },
    ].map((lane) => ({ ...lane, ...view[lane.side], stretch: view.time_maps[lane.version][0] }));
    const pitches = lanes.flatMap((lane) =>
      [...lane.notes, ...lane.missing].map((n) => n[2] - lane.semitones),
    );
    const low = Math.floor(pitches.reduce((a, b) => Math.min(a, b), pitches[0] ?? 60)) - 1;
    const high = Math.max(Math.ceil(pitches.reduce((a, b) => Math.max(a, b), low)) + 2, low + 12);
    const row = clamp(170 / (high - low), 4, 9);
    const height = PIXELS.title + row * (high - low) + PIXELS.ruler;
    const top = view.notes ? PIXELS.tabs + PIXELS.brackets : 0;
    this.#pitches = { low, high, row };
    this.#lanes = lanes.map((lane, number) => ({
      ...lane,
      title: [lane.name, tempos[number]].filter(Boolean).join(" · "),
      peaks: lane.waveform && bytesOf(lane.waveform.peaks),
      top: top + number * height,
      bottom: top + (number + 1) * height - PIXELS.ruler,
    }));
    this.height = top + 2 * height;
  }

  static #tempos({ steady, source_bpm, speed, speed_range }) {
    const range = (text) => [...new Set((speed_range ?? [speed]).map(text))].join("–");
    if (!steady) return ["", `${range((each) => Math.round(100 * each))}% speed`];
    return [bpm(source_bpm), `${range((each) => Math.round(each * source_bpm))} BPM`];
  }

  /**
   * The elements between two places. `loop` is two places, and `note` the selected note of the original.
   * `beats` is {times, selected} while the beats are edited.
   */
  *between(from, to, { loop, note, beats }) {
    yield* this.#segments(from, to);
    if (loop) {
      const [x, y] = [this.x(loop[0]), this.#view.notes ? PIXELS.tabs : 0];
      yield svg("rect", {
        class: "looped",
        x,
        y,
        width: this.x(loop[1]) - x,
        height: this.#lanes[1].bottom - y,
      });
    }
    yield* this.#brackets(from, to);
    for (const lane of this.#lanes) {
      if (lane.peaks) yield this.#waveform(lane, from, to);
      yield* this.#grid(lane, from, to);
      yield* this.#beats(lane, from, to, beats?.times ?? this.#view.beats);
      yield* this.#notes(lane, from, to, note);
      yield svg("line", { class: "cursor", y1: lane.top + 20, y2: lane.bottom });
    }
    if (beats) yield* this.#beatHandles(from, to, beats);
  }

  x(seconds) {
    return PIXELS.side + seconds * this.scale;
  }

  /** The x of a time in a lane's own sound. */
  #xOf(lane, time) {
    return this.x(placeOf(lane.stretch, time));
  }

  #y(lane, pitch) {
    return lane.bottom - (pitch - lane.semitones - this.#pitches.low) * this.#pitches.row;
  }

  *#segments(from, to) {
    const { segments } = this.#view;
    for (const [number, segment] of within(segments, from, to, (each) => each.start_seconds)) {
      const x = this.x(segment.start_seconds);
      const width = Math.max(this.x(segment.end_seconds) - x - 2, 2);
      const title = svg("title", {}, [`Segment ${number + 1}`, ...segment.changes].join("\n"));
      yield svg("rect", { class: "band", x, width, height: this.#lanes[1].bottom, rx: 5 });
      yield svg(
        "rect",
        { class: "tab", "data-segment": number, x, width, height: PIXELS.tabs, rx: 5 },
        title,
      );
      if (width > 24) yield svg("text", { x: x + 7, y: 14 }, String(number + 1));
    }
  }

  /** The highest peak under each pixel, mirrored about the lane's middle. */
  #waveform(lane, from, to) {
    const half = (lane.bottom - lane.top - 22) / 2;
    const stepAt = (x) => timeOf(lane.stretch, (x - PIXELS.side) / this.scale) / lane.waveform.step_seconds;
    const [upper, lower] = [[], []];
    for (let x = Math.floor(this.x(from)); x <= this.x(to); x++) {
      const peaks = lane.peaks.subarray(Math.floor(stepAt(x)), Math.floor(stepAt(x + 1)) + 1);
      const height = (half * peaks.reduce((a, b) => Math.max(a, b), 0)) / 255;
      upper.push(`${x},${(lane.bottom - half - height).toFixed(1)}`);
      lower.push(`${x},${(lane.bottom - half + height).toFixed(1)}`);
    }
    return svg("polygon", {
      class: `waveform ${lane.side}`,
      points: [...upper, ...lower.reverse()].join(" "),
    });
  }

  /** Where the beats would crowd, only the first of each bar is drawn. */
  *#beats(lane, from, to, times) {
    const { bars } = this.#view;
    const apart = (times.at(-1) - times[0]) / (times.length - 1);
    for (const [, time] of within(times, from, to)) {
      const [x, bar] = [this.x(time), Math.abs(bars[nearest(bars, time)] - time) < apart / 4];
      if (!bar && apart * this.scale < PIXELS.beat) continue;
      yield svg("line", {
        class: bar ? "beat bar" : "beat",
        x1: x,
        x2: x,
        y1: lane.top + 20,
        y2: lane.bottom,
      });
    }
  }

  *#beatHandles(from, to, { times, selected }) {
    const { top, bottom } = this.#lanes[0];
    for (const [number, time] of within(times, from, to)) {
      const [look, transform] = [
        number === selected ? "handle selected" : "handle",
        `translate(${this.x(time)})`,
      ];
      yield svg(
        "g",
        { class: look, transform, "data-beat": number },
        svg("rect", { x: -9, y: top + 16, width: 18, height: bottom - top - 16 }),
        svg("path", { d: `M0 ${bottom}V${top + 32}l-6-10h12l-6 10` }),
      );
    }
  }

  *#brackets(from, to) {
    for (const [number, [first, last, label]] of within(this.#view.structures, from, to, (each) => each[0])) {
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
    for (const pitch of this.#guides(lane)) {
      yield svg("line", { class: "rule", x1, x2, y1: this.#y(lane, pitch), y2: this.#y(lane, pitch) });
    }
    const start = lane.side === "before" ? (this.#view.section?.[0] ?? 0) : 0;
    const step = [1, 2, 5, 10, 30, 60].find((each) => each * lane.stretch.speed * this.scale > 90) ?? 300;
    const [first, last] = [from, to].map((place) => start + timeOf(lane.stretch, place));
    for (let time = step * Math.ceil(first / step); time < last; time += step) {
      const x = this.#xOf(lane, time - start);
      yield svg("line", { class: "bracket", x1: x, x2: x, y1: lane.bottom, y2: lane.bottom + 5 });
      if (x + 28 < this.x(this.#view.seconds))
        yield svg("text", { x: x + 3, y: lane.bottom + 14 }, clock(time));
    }
  }

  *#notes(lane, from, to, selected) {
    const near = (notes) =>
      within(notes, timeOf(lane.stretch, from), timeOf(lane.stretch, to), (note) => note[0]);
    const missing = [...near(lane.missing)].map(([, note]) => this.#note(lane, note, lane.absent, "missing"));
    const letters = missing.map(([, letter]) => letter);
    yield* missing.map(([bar]) => bar);
    for (const [number, note] of near(lane.notes)) {
      const mark = lane.marks[number];
      const look = [lane.side, mark === "unsure" ? mark : mark && "marked"];
      if (lane.side === "before" && number === selected) look.push("selected");
      const [bar, letter] = this.#note(lane, note, mark, look.join(" "));
      if (lane.side === "before") bar.dataset.note = number;
      yield bar;
      if (letter && (mark !== "ornamentation" || lane.marks[number - 1] !== mark)) letters.push(letter);
    }
    yield* letters; // over all the notes
    if (lane.side === "before") return;
    for (const [, [onset, , pitch]] of within(this.#view.before.notes, from, to, (note) => note[0])) {
      const [x, y] = [this.x(onset), this.#y(lane, pitch + lane.semitones)];
      yield svg("line", { class: "uniform-onset", x1: x, x2: x, y1: y - 7, y2: y + 7 });
    }
  }

  /** A note's bar and, if it is marked, its letter. */
  #note(lane, [onset, offset, pitch], mark, look) {
    const [x, y] = [this.#xOf(lane, onset), this.#y(lane, pitch)];
    const [width, height] = [Math.max(this.#xOf(lane, offset) - x - 1, 2), Math.max(this.#pitches.row, 7)];
    const [letter, meaning] = MARKS[mark] ?? [];
    const title = svg("title", {}, [noteName(pitch), meaning].filter(Boolean).join(", "));
    const bar = svg("rect", { class: `note ${look}`, x, y: y - height / 2, width, height, rx: 2.5 }, title);
    if (!letter) return [bar];
    return [bar, svg("text", { class: "letter middle", x: x + Math.min(width / 2, 8), y: y - 9 }, letter)];
  }

  /** Every C and G in a lane's range. */
  *#guides(lane) {
    const [low, high] = [this.#pitches.low + lane.semitones, this.#pitches.high + lane.semitones];
    for (let pitch = Math.max(Math.ceil(low), 0); this.#view.notes && pitch <= high; pitch++) {
      if ([0, 7].includes(pitch % 12)) yield pitch;
    }
  }

  /** The labels at the left, which do not scroll. */
  gutter() {
    const label = (y, text) => svg("text", { class: "end", x: PIXELS.gutter - 6, y: y + 4 }, text);
    const parts = this.#view.notes ? [label(PIXELS.tabs + 28, "I-R")] : [];
    for (const lane of this.#lanes) {
      parts.push(svg("text", { class: "lane-name", x: 14, y: lane.top + 14 }, lane.title));
      for (const pitch of this.#guides(lane)) parts.push(label(this.#y(lane, pitch), noteName(pitch)));
    }
    return parts;
  }

  /** The list items that explain the marks in use. */
  legend() {
    const { notes, beats, beats_given } = this.#view;
    const shown = new Set(
      this.#lanes.flatMap((lane) => [...Object.values(lane.marks), lane.missing[0] && lane.absent]),
    );
    const entry = (sign, meaning, look = "") => html("li", {}, html("b", { class: look }, sign), meaning);
    return [
      ...Object.keys(MARKS)
        .filter((mark) => shown.has(mark))
        .map((mark) => entry(...MARKS[mark])),
      beats.length && entry("┊", beats_given ? "beats, as given" : "beats, as found", "plain"),
      notes && entry("|", "onset in the uniform stretch", "plain"),
      notes && entry("I-R", "melodic shapes, by which precedents are found", "plain"),
    ].filter(Boolean);
  }
}
