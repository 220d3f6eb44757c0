// Mending the beats by tapping, dragging, adding and removing. After the first edit, all are given beats.

class BeatEditor {
  static #LEAST_SECONDS = 0.05; // between two beats
  static #LEAST_TAPS = 4;
  static #TAP_PAUSE_MS = 2500; // a pause this long ends the tapping
  static #SAME_TEMPO = 0.15; // the log ratio within which taps continue the beats around them
  static #MOST_OF_TAKE = 0.8; // of its notes
  static #CLICK_AHEAD_SECONDS = 0.08;
  #session;
  #resultView;
  #open = false;
  #times = [];
  #selected = 0;
  #history = [];
  #taps = [];
  #tapTimer;
  #clicked = null;
  #toggle = html("button", { id: "mend-beats", "aria-pressed": false }, "Mend the beats");

  constructor(session, resultView) {
    [this.#session, this.#resultView] = [session, resultView];
    const { player } = resultView;
    byId("rolls").append(byId("beat-editor"));
    byId("roll-tools").prepend(this.#toggle);
    this.#toggle.onclick = () => this.setOpen(!this.#open);
    byId("beat-editor").onsubmit = (event) => event.preventDefault();
    byId("beat-previous").onclick = () => this.#goTo(this.#selected - 1);
    byId("beat-next").onclick = () => this.#goTo(this.#selected + 1);
    byId("beat-time").onchange = ({ target }) =>
      target.value === "" ? this.show() : this.drag(this.#selected, target.valueAsNumber, true);
    byId("beat-add").onclick = () => this.#add(player.place);
    byId("beat-remove").onclick = () =>
      this.#commit({ beats: this.#times.filter((_, n) => n !== this.#selected) });
    byId("beat-shift").onclick = () => this.#commit({ beats: BeatEditor.#halfway(this.#times) });
    byId("beat-reset").onclick = () => this.setTempo(null);
    byId("beat-undo").onclick = showingErrors(() => session.reanalyse(this.#history.pop()));
    // A click comes on release, which is too late for a tap; one from the keyboard has no detail.
    byId("beat-tap").onpointerdown = () => this.#tap();
    byId("beat-tap").onclick = (event) => event.detail === 0 && this.#tap();
    document.addEventListener("keydown", (event) => {
      if (this.#open && event.key.toLowerCase() === "t" && !event.repeat && isShortcut(event)) this.#tap();
    });
  }

  /** The beats are mended against the original, so opening switches to it. */
  setOpen(open) {
    this.#open = open;
    this.#toggle.setAttribute("aria-pressed", open);
    byId("beat-editor").hidden = !open;
    if (open) {
      this.#resultView.player.choose("original");
      this.#selected = nearest(this.#session.view.beats, this.#resultView.player.place);
    }
    this.show();
  }

  /** Call when another take is shown. */
  reset() {
    this.#history = [];
    this.#taps = [];
    this.setOpen(false);
  }

  /** Show the beats of the session's view. */
  show() {
    this.#times = this.#taps.length ? this.#withTaps(this.#taps) : [...this.#session.view.beats];
    this.#draw();
  }

  /** Select a beat and move it to `place`, unless that is null. It stays between its neighbours. */
  drag(number, place, done) {
    const [times, least] = [this.#times, BeatEditor.#LEAST_SECONDS];
    const [earliest, latest] = [
      (times[number - 1] ?? -least) + least,
      (times[number + 1] ?? Infinity) - least,
    ];
    this.#selected = number;
    if (place !== null) times[number] = clamp(place, earliest, Math.min(latest, this.#session.view.seconds));
    if (done && place !== null) this.#commit({ beats: times });
    else this.#draw();
  }

  /** Drop any given beats, and have the beats found at a tempo; with null, the tempo is found too. */
  setTempo(from_bpm) {
    this.#commit({ beats: null, from_bpm });
  }

  /** Count the tempo at `factor` (0.5 or 2) times the present one. Given beats are thinned or divided. */
  rescale(factor) {
    const { view } = this.#session;
    if (!view.beats_given) return this.setTempo(view.source_bpm * factor);
    const divided = [...view.beats, ...BeatEditor.#halfway(view.beats)].sort((a, b) => a - b);
    this.#commit({ beats: factor > 1 ? divided : view.beats.filter((_, n) => n % 2 === 0) });
  }

  /** Call on every change of the player, to end the tapping and to sound the clicks. */
  follow() {
    const { playing, version, place } = this.#resultView.player;
    if (!playing && this.#taps.length) this.#endTaps();
    if (!this.#open || !playing || version !== "original" || !byId("beat-click").checked || this.#taps.length)
      return;
    const before = lastUpTo(this.#times, place);
    const next = this.#times[before] > place ? this.#times[before] : this.#times[before + 1];
    const due = next - place < BeatEditor.#CLICK_AHEAD_SECONDS;
    if (due && next !== this.#clicked) BeatEditor.#click(next - place);
    this.#clicked = due ? next : null;
  }

  static #click(inSeconds) {
    const context = audioContext();
    const when = context.currentTime + inSeconds;
    const [tone, level] = [new OscillatorNode(context, { frequency: 1500 }), new GainNode(context)];
    level.gain.setValueAtTime(0.25, when).exponentialRampToValueAtTime(0.001, when + 0.04);
    tone.connect(level).connect(context.destination);
    tone.start(when);
    tone.stop(when + 0.04);
  }

  static #halfway(times) {
    return differences(times).map((length, n) => times[n] + length / 2);
  }

  #goTo(number) {
    this.#selected = number;
    this.#draw();
    this.#resultView.goTo(this.#times[this.#selected]);
  }

  #add(place) {
    const others = this.#times.filter((time) => Math.abs(time - place) >= BeatEditor.#LEAST_SECONDS);
    const beats = [...others, place].sort((a, b) => a - b);
    this.#selected = beats.indexOf(place);
    this.#commit({ beats });
  }

  /** The first tap starts the sound. Each later one is a beat. */
  #tap() {
    const { player } = this.#resultView;
    if (!player.playing) return player.play();
    const place = player.place;
    if (place < this.#taps.at(-1)) this.#endTaps(); // a loop came round
    if (!(place - this.#taps.at(-1) < BeatEditor.#LEAST_SECONDS)) this.#taps.push(place);
    clearTimeout(this.#tapTimer);
    this.#tapTimer = setTimeout(() => this.#endTaps(), BeatEditor.#TAP_PAUSE_MS);
    this.#times = this.#withTaps(this.#taps);
    this.#draw();
  }

  /** The taps in place of the beats that they span. */
  #withTaps(taps) {
    const margin = 0.6 * (median(differences(taps)) ?? 0.3);
    const beats = this.#session.settings.analysis.beats ?? this.#session.view.beats;
    const [from, to] = [taps[0] - margin, taps.at(-1) + margin];
    return [...beats.filter((time) => time < from), ...taps, ...beats.filter((time) => time > to)];
  }

  /** A few taps at a new tempo cannot be joined to the old beats, so they give only the tempo. */
  #endTaps() {
    const [raw, { beats, before }] = [this.#taps, this.#session.view];
    this.#taps = [];
    clearTimeout(this.#tapTimer);
    if (raw.length < BeatEditor.#LEAST_TAPS) {
      if (raw.length) showMessage(`Tap at least ${BeatEditor.#LEAST_TAPS} beats in a row.`);
      return this.show();
    }
    const [taps, length] = [BeatEditor.#smoothed(raw), median(differences(raw))];
    const sameTempo = Math.abs(Math.log(median(differences(beats)) / length)) < BeatEditor.#SAME_TEMPO;
    const covered = before.notes.filter(
      ([onset]) => taps[0] - 4 * length < onset && onset < taps.at(-1) + 4 * length,
    );
    if (sameTempo) return this.#commit({ beats: this.#withTaps(taps) });
    if (covered.length >= BeatEditor.#MOST_OF_TAKE * before.notes.length)
      return this.#commit({ beats: taps });
    const tempo = (60 * (taps.length - 1)) / (taps.at(-1) - taps[0]);
    this.setTempo(tempo);
    showMessage(`The tempo is now ${bpm(tempo)}, as you tapped it. Tap on to place the beats.`);
  }

  /** Average each tap with its neighbours to lessen the hand's jitter, except beside a missed tap. */
  static #smoothed(taps) {
    return taps.map((tap, n) => {
      const [before, after] = [tap - taps[n - 1], taps[n + 1] - tap];
      return Math.abs(Math.log(after / before)) < 0.4 ? tap + (after - before) / 4 : tap;
    });
  }

  #commit(change) {
    const { beats = null, from_bpm = null } = this.#session.settings.analysis;
    if (change.beats) {
      this.#times = change.beats.map((time) => Math.round(1e4 * time) / 1e4);
      change = { beats: [...this.#times], from_bpm: null };
      if (this.#times.length < 2) return this.#draw(); // the first that is added makes no tempo yet
    }
    this.#history.push({ beats, from_bpm });
    showingErrors(() => this.#session.reanalyse(change))();
    this.#draw();
  }

  #draw() {
    const [times, { roll }, { analysis }] = [this.#times, this.#resultView, this.#session.settings];
    const selected = (this.#selected = clamp(this.#selected, 0, Math.max(times.length - 1, 0)));
    roll.selection.beats = this.#open ? { times, selected } : null;
    roll.draw();
    byId("beat-title").textContent = times.length ? `Beat ${selected + 1}` : "No beats";
    byId("beat-time").value = times[selected]?.toFixed(2) ?? "";
    for (const id of ["beat-time", "beat-previous", "beat-next"]) byId(id).disabled = !times.length;
    byId("beat-remove").disabled = byId("beat-shift").disabled = times.length < 3;
    byId("beat-undo").disabled = !this.#history.length;
    byId("beat-reset").disabled = !analysis.beats && !analysis.from_bpm;
  }
}
