// Requests to the server, their progress and messages, and the session of one open take.

const SERVER = JSON.parse(byId("data").textContent);
const QUIET_MS = 500; // work that ends sooner shows no progress
const POLL_MS = 250;

/** An error whose message is for the user. */
class UserError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** `body` is a FormData, or a value to send as JSON. */
async function call(method, path, body, { headers = {}, signal } = {}) {
  if (body instanceof FormData) {
    const bytes = [...body.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
    if (bytes > SERVER.most_bytes - 2 ** 20) {
      throw new UserError(
        `That is over the ${SERVER.most_bytes / 2 ** 30} GB that the app takes. Convert it to FLAC, or cut it.`,
      );
    }
  } else if (body) {
    [body, headers] = [JSON.stringify(body), { ...headers, "Content-Type": "application/json" }];
  }
  const response = await fetch(SERVER.prefix + path, { method, body, headers, signal }).catch((error) => {
    if (error.name === "AbortError") throw error;
    const unreadable = body instanceof FormData ? "A file could not be read, or " : "";
    throw new UserError(`${unreadable}TempoExpress is not running any more. “tempoexpress serve” starts it.`);
  });
  const answer = await response.json();
  if (!response.ok) throw new UserError(answer.error, response.status);
  return answer;
}

/** A request that may take long. Unless it has no `title`, its progress is shown and it can be stopped. */
class Job {
  static #shown = new Set();
  #ticket = Math.random().toString(36).slice(2);
  #abort = new AbortController();
  #timer;

  constructor(title, path, body) {
    const options = { headers: { "Job-Ticket": this.#ticket }, signal: this.#abort.signal };
    this.answer = call("POST", path, body, options).finally(() => this.#end());
    if (title) this.show(title);
  }

  show(title) {
    if (this.done || this.#timer) return;
    this.#timer = setTimeout(() => {
      Job.#shown.add(this);
      this.#poll(title);
    }, QUIET_MS);
  }

  /** Its answer rejects with an AbortError, which is `superseded` unless the user stopped it. */
  stop({ superseded = true } = {}) {
    if (this.done) return;
    this.#abort.abort(Object.assign(new DOMException("Stopped", "AbortError"), { superseded }));
    call("DELETE", `/jobs/${this.#ticket}`).catch(() => {});
  }

  async #poll(title) {
    const { task, share } = await call("GET", `/jobs/${this.#ticket}`).catch(() => ({}));
    if (this.done) return;
    this.#timer = setTimeout(() => this.#poll(title), POLL_MS);
    if (this !== [...Job.#shown].at(-1)) return;
    const measured = task && share < 1;
    const text = measured ? task : title;
    byId("progress").hidden = false;
    byId("stop").onclick = () => this.stop({ superseded: false });
    if (byId("task").textContent !== text) byId("task").textContent = text;
    if (measured) byId("bar").value = share;
    else byId("bar").removeAttribute("value");
  }

  #end() {
    this.done = true;
    clearTimeout(this.#timer);
    Job.#shown.delete(this);
    if (!Job.#shown.size) byId("progress").hidden = true;
  }
}

function showMessage(text, { failed = false } = {}) {
  byId("message").hidden = !text;
  byId("message").classList.toggle("failed", failed);
  byId("message-text").textContent = text;
}

/** Wrap an event handler: it clears the last message, and its failure is shown. */
function showingErrors(action) {
  return async (...values) => {
    showMessage("");
    try {
      await action(...values);
    } catch (error) {
      if (error.name === "AbortError") return;
      showMessage(
        error instanceof UserError ? error.message : "Something went wrong in this page. Reload it.",
        {
          failed: true,
        },
      );
      if (!(error instanceof UserError)) throw error;
    }
  };
}

/** Show a dialog. Resolves to the value of the button that closed it, or to "". */
function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

byId("dismiss").onclick = () => showMessage("");
document.addEventListener("keydown", (event) => event.key === "Escape" && showMessage(""));

/** One open take: the user's settings, and the server's last answer. It outlives a reload of the page. */
class Session {
  static #FIRST_SETTINGS = { analysis: { corrections: [] }, speed: 0.75, choices: [] };
  static #PREFETCH_SECONDS = 600; // the other versions of a longer take are made only when they are asked for
  /** While `busy`, `settings` are newer than `view`; `settled` resolves when that ends. */
  settings;
  view = null;
  settled = Promise.resolve();
  #drill = null;
  #sounds = {};
  #drillSounds = {};
  #shown = null;
  #job = null;
  #fetching = new Map();

  /** `onView(isNewTake)` is called after each answer or error, and `onSound` when the sounds change. */
  constructor({ onView, onSound }) {
    Object.assign(this, { onView, onSound });
  }

  get busy() {
    return this.#job !== null;
  }

  /** The versions that are ready. With a drill, it takes the place of all but the original. */
  get sounds() {
    return this.#drill ? { original: this.#sounds.original, ...this.#drillSounds } : this.#sounds;
  }

  /** The drill to play, in the form that the server takes, or null. */
  get drill() {
    return this.#drill;
  }

  set drill(drill) {
    if (JSON.stringify(drill) === JSON.stringify(this.#drill)) return;
    this.#stopFetching();
    [this.#drill, this.#drillSounds] = [drill, {}];
    this.onSound();
  }

  /** Show the take that this tab had before a reload, if any. */
  async resume() {
    const saved = JSON.parse(sessionStorage.getItem("take"));
    if (saved)
      await this.#transform(saved.take, saved.settings, true).catch(() => sessionStorage.removeItem("take"));
  }

  async open(path, files) {
    const { take } = await this.#run(new Job("Reading", path, files));
    await this.#transform(take, Session.#FIRST_SETTINGS, true);
  }

  /** Add or remove a score or a backing track. A score changes the transcription, so revisions are dropped. */
  async reopen(files) {
    const { beats } = this.settings.analysis;
    const dropped = files.has("score") ? { analysis: { corrections: [], beats }, choices: [] } : {};
    const settings = { ...this.settings, mix: true, ...dropped };
    const { take } = await this.#run(new Job("Reading", `/takes/${this.#shown.take}`, files));
    await this.#transform(take, settings, false);
  }

  revise(change) {
    this.settings = { ...this.settings, ...change };
    return this.#transform(this.#shown.take, this.settings, false);
  }

  reanalyse(change) {
    return this.revise({ analysis: { ...this.settings.analysis, ...change } });
  }

  /** Post to the result that the user has asked for last. */
  async post(title, path, body) {
    while (this.busy) await this.settled;
    return new Job(title, this.#shown.result + path, body).answer;
  }

  /** Have a version's sound made. A `title` shows the progress, for a sound that the user is waiting for. */
  async fetchSound(version, title) {
    if (this.#fetching.has(version)) return title && this.#fetching.get(version).show(title);
    const drill = version === "original" ? null : this.#drill;
    const [fetching, sounds] = [this.#fetching, drill ? this.#drillSounds : this.#sounds];
    fetching.set(version, new Job(title, `${this.#shown.result}/files`, { version, drill }));
    sounds[version] = await fetching.get(version).answer.finally(() => fetching.delete(version));
    this.onSound();
  }

  #stopFetching() {
    for (const job of this.#fetching.values()) job.stop();
    this.#fetching = new Map();
  }

  /** A new job stops those that are running. If it fails, the settings go back to those that are shown. */
  async #run(job) {
    this.#job?.stop();
    this.#stopFetching();
    this.#job = job;
    this.settled = job.answer.catch(() => {}).then(() => new Promise((resolve) => setTimeout(resolve)));
    byId("view").setAttribute("aria-busy", true);
    try {
      return await job.answer;
    } catch (error) {
      if (job === this.#job && this.#shown) {
        this.settings = this.#shown.settings;
        this.onView(false);
      }
      throw error;
    } finally {
      if (job === this.#job) this.#job = null;
      byId("view").setAttribute("aria-busy", this.busy);
    }
  }

  async #transform(take, settings, isNewTake) {
    const { result, view, sounds } = await this.#run(new Job("Adapting", `/takes/${take}/results`, settings));
    const old = this.#shown?.take;
    if (old && old !== take) call("DELETE", `/takes/${old}`).catch(() => {});
    this.#stopFetching();
    this.#shown = { take, settings, result };
    [this.#sounds, this.#drillSounds] = [sounds, {}];
    if (isNewTake) this.#drill = null;
    Object.assign(this, { settings, view });
    sessionStorage.setItem("take", JSON.stringify({ take, settings }));
    this.onView(isNewTake);
    if (view.seconds > Session.#PREFETCH_SECONDS || this.#drill) return;
    for (const version of ["original", "uniform"])
      if (!sounds[version]) this.fetchSound(version).catch(() => {});
  }
}
