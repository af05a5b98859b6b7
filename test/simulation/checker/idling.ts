import { isFree, MINUTE_MS } from './lines.ts';
import { grantMs } from './stops.ts';

/** "Most of the time" is more than half of any span of this length. */
const SPAN_MS = 10 * MINUTE_MS;

/** A network idles while nobody has it, though a request in its line has all of its networks free. */
export class Idling {
  #checker;
  /** By network: `{from, kept, doublings, forPeers}` if it idles now. */
  #current = new Map();
  /** By network: the spells of idling in the last span, each as `{from, to}`. */
  #spells = new Map();

  constructor(checker) {
    this.#checker = checker;
  }

  /** Call it before each commit, since a waiter may have changed sides with the mere passing of time. */
  pass() {
    for (const spell of this.#current.values())
      spell.doublings = Math.max(spell.doublings, this.#doublings(spell.kept));
  }

  /** Call it after each change to the lines. */
  see(now) {
    for (const network of this.#checker.lines.networks.values()) {
      const spell = this.#current.get(network);
      const kept = isFree(network) && this.#keptWaiting(network);
      if (spell && now > spell.from + MINUTE_MS) this.#checkLength(network, spell, now);
      if (spell && !kept) this.#end(network, spell, now);
      if (!kept) continue;
      const doublings = Math.max(spell?.doublings ?? 0, this.#doublings(kept));
      const forPeers = spell?.forPeers || network.waiters.values().some(({ document }) => document.peerLocks);
      this.#current.set(network, { from: spell?.from ?? now, kept, doublings, forPeers });
    }
  }

  /** A later hold has to let a request go first that has been blocked before. */
  #keptWaiting({ waiters }) {
    const couldStart = (waiter) => waiter.networks.every(isFree);
    return waiters.values().find((each) => couldStart(each) && !this.#checker.lines.givesWay(each));
  }

  /** For such a request the minute doubles with each change of side, or long work on both could starve it. */
  #doublings({ networks }) {
    let most = 0;
    for (const { waiters } of networks)
      for (const waiter of waiters) most = Math.max(most, this.#checker.lines.switchesOf(waiter));
    return most;
  }

  #checkLength({ name }, { from, kept, doublings }, now) {
    if (now - from > MINUTE_MS * 2 ** doublings + 5 * grantMs(this.#checker.options))
      this.#checker.fail('idle', `${name} idled for ${now - from} ms, though ${kept.id} could have started`);
  }

  #end(network, { from, doublings, forPeers }, now) {
    this.#current.delete(network);
    // Where Compute locks peers, work on any of them is in the way, so no rule could keep them all in use.
    if (forPeers) return;
    // The time that a grant takes is nobody's wait.
    if (doublings > 0 || now - from <= grantMs(this.#checker.options)) return;
    const start = now - SPAN_MS;
    const spells = [...(this.#spells.get(network) ?? []), { from, to: now }].filter(({ to }) => to > start);
    this.#spells.set(network, spells);
    const ms = spells.reduce((sum, spell) => sum + spell.to - Math.max(spell.from, start), 0);
    // The work that balances the first spell may lie before the span.
    if (ms > (SPAN_MS + MINUTE_MS) / 2)
      this.#checker.fail(
        'idle',
        `${network.name} idled for ${ms} of the last ${SPAN_MS} ms, with work in its line`,
      );
  }
}
