// One open take: what the user wishes of it, and the server's last answer. It outlives a reload of the page.

class Session {
  static #FIRST_WISH = { reading: { corrections: [] }, speed: 0.75, choices: [] };
  static #PREFETCH_SECONDS = 600; // the other versions of a longer take are made only when they are asked for
  /** `wish` runs ahead of `view` while `busy`, until `settled`. */
  wish;
  view = null;
  sounds = {};
  settled = Promise.resolve();
  #shown = null;
  #work = null;
  #fetching = {};

  /** `onView(fresh)` hears of each answer and each refusal, `onSound` of a version that became ready. */
  constructor({ onView, onSound }) {
    Object.assign(this, { onView, onSound });
  }

  get busy() {
    return this.#work !== null;
  }

  async resume() {
    const saved = JSON.parse(sessionStorage.getItem("take"));
    if (saved) await this.#transform(saved.take, saved.wish).catch(() => sessionStorage.removeItem("take"));
  }

  async open(path, files) {
    const { take } = await this.#run(new Work("Reading", path, files));
    await this.#transform(take, Session.#FIRST_WISH);
  }

  /** The take is heard anew with a score in hand, so corrections and choices do not carry over. */
  async addScore(files) {
    const { to_bpm, speed, keep } = this.wish;
    const { take } = await this.#run(new Work("Reading", `/takes/${this.#shown.take}/score`, files));
    await this.#transform(take, { ...Session.#FIRST_WISH, to_bpm, speed, keep });
  }

  revise(change) {
    this.wish = { ...this.wish, ...change };
    return this.#transform(this.#shown.take, this.wish);
  }

  /** Post to the result that the user has asked for last. */
  async post(title, path, body) {
    while (this.busy) await this.settled;
    return new Work(title, this.#resultPath + path, body).answer;
  }

  /** Have a version's sound made; with a `title`, someone is waiting for it. */
  async fetchSound(version, title) {
    if (this.#fetching[version]) return title && this.#fetching[version].show(title);
    const [fetching, sounds] = [this.#fetching, this.sounds];
    fetching[version] = new Work(title, `${this.#resultPath}/files`, { version });
    sounds[version] = (await fetching[version].answer.finally(() => delete fetching[version])).address;
    if (sounds === this.sounds) this.onSound();
  }

  get #resultPath() {
    return `/takes/${this.#shown.take}/results/${this.#shown.result}`;
  }

  /** New work takes the place of all that is in hand. If it fails, the wish is again the one that is shown. */
  async #run(work) {
    for (const old of [this.#work, ...Object.values(this.#fetching)]) old?.stop();
    this.#work = work;
    this.settled = work.answer.catch(() => {}).then(() => new Promise((resolve) => setTimeout(resolve)));
    byId("view").setAttribute("aria-busy", true);
    try {
      return await work.answer;
    } catch (error) {
      if (work === this.#work && this.#shown) {
        this.wish = this.#shown.wish;
        this.onView(false);
      }
      throw error;
    } finally {
      if (work === this.#work) this.#work = null;
      byId("view").setAttribute("aria-busy", this.busy);
    }
  }

  async #transform(take, wish) {
    const { result, view, sound } = await this.#run(new Work("Adapting", `/takes/${take}/results`, wish));
    const old = this.#shown?.take;
    if (old && old !== take) call("DELETE", `/takes/${old}`).catch(() => {});
    this.#shown = { take, wish, result };
    this.#fetching = {};
    Object.assign(this, { wish, view, sounds: { result: sound } });
    sessionStorage.setItem("take", JSON.stringify({ take, wish }));
    this.onView(old !== take);
    if (view.seconds > Session.#PREFETCH_SECONDS) return;
    for (const version of ["original", "uniform"]) this.fetchSound(version).catch(() => {});
  }
}
