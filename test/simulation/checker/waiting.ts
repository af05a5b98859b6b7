import { Idling } from './idling.ts';
import { Reads } from './reads.ts';
import { Starvation } from './starvation.ts';
import { Turns } from './turns.ts';

/** Holds each change to the lines against the promises about waiting. */
export class Waiting {
  /** Nothing but the engine's own rules can explain a delay. Otherwise only starvation is judged. */
  isCalm = true;
  /** The release's engine has its own rules for the line, so not even that is judged. */
  isMixed = false;
  #checker;
  #starvation;
  #turns;
  #idling;
  #reads;

  constructor(checker) {
    this.#checker = checker;
    this.#starvation = new Starvation(checker);
    this.#turns = new Turns(checker);
    this.#idling = new Idling(checker);
    this.#reads = new Reads(checker);
  }

  /** Takes the documents of one commit. */
  stored(documents, now) {
    const { lines } = this.#checker;
    const starting = lines.starting(documents);
    lines.pass(now);
    if (this.isCalm) this.#idling.pass();
    if (starting.length > 0 && !this.isMixed) this.#starvation.see(starting, now);
    if (this.isCalm) this.#turns.see(starting, now);

    const before = documents.flatMap(({ id }) => lines.entries.get(id) ?? []);
    if (!lines.see(documents, now) || !this.isCalm) return;
    for (const entry of before)
      if (entry.standing === 'holders' && lines.entries.get(entry.id) !== entry)
        this.#turns.ended(entry, now);
    this.#idling.see(now);
  }

  /** Takes the ids that a query has read. */
  found(ids, now) {
    if (this.isCalm) this.#reads.found(ids, now);
  }
}
