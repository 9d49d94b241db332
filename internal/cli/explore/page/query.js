// Fetches what the views show, and tells how that is going.

// A request younger than this is left to finish when a newer one is wanted, so that a drag
// draws what it passes. An older one is aborted, which cancels its query.
const patience = 400;
const longestHold = 250;
const retryDelay = 1000;
export const slowLoad = 500; // a view that waits longer says so

const token = new URLSearchParams(location.search).get("token");

// withToken adds to a list of parameters the token that the page was opened with.
export const withToken = parameters => new URLSearchParams(token ? [...parameters, ["token", token]] : parameters);

export const queries = [];

const listeners = [];
export const onActivity = listener => listeners.push(listener);
const notify = () => listeners.forEach(listener => listener());

// Query keeps one view's answer up to date, with at most one request under way.
export class Query {
  answer = null;
  failure = null; // { message, unreachable }, where unreachable names what could not be reached

  #wanted = null;
  #request = null;
  #retry;
  #slow;

  // show gets each answer, and the context that was given with its parameters.
  constructor(name, route, show, element) {
    Object.assign(this, { name, route, show, element });
    queries.push(this);
  }

  get isBusy() {
    return this.#request !== null;
  }

  ask(parameters, context) {
    const url = `api/${this.route}?${withToken(parameters)}`;
    if (url === this.#wanted?.url) return;
    this.#wanted = { url, context };
    if (!this.#request) this.#send();
    else if (performance.now() - this.#request.began > patience) this.#request.controller.abort();
  }

  refresh() {
    if (this.#wanted && !this.#request) this.#send();
  }

  forget() {
    this.#wanted = this.answer = this.failure = null;
    this.#request?.controller.abort();
    notify();
  }

  async #send() {
    const sent = this.#wanted, controller = new AbortController();
    const isStale = () => this.#wanted?.url !== sent.url;
    const overdue = setTimeout(() => isStale() && controller.abort(), patience);
    clearTimeout(this.#retry);
    this.#slow ??= setTimeout(() => this.element?.classList.add("slow"), slowLoad);
    this.#request = { controller, began: performance.now() };
    this.#report();

    const { answer, failure } = await inStep(load(sent.url, controller.signal).finally(() => clearTimeout(overdue)));
    this.#request = null;
    if (!controller.signal.aborted || !this.#wanted) {
      this.#slow = clearTimeout(this.#slow);
      this.element?.classList.remove("slow");
    }
    if (!controller.signal.aborted) {
      this.failure = failure ?? null;
      if (answer) this.show((this.answer = answer), sent.context);
    }
    if (this.#wanted && (isStale() || controller.signal.aborted)) return this.#send();
    if (this.failure?.unreachable) this.#retry = setTimeout(() => this.refresh(), retryDelay);
    this.#report();
  }

  #report() {
    this.element?.classList.toggle("failed", this.failure !== null);
    notify();
  }
}

let loading = 0, round = null;

// inStep holds an answer back for a moment, until the others are in. The views then agree
// with each other, and the browser lays the page out once and not for each.
async function inStep(promise) {
  loading++;
  const result = await promise;
  if (!round) {
    const timer = setTimeout(() => round.end(), longestHold);
    round = {};
    round.ended = new Promise(resolve => (round.end = () => {
      clearTimeout(timer);
      round = null;
      resolve();
    }));
  }
  const { ended, end } = round;
  if (--loading === 0) end();
  await ended;
  return result;
}

async function load(url, signal) {
  try {
    const response = await fetch(url, { signal, cache: "no-store" });
    if (response.ok) return { answer: await response.json() };
    return { failure: { message: await response.text(), unreachable: response.status === 503 ? "The sidecar" : null } };
  } catch {
    return { failure: { message: "", unreachable: "pgmosaic explore" } };
  }
}
