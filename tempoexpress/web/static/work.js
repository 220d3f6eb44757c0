// Talking to the server, with the progress and the messages that go with it.

const SERVER = JSON.parse(byId("data").textContent);
const QUIET_MS = 500; // work that ends sooner shows no progress
const POLL_MS = 250;

class Refusal extends Error {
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
      throw new Refusal(
        `That is over the ${SERVER.most_bytes / 2 ** 30} GB that the app takes. Convert it to FLAC, or cut it.`,
      );
    }
  } else if (body) {
    [body, headers] = [JSON.stringify(body), { ...headers, "Content-Type": "application/json" }];
  }
  const response = await fetch(SERVER.prefix + path, { method, body, headers, signal }).catch((error) => {
    if (error.name === "AbortError") throw error;
    const unreadable = body instanceof FormData ? "A file could not be read, or " : "";
    throw new Refusal(`${unreadable}TempoExpress is not running any more. “tempoexpress serve” starts it.`);
  });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer.error, response.status);
  return answer;
}

/** A request that may take long. Unless it has no `title`, its progress is shown and it can be stopped. */
class Work {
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
      Work.#shown.add(this);
      this.#poll(title);
    }, QUIET_MS);
  }

  stop() {
    if (this.done) return;
    this.#abort.abort();
    call("DELETE", `/jobs/${this.#ticket}`).catch(() => {});
  }

  async #poll(title) {
    const { task, share } = await call("GET", `/jobs/${this.#ticket}`).catch(() => ({}));
    if (this.done) return;
    this.#timer = setTimeout(() => this.#poll(title), POLL_MS);
    if (this !== [...Work.#shown].at(-1)) return;
    const measured = task && share < 1;
    const text = measured ? task : title;
    byId("progress").hidden = false;
    byId("stop").onclick = () => this.stop();
    if (byId("task").textContent !== text) byId("task").textContent = text;
    if (measured) byId("bar").value = share;
    else byId("bar").removeAttribute("value");
  }

  #end() {
    this.done = true;
    clearTimeout(this.#timer);
    Work.#shown.delete(this);
    if (!Work.#shown.size) byId("progress").hidden = true;
  }
}

function say(text, { failed = false } = {}) {
  byId("message").hidden = !text;
  byId("message").classList.toggle("failed", failed);
  byId("message-text").textContent = text;
}

/** Wrap what the user sets off, so that its failure is told and the last message goes. */
function telling(action) {
  return async (...values) => {
    say("");
    try {
      await action(...values);
    } catch (error) {
      if (error.name === "AbortError") return;
      say(error instanceof Refusal ? error.message : "Something went wrong in this page. Reload it.", {
        failed: true,
      });
      if (!(error instanceof Refusal)) throw error;
    }
  };
}

/** Whether the user said yes. */
function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

byId("dismiss").onclick = () => say("");
document.addEventListener("keydown", (event) => event.key === "Escape" && say(""));
