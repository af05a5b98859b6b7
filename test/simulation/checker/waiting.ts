import { Starvation } from './starvation.ts';

/** Holds each change to the lines against the promises about waiting. */
export class Waiting {
  #checker;
  #starvation;

  constructor(checker) {
    this.#checker = checker;
    this.#starvation = new Starvation(checker);
  }

  /** Takes the documents of one commit. */
  stored(documents, now) {
    const { lines } = this.#checker;
    const starting = lines.starting(documents);
    lines.pass(now);
    if (starting.length > 0) this.#starvation.see(starting, now);
    lines.see(documents, now);
  }
}
