// The view that the report and the app share: the player, the rolls, the summary and the list of segments.

/** Whether a key is meant for the view, and not for a field, a dialog or the browser. */
function isShortcut({ target, ctrlKey, metaKey, altKey }) {
  if (!byId("view").offsetParent || ctrlKey || metaKey || altKey) return false;
  return !target.matches("select, input[type=text], input[type=number]") && !target.closest("dialog");
}

class ResultView {
  static #LEAST_LOOP_SECONDS = 0.1;
  view = null;

  /** `decode` and `onNeed` are the player's, `onBeat` the roll's and `basis` the list's. */
  constructor({ decode, onNeed, onNote, onBeat, onLoop, onPlayer, onError, basis }) {
    onError ??= (message) => byId("remarks").append(html("li", { role: "alert" }, message));
    this.onLoop = onLoop;
    const onChange = () => {
      this.#update();
      onPlayer?.();
    };
    this.player = new Player({ onChange, onNeed, onError, decode });
    this.list = new SegmentList({ basis, onPick: (number) => this.#playFrom(number) });
    this.roll = new Roll({
      onPoint: (place, note) => {
        this.goTo(place);
        if (note !== null) onNote?.(note);
      },
      onDrag: (...places) => this.loop(this.#onBeats(Math.min(...places), Math.max(...places))),
      onBeat,
    });
    byId("play").onclick = () => (this.player.playing ? this.player.pause() : this.player.play());
    byId("versions").onchange = (event) => this.player.choose(event.target.value);
    byId("place").oninput = (event) => this.goTo(event.target.valueAsNumber);
    byId("loop").onclick = () => this.loop(this.player.loop ? null : this.#loopAround(this.player.place));
    byId("passage").onchange = () => {
      const typed = ["loop-start", "loop-end"].map((id) => byId(id).valueAsNumber - this.#startSeconds);
      const places = typed.map((place, end) => (Number.isNaN(place) ? this.player.loop[end] : place));
      const length = this.player.loop[1] - this.player.loop[0];
      if (places[1] > places[0]) this.loop(places);
      else if (Math.abs(places[0] - this.player.loop[0]) > 0.01) this.loop([places[0], places[0] + length]);
      else this.loop([places[1] - length, places[1]]);
    };
    document.addEventListener("keydown", (event) => this.#press(event));
  }

  /** The place and the loop stay where they are in the music. */
  show(view, sounds) {
    this.view = view;
    byId("view").hidden = false;
    byId("name").textContent = view.name;
    byId("facts").replaceChildren(...ResultView.#facts(view));
    byId("remarks").replaceChildren(...view.remarks.map((remark) => html("li", {}, remark)));
    byId("summary").replaceChildren(
      ...view.lines
        .flatMap(([heading, text]) => [heading && html("dt", {}, heading), html("dd", {}, text)])
        .filter(Boolean),
    );
    this.roll.show(view);
    this.list.show(view);
    this.player.load(view, sounds);
    byId("place").max = this.player.end;
  }

  /** Call before another take is shown. */
  reset() {
    this.player.pause();
    this.loop(null);
    this.player.choose("result");
    this.player.seek(0, 0);
  }

  /** Repeat between two places, or with null play on. */
  loop(places) {
    const [least, last] = [ResultView.#LEAST_LOOP_SECONDS, this.player.end];
    const start = places && clamp(places[0], 0, Math.max(last - least, 0));
    const loop = places && [start, clamp(places[1], start + least, last)];
    const changed = String(loop) !== String(this.player.loop);
    this.player.loop = this.roll.selection.loop = loop;
    byId("loop").setAttribute("aria-pressed", Boolean(loop));
    byId("passage").hidden = !loop;
    if (loop)
      ["loop-start", "loop-end"].forEach(
        (id, end) => (byId(id).value = (this.#startSeconds + loop[end]).toFixed(2)),
      );
    this.roll.draw();
    if (changed) this.onLoop?.();
  }

  /** Seek. Going out of a loop moves the loop there. */
  goTo(place) {
    const { loop } = this.player;
    if (loop && !(loop[0] <= place && place < loop[1])) this.loop(this.#loopAround(place));
    this.player.seek(
      this.player.loop ? clamp(place, this.player.loop[0], this.player.loop[1] - LEAD_SECONDS) : place,
    );
  }

  /** Where a section starts in its file. */
  get #startSeconds() {
    return this.view.section?.[0] ?? 0;
  }

  /** The loop of the segment at a place, widened to whole beats so that it keeps time. */
  #loopAround(place) {
    const { segments, beats, seconds } = this.view;
    if (!segments.length) return [0, seconds];
    const number = segmentAt(this.view, place);
    const { start_seconds: start, end_seconds: end } = segments[number];
    const next = segments[number + 1]?.start_seconds ?? Infinity;
    const beat = median(differences(beats));
    const [first, last] = [lastUpTo(beats, start + beat / 4), lastUpTo(beats, end - beat / 4) + 1];
    if (!(first < last && last < beats.length && beats[first] < start + beat / 4)) {
      return [start - LEAD_SECONDS, Math.min(next - LEAD_SECONDS, end + 1)]; // not through a long rest
    }
    const early = Math.max(beats[first] - start, 0) + LEAD_SECONDS;
    return [beats[first] - early, beats[last] - early];
  }

  /** Two places, moved to the nearest beats where there are any. */
  #onBeats(from, to) {
    const { beats } = this.view;
    const [first, last] = [nearest(beats, from), nearest(beats, to)];
    return first < last ? [beats[first] - LEAD_SECONDS, beats[last] - LEAD_SECONDS] : [from, to];
  }

  #playFrom(number) {
    this.#goToSegment(number);
    this.player.play();
  }

  #goToSegment(number) {
    const place = segmentStart(this.view, number);
    if (this.player.loop) this.loop(this.#loopAround(place));
    this.goTo(place);
  }

  /** Go to a neighbouring segment, or where there are none by five seconds. */
  #step(by) {
    const [{ segments }, { place, loop }] = [this.view, this.player];
    if (!segments.length) return this.goTo(place + 5 * by);
    const number = segmentAt(this.view, place);
    // A loop on whole beats may start within the segment before its own.
    const looped = [number, number + 1, number - 1].find(
      (each) => segments[each] && String(this.#loopAround(segmentStart(this.view, each))) === String(loop),
    );
    this.#goToSegment(clamp((looped ?? number) + by, 0, segments.length - 1));
  }

  #press(event) {
    const { target, key } = event;
    if (!isShortcut(event)) return;
    if (key === " " && target.matches("button, summary, a, [type=checkbox]")) return;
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
    const { place, version, playing, end, pass, passes } = this.player;
    const time =
      passes.length > 1
        ? `Pass ${passes.indexOf(pass) + 1} of ${passes.length} · ${percent(pass.speed)}`
        : [place, end].map((each) => clock(timeOf(pass, each))).join(" / ");
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
    byId("versions").querySelector(`[value=${version}]`).checked = true;
    byId("place").value = place;
    if (byId("clock").textContent !== time) {
      byId("clock").textContent = time;
      byId("place").setAttribute("aria-valuetext", time);
    }
    this.roll.point(place, version);
    this.list.point(segmentAt(this.view, place));
  }

  static #facts(view) {
    const speeds = view.passes.length
      ? [view.passes[0], view.passes.at(-1)]
      : (view.speed_range ?? [view.speed]);
    const semitones = Math.abs(view.semitones);
    const range = (factor) => [...new Set(speeds.map((speed) => Math.round(factor * speed)))].join("–");
    const [first, ...facts] = [
      view.steady && `${Math.round(view.source_bpm)} → ${range(view.source_bpm)} BPM`,
      `${range(100)}% speed`,
      view.passes.length && `${view.passes.length} passes`,
      view.section && view.section.map(clock).join(" to "),
      view.notes && (view.steady ? feel(view.style) : "no steady beat"),
      view.notes && counted(view.notes, "note"),
      semitones && `${counted(semitones, "semitone")} ${view.semitones > 0 ? "up" : "down"}`,
      view.mixed && "with backing",
      { thesis: "thesis method", uniform: "stretched evenly" }[view.method],
    ].filter(Boolean);
    return [html("b", {}, first), ...facts.map((fact) => ` · ${fact.replaceAll(" ", "\u00a0")}`)];
  }
}

/** What changed in each segment, and by which precedents. A long list is shown in pages. */
class SegmentList {
  static #PAGE = 50;
  #list = byId("segments");
  #view;
  #first = 0;
  #now = 0;

  /** `onPick(number)` is called to play a segment. `basis(segment, number)` makes the element that names its basis. */
  constructor({ onPick, basis = (segment) => html("div", { class: "basis" }, segment.basis) }) {
    Object.assign(this, { onPick, basis });
    for (const [id, pages] of [
      ["earlier", -1],
      ["later", 1],
    ]) {
      byId(id).onclick = () => {
        this.#showPageOf(this.#first + pages * SegmentList.#PAGE);
        this.#list.querySelector("button").focus();
      };
    }
  }

  show(view) {
    this.#view = view;
    byId("sources").textContent = SegmentList.#sources(view);
    byId("by-segment").hidden = !view.segments.length;
    this.#showPageOf(clamp(view.segments.length - 1, 0, this.#first));
  }

  point(number) {
    if (number === this.#now) return;
    this.#now = number;
    if (!this.#list.children[number - this.#first]) this.#showPageOf(number);
    this.#highlight();
  }

  #showPageOf(number) {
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
      html("span", { class: "clock" }, `▸ ${clock((this.#view.section?.[0] ?? 0) + segment.start_seconds)}`),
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
    const cited = view.segments.flatMap((segment) => segment.precedents);
    if (!cited.length) return "No precedents were used.";
    const synthetic = cited.some((each) => each.origin === "synthetic");
    return (
      "A precedent is a similar passage in the case base that shows how playing changes with the tempo." +
      (synthetic ? " Synthetic ones were played by a model, not by a person." : "")
    );
  }
}
