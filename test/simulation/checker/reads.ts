import { MINUTE_MS, stallOf } from './lines.ts';

/** Someone has to find that a request is blocked, and the sweep and the next on its resource look at it now and then. */
const FREE_TURNS = 5;
const FREE_TURNS_A_MINUTE = 2;
/** Many grants may be under way while it is being stored as blocked. */
const FINDING_MS = 1000;

/** Counts the turns of other requests in which a blocked one was read. One that is read in each costs them all. */
export class Reads {
  #checker;
  /** By entry in the lines: `{since, turns}` of its present blocking. */
  #tallies = new WeakMap();

  constructor(checker) {
    this.#checker = checker;
  }

  found(ids, now) {
    // Firestore bills one read even for a query that finds nothing.
    if (ids.length < 2) return;
    const { lines } = this.#checker;
    for (const id of ids) {
      const entry = lines.entries.get(id);
      const since = entry ? blockedSince(entry, lines.switchesOf(entry)) : Infinity;
      if (since + FINDING_MS > now) continue;
      if (this.#tallies.get(entry)?.since !== since) this.#tallies.set(entry, { since, turns: new Set() });
      const { size } = this.#tallies.get(entry).turns.add(lines.turns);
      if (size > FREE_TURNS + (FREE_TURNS_A_MINUTE * (now - since)) / MINUTE_MS)
        this.#checker.fail(
          'reads',
          `${id} has been blocked for ${now - since} ms, and was read in ${size} turns of others`,
        );
    }
  }
}

/** One that has been blocked on each side in turn stays in line for longer. */
function blockedSince({ standing, networks, since }, switches) {
  const patienceMs = switches > 0 ? MINUTE_MS * 2 ** switches : 0;
  if (standing === 'parked') return since;
  // One that needs no other network is read only by those who wait with it.
  if (standing === 'holders' || networks.length === 1) return Infinity;
  return Math.max(since, Math.min(...networks.map(stallOf)) + patienceMs);
}
