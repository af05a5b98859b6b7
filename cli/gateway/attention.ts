/** A caller that polls slowly is given this many of its own pauses. */
const PAUSES_OF_GRACE = 3;

/**
 * How the tool has followed one operation. No tool says that it gives up: it only stops asking. One that
 * never asked, as with `gcloud --async`, wants its write made all the same.
 */
export class Attention {
  /** Whether the tool has been told that the operation is done. */
  knowsOutcome = false;
  #polls = 0;
  #hasWaited = false;
  #openCalls = 0;
  #quietMs = 0;
  #longestPauseMs = 0;

  /** A `get` or a `wait`, which lasts until `over`. */
  noteCall(wait: boolean, over: AbortSignal): void {
    this.#polls++;
    this.#hasWaited ||= wait;
    this.#longestPauseMs = Math.max(this.#longestPauseMs, this.#quietMs);
    this.#quietMs = 0;
    if (over.aborted) return;
    this.#openCalls++;
    over.addEventListener('abort', () => this.#openCalls--, { once: true });
  }

  /** The write itself, or a repeat of it. A caller that hung up on it cannot be counting on it. */
  noteWrite(hungUp: boolean): void {
    this.#polls = 0;
    this.#quietMs = 0;
    this.#hasWaited = hungUp;
  }

  /** Time is counted in ticks, so that a suspended process or a sleeping laptop is not taken for silence. */
  tick(ms: number): void {
    if (this.#openCalls === 0) this.#quietMs += ms;
  }

  get hasLooked(): boolean {
    return this.#hasWaited || this.#polls > 0;
  }

  /** One `get` is only a look. */
  get hasWaited(): boolean {
    return this.#hasWaited || this.#polls > 1;
  }

  hasGivenUp(silenceMs: number): boolean {
    return this.hasWaited && this.#quietMs >= Math.max(silenceMs, PAUSES_OF_GRACE * this.#longestPauseMs);
  }
}
