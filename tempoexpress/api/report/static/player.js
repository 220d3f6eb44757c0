// Three versions of one take, of which one sounds at a time. They share one place in the music.

class Player {
  version = "result";
  playing = false;
  /** The places between which playing goes round, or null. */
  loop = null;
  #audios = { original: new Audio(), uniform: new Audio(), result: new Audio() };
  #view;
  #place = 0;
  #until = null;
  #cued = false; // an element that has just loaded is at its start, not at our place
  #frame;
  #timer;

  /** `onChange` hears of every change of place or state, `onNeed` of a version that has no sound yet. */
  constructor({ onChange, onNeed, onError }) {
    Object.assign(this, { onChange, onNeed });
    for (const [version, audio] of Object.entries(this.#audios)) {
      const whenHeard = (act) => () => version === this.version && act();
      audio.preload = "auto";
      audio.onloadedmetadata = whenHeard(() => this.#cue());
      audio.ontimeupdate = whenHeard(() => this.#follow()); // a hidden tab draws no frames
      audio.onended = whenHeard(() => this.#ended());
      // The system's media keys act on the element itself.
      audio.onpause = whenHeard(
        () => this.playing && audio.paused && !audio.ended && this.#cued && this.pause(),
      );
      audio.onplay = whenHeard(() => !this.playing && !audio.paused && this.play());
      audio.onerror = whenHeard(() => {
        this.pause();
        onError("The sound could not be played.");
      });
      document.body.append(filled(audio, { id: `audio-${version}` }, []));
    }
  }

  get place() {
    return this.#place;
  }

  get end() {
    return this.#view.heard_seconds ?? this.#view.seconds;
  }

  get #audio() {
    return this.#audios[this.version];
  }

  /** Go on from the same place in another result. `sounds` has an address for the versions that are ready. */
  load(view, sounds) {
    this.#view = view;
    for (const [version, audio] of Object.entries(this.#audios)) {
      if (audio.getAttribute("src") === (sounds[version] ?? null)) continue;
      if (sounds[version]) audio.src = sounds[version];
      else audio.removeAttribute("src");
      audio.load();
    }
    this.seek(this.#place);
  }

  choose(version) {
    if (version === this.version) return;
    this.#follow();
    const before = this.#audio;
    this.version = version;
    before.pause();
    this.#cue();
  }

  seek(place) {
    this.#place = clamp(place, 0, this.end);
    this.#cue();
  }

  /** With `until`, stop at that place. */
  play({ until = null } = {}) {
    const [start, end] = this.loop ?? [0, this.end];
    if (this.#place < start || this.#place >= end - LEAD_SECONDS) this.#place = start;
    this.playing = true;
    this.#until = until;
    this.#cue();
  }

  pause() {
    this.playing = false;
    this.#audio.pause();
    this.onChange();
  }

  /** Bring the sounding element to the place and state of the player. */
  #cue() {
    const audio = this.#audio;
    this.#cued = audio.readyState >= audio.HAVE_METADATA;
    if (!audio.src) this.onNeed(this.version);
    else if (this.#cued) {
      const time = timeOf(this.#view, this.version, this.#place);
      if (Math.abs(audio.currentTime - time) > 0.001) audio.currentTime = time;
    }
    if (audio.src && this.playing)
      audio.play().catch((error) => error.name === "NotAllowedError" && this.pause());
    this.#animate();
  }

  #animate() {
    cancelAnimationFrame(this.#frame);
    this.onChange();
    if (!this.playing) return;
    this.#frame = requestAnimationFrame(() => {
      this.#follow();
      this.#animate();
    });
  }

  #follow() {
    const audio = this.#audio;
    clearTimeout(this.#timer);
    if (!this.playing || !this.#cued || audio.paused || audio.seeking) return;
    this.#place = placeOf(this.#view, this.version, audio.currentTime);
    const end = this.#until ?? this.loop?.[1];
    if (end === undefined) return;
    const leftSeconds = timeOf(this.#view, this.version, end) - audio.currentTime;
    if (leftSeconds > 0.005) this.#timer = setTimeout(() => this.#follow(), 1000 * leftSeconds);
    else if (this.#until === null) this.seek(this.loop[0]);
    else this.pause();
  }

  #ended() {
    if (!this.loop) this.playing = false;
    this.seek(this.loop?.[0] ?? 0);
  }
}
