import { runOf } from './ids.ts';

/** A grant takes a few calls to the store, each there and back. */
export const grantMs = ({ travelMs }) => 25 * travelMs;

/** Knows by when each cancelled run has to stop starting requests. */
export class Stops {
  #deadlines = new Map();
  #heldUpUntil = -Infinity;
  /** A grant that was being decided when the cancel came may still land. */
  #grantMs;

  constructor(options) {
    this.#grantMs = grantMs(options);
  }

  /** Takes each stored document of a cancel. One that found no request of its run says so, and stops nothing. */
  see(run, { state }, now) {
    if (state === 'failed') this.#deadlines.delete(run);
    else if (!this.#deadlines.has(run))
      this.#deadlines.set(run, Math.max(now, this.#heldUpUntil) + this.#grantMs);
  }

  /** An injected fault holds a call up, and with it any grant that the call is a part of. */
  heldUp(now, ms) {
    this.#heldUpUntil = Math.max(this.#heldUpUntil, now + ms);
    for (const [run, deadline] of this.#deadlines) {
      if (now <= deadline) this.#deadlines.set(run, Math.max(deadline, now + ms + this.#grantMs));
    }
  }

  deadlineOf(id) {
    return this.#deadlines.get(runOf(id)) ?? Infinity;
  }
}
