// Asking the worker, once and again.

const GIVE_UP_MS = 15000;

export const SILENCE = "The worker does not answer.";

/** Resolves to the answer's JSON. It rejects with words for the user, and with a `status` if the worker gave one. */
export async function get(path, parameters) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== null));
  let response, body;
  try {
    response = await fetch(`${path}?${query}`, { signal: AbortSignal.timeout(GIVE_UP_MS) });
    body = await response.json();
  } catch (cause) {
    throw new Error(SILENCE, { cause });
  }
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  return body;
}

/** Asks one route again and again. Only the answer to the latest question counts, in whatever order they arrive. */
export class Poll {
  /** The last good answer, or null. */
  answer = null;
  /** Why there is no newer one, or null. */
  error = null;
  #options;
  #latest = null;
  #timer;

  /** `pause` gives the milliseconds between questions. After `patience` of them, an answer counts as missing. */
  constructor(options) {
    this.#options = options;
  }

  async refresh() {
    const { ask, pause, patience } = this.#options;
    clearTimeout(this.#timer);
    const asked = (this.#latest = ask());
    if (patience) this.#timer = setTimeout(() => this.#settle({ error: new Error(SILENCE) }), patience);
    const outcome = await asked.then((answer) => ({ answer, error: null }), (error) => ({ error }));
    if (asked !== this.#latest) return;
    clearTimeout(this.#timer);
    const again = () => (this.#timer = setTimeout(() => (document.hidden ? again() : this.refresh()), pause()));
    again();
    this.#settle(outcome);
  }

  /** For a new question, to which the last answer does not apply. */
  restart() {
    this.refresh();
    this.#settle({ answer: null, error: null });
  }

  #settle(outcome) {
    Object.assign(this, outcome);
    this.#options.show(this);
  }
}
