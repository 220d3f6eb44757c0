// The player of a take's three versions, of which one sounds at a time. They share one place in the music.
//
// A sound is {address}, or for a drill of a passage {address, passes}. Media elements stream the sounds. A seek
// leaves a gap, so a loop is decoded and played by Web Audio instead.

/** A stretch of decoded sound that repeats with no gap. */
class GaplessLoop {
  static #SEAM_SECONDS = 0.01;
  #buffer;
  #node = null;
  #startedAt;

  /** `decoded.buffer` holds a sound from its second `decoded.start` on; `from` and `to` are the sound's seconds. */
  constructor(decoded, from, to) {
    const { sampleRate, numberOfChannels } = decoded.buffer;
    const first = Math.round((from - decoded.start) * sampleRate);
    const length = Math.max(Math.round((to - from) * sampleRate), 1);
    const seam = Math.min(Math.round(GaplessLoop.#SEAM_SECONDS * sampleRate), length);
    this.from = from;
    this.#buffer = new AudioBuffer({ length, sampleRate, numberOfChannels });
    for (let channel = 0; channel < numberOfChannels; channel++) {
      const [source, loop] = [decoded.buffer, this.#buffer].map((each) => each.getChannelData(channel));
      loop.set(source.subarray(first, first + length));
      // The end fades into what comes before the start, so that the waveform has no step.
      for (let back = 1; back <= seam; back++) {
        loop[length - back] += (1 - (back - 1) / seam) * ((source[first - back] ?? 0) - loop[length - back]);
      }
    }
  }

  /** The second of the sound that is playing, or null if stopped. */
  get time() {
    return this.#node && this.from + ((audioContext().currentTime - this.#startedAt) % this.#buffer.duration);
  }

  start(time) {
    const [context, offset] = [audioContext(), clamp(time - this.from, 0, this.#buffer.duration)];
    this.stop();
    context.resume();
    this.#node = new AudioBufferSourceNode(context, { buffer: this.#buffer, loop: true });
    this.#node.connect(context.destination);
    this.#node.start(0, offset);
    this.#startedAt = context.currentTime - offset;
  }

  stop() {
    this.#node?.stop();
    this.#node = null;
  }
}

class Player {
  version = "result";
  playing = false;
  #audios = { original: new Audio(), uniform: new Audio(), result: new Audio() };
  #view;
  #sounds = {};
  #place = 0;
  #pass = 0;
  #loop = null;
  #gapless = {}; // by version: {key, pending, loop}
  #until = null;
  #cued = false; // an element that has just loaded is at its start, not at our place
  #frame;
  #timer;

  /**
   * `onChange` is called on every change of place or state, and `onNeed(version)` when a sound is missing.
   * `decode(sound, version, from, to)` resolves to {buffer, start} that covers those seconds, or to null.
   */
  constructor({ onChange, onNeed, onError, decode }) {
    Object.assign(this, { onChange, onNeed, decode });
    for (const [version, audio] of Object.entries(this.#audios)) {
      const ifCurrent = (act) => () => version === this.version && act();
      audio.preload = "auto";
      audio.onloadedmetadata = ifCurrent(() => this.#streaming && this.#cue());
      audio.ontimeupdate = ifCurrent(() => this.#follow()); // a hidden tab draws no frames
      audio.onended = ifCurrent(() => this.#streaming && this.#ended());
      // The system's media keys act on the element itself.
      audio.onpause = ifCurrent(
        () => this.playing && this.#streaming && audio.paused && !audio.ended && this.#cued && this.pause(),
      );
      audio.onplay = ifCurrent(() => !this.playing && !audio.paused && this.play());
      audio.onerror = ifCurrent(() => {
        this.pause();
        onError("The sound could not be played.");
      });
      document.body.append(filled(audio, { id: `audio-${version}` }, []));
    }
  }

  get place() {
    this.#readPlace();
    return this.#place;
  }

  /** The last place that can be played. */
  get end() {
    return this.#view.playable_seconds ?? this.#view.seconds;
  }

  /** The time map of each pass of the current version. */
  get passes() {
    return this.#sounds[this.version]?.passes ?? this.#view.time_maps[this.version];
  }

  get pass() {
    return this.passes[Math.min(this.#pass, this.passes.length - 1)];
  }

  /** The two places between which playing repeats, or null. */
  get loop() {
    return this.#loop;
  }

  set loop(places) {
    if (String(places) === String(this.#loop)) return;
    const place = this.place;
    this.#loop = places;
    this.seek(!places || (places[0] <= place && place < places[1]) ? place : places[0]);
  }

  /** Go on from the same place with other sounds, which need not all be there yet. */
  load(view, sounds) {
    const sound = sounds[this.version];
    const unchanged = sound && sound.address === this.#sounds[this.version]?.address;
    if (this.#view) this.#readPlace();
    [this.#view, this.#sounds] = [view, { ...sounds }];
    for (const [version, audio] of Object.entries(this.#audios)) {
      if (audio.getAttribute("src") === (sounds[version]?.address ?? null)) continue;
      if (sounds[version]) audio.src = sounds[version].address;
      else audio.removeAttribute("src");
      audio.load();
    }
    if (unchanged) return this.onChange();
    if (sound?.passes && this.#pass === 0) this.#rewind();
    this.seek(this.#place);
  }

  choose(version) {
    if (version === this.version) return;
    this.#readPlace();
    const before = this.#audio;
    this.version = version;
    before.pause();
    this.#cue();
  }

  seek(place, pass = this.#pass) {
    [this.#place, this.#pass] = [clamp(place, 0, this.end), pass];
    this.#cue();
  }

  /** With `until`, stop at that place. */
  play({ until = null } = {}) {
    const [start, end] = this.#loop ?? [0, this.end];
    if (this.#place < start || this.#place >= end - LEAD_SECONDS) this.#place = start;
    this.playing = true;
    this.#until = until;
    this.#cue();
  }

  pause() {
    this.#readPlace();
    this.playing = false;
    this.#audio.pause();
    this.#stopLoops();
    this.onChange();
  }

  get #audio() {
    return this.#audios[this.version];
  }

  /** A drill has its repeats in its sound. */
  get #repeats() {
    return this.#loop !== null && !this.#sounds[this.version]?.passes;
  }

  /** Whether the media element is what plays. It also loops a sound that cannot be decoded. */
  get #streaming() {
    const { pending, loop } = this.#gapless[this.version] ?? {};
    return !(this.playing && this.#repeats && this.#until === null && (pending || loop));
  }

  /** Bring the sound to the place and state of the player. */
  #cue() {
    const [audio, sound, time] = [this.#audio, this.#sounds[this.version], timeOf(this.pass, this.#place)];
    this.#stopLoops();
    this.#cued = audio.readyState >= audio.HAVE_METADATA;
    if (!sound) this.onNeed(this.version);
    else {
      if (this.playing && this.#repeats) this.#decodeLoop(sound);
      if (!this.#streaming) {
        audio.pause();
        this.#gapless[this.version].loop?.start(time);
      } else {
        if (this.#cued && Math.abs(audio.currentTime - time) > 0.001) audio.currentTime = time;
        if (this.playing) audio.play().catch((error) => error.name === "NotAllowedError" && this.pause());
      }
    }
    this.#animate();
  }

  async #decodeLoop(sound) {
    const [version, [from, to]] = [this.version, this.#loop.map((place) => timeOf(this.pass, place))];
    const key = `${sound.address} ${from} ${to}`;
    if (this.#gapless[version]?.key === key) return;
    const entry = (this.#gapless[version] = { key, pending: true });
    const decoded = await this.decode(sound, version, from, to).catch(() => null);
    Object.assign(entry, { pending: false, loop: decoded && new GaplessLoop(decoded, from, to) });
    if (entry === this.#gapless[this.version] && this.playing && this.#repeats) this.#cue();
  }

  #stopLoops() {
    for (const { loop } of Object.values(this.#gapless)) loop?.stop();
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

  /** Take the place and the pass from what is playing. Returns its time, or null if nothing is. */
  #readPlace() {
    const audio = this.#audio;
    if (!this.playing) return null;
    const streamed = this.#cued && !audio.paused && !audio.seeking ? audio.currentTime : null;
    const time = this.#streaming ? streamed : (this.#gapless[this.version].loop?.time ?? null);
    if (time === null) return null;
    if (this.passes.length > 1 && !this.#repeats) this.#pass = lastUpTo(this.passes, time, (p) => p.times[0]);
    this.#place = placeOf(this.pass, time);
    return time;
  }

  /** Stop at `until`, and repeat a loop that the media element plays. */
  #follow() {
    clearTimeout(this.#timer);
    const [time, end] = [this.#readPlace(), this.#until ?? (this.#repeats ? this.#loop[1] : null)];
    if (time === null || end === null || !this.#streaming) return;
    const leftSeconds = timeOf(this.pass, end) - time;
    if (leftSeconds > 0.005) this.#timer = setTimeout(() => this.#follow(), 1000 * leftSeconds);
    else if (this.#until === null) this.seek(this.#loop[0]);
    else this.pause();
  }

  #rewind() {
    [this.#place, this.#pass] = [this.#loop?.[0] ?? 0, 0];
  }

  #ended() {
    if (!this.#repeats) this.playing = false;
    this.#rewind();
    this.#cue();
  }
}
