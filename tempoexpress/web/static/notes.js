// Correcting a wrongly transcribed note. Every correction replaces some notes by others, so undoing drops the last.

class NoteEditor {
  static #LEAST_SECONDS = 0.04;
  #session;
  #resultView;
  #number = null;
  #toggle = html("button", { id: "correct", "aria-pressed": false }, "Correct a note");

  constructor(session, resultView) {
    [this.#session, this.#resultView] = [session, resultView];
    byId("rolls").append(byId("note-editor"));
    byId("roll-tools").prepend(this.#toggle);
    this.#toggle.onclick = () => {
      const atCursor = lastUpTo(this.#notes, resultView.player.place + LEAD_SECONDS, (note) => note[0]);
      this.pick(this.#number === null ? atCursor : null);
      byId("note-pitch").focus();
    };
    byId("note-editor").onsubmit = (event) => event.preventDefault();
    byId("note-previous").onclick = () => this.#goTo(this.#number - 1);
    byId("note-next").onclick = () => this.#goTo(this.#number + 1);
    byId("note-play").onclick = () => {
      resultView.player.choose("original");
      this.#goTo(this.#number);
      resultView.player.play({ until: this.#notes[this.#number][1] });
    };
    byId("note-undo").onclick = this.#correcting((corrections) => corrections.slice(0, -1));

    const seconds = (typed, otherwise) => (typed === "" ? otherwise : Math.max(Number(typed), 0));
    this.#on("note-pitch", "change", 1, ([onset, offset, pitch], _, key) => {
      return [[onset, offset, clamp(Number(key) + pitch - Math.round(pitch), 0, 127)]];
    });
    this.#on("note-onset", "change", 1, ([onset, offset, pitch], _, typed) => [
      [seconds(typed, onset), offset, pitch],
    ]);
    this.#on("note-offset", "change", 1, ([onset, offset, pitch], _, typed) => [
      [onset, seconds(typed, offset), pitch],
    ]);
    this.#on("note-remove", "click", 1, () => []);
    this.#on("note-join", "click", 2, ([onset, , pitch], next) => [[onset, next[1], pitch]]);
    this.#on("note-add", "click", 1, (note) => [
      note,
      [note[1], Math.min(this.#nextOnset, note[1] + 0.5), note[2]],
    ]);
    this.#on("note-split", "click", 1, ([onset, offset, pitch]) => {
      const { place } = resultView.player;
      const inside = Math.min(place - onset, offset - place) >= NoteEditor.#LEAST_SECONDS;
      const cut = inside ? place : (onset + offset) / 2;
      return [
        [onset, cut, pitch],
        [cut, offset, pitch],
      ];
    });
  }

  /** Open on a note of the original, or with null close. */
  pick(number) {
    const open = number !== null && this.#notes.length > 0;
    this.#toggle.hidden = !this.#notes.length;
    this.#number = this.#resultView.roll.selection.note = open
      ? clamp(number, 0, this.#notes.length - 1)
      : null;
    this.#toggle.setAttribute("aria-pressed", open);
    byId("note-editor").hidden = !open;
    this.#resultView.roll.draw();
    if (open) this.#fill();
  }

  /** Show the notes of the session's view. */
  show() {
    this.pick(this.#number);
  }

  get #notes() {
    return this.#session.view.before.notes;
  }

  /** The next note's onset, or the end of the take. */
  get #nextOnset() {
    return this.#notes[this.#number + 1]?.[0] ?? this.#session.view.seconds;
  }

  #goTo(number) {
    this.pick(number);
    this.#resultView.goTo(this.#notes[this.#number][0]);
  }

  #fill() {
    const [onset, offset, pitch] = this.#notes[this.#number];
    const keys = Array.from({ length: 49 }, (_, n) => Math.round(pitch) + 24 - n).filter(
      (key) => key >= 0 && key < 128,
    );
    byId("note-title").textContent = `Note ${this.#number + 1}`;
    byId("note-pitch").replaceChildren(...keys.map((key) => new Option(noteName(key), key)));
    byId("note-pitch").value = Math.round(pitch);
    byId("note-onset").value = onset.toFixed(2);
    byId("note-offset").value = offset.toFixed(2);
    byId("note-join").disabled = this.#number === this.#notes.length - 1;
    byId("note-add").disabled = this.#nextOnset - offset < NoteEditor.#LEAST_SECONDS;
    byId("note-undo").disabled = !this.#session.settings.analysis.corrections.length;
    byId("note-hint").hidden = !this.#session.view.recorded;
  }

  /** `replace(note, next, value)` gives the notes that take the place of `count`, from the picked one on. */
  #on(id, type, count, replace) {
    byId(id).addEventListener(type, ({ target: { value } }) => {
      const first = this.#number;
      this.#correcting((corrections) => {
        const [note, next] = this.#notes.slice(first, first + 2);
        return first + count > this.#notes.length
          ? corrections
          : [...corrections, { first, count, notes: replace(note, next, value) }];
      })();
    });
  }

  /** A correction counts the notes as those before it left them, so it waits for their answer. */
  #correcting(change) {
    return showingErrors(async () => {
      while (this.#session.busy) await this.#session.settled;
      await this.#session.reanalyse({ corrections: change(this.#session.settings.analysis.corrections) });
    });
  }
}
