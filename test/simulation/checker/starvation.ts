import { isHold } from './holds.ts';
import { runOf } from './ids.ts';

const MUCH_NEWER_MS = 30_000;
/** A grant that was decided just before a request joined the line may pass it, but not again and again. */
const MAX_PASSES = 3;
/** Those with a right to pass have it if they are published within a minute of the first pass. This allows half more. */
const RIGHT_OF_WAY_MS = 90_000;

const isInLine = ({ waiting }) => waiting?.reason === 'network';
const isUrgent = ({ request }) => request.urgent === true;

/** Watches the oldest request in line. Older work may hold it up; a stream of newer work may not. */
export class Starvation {
  /** Those that run or are in line. One that is parked is out of line. */
  #documents = new Map();
  /** By the id of the request that they went past. */
  #passes = new Map();

  /** Takes the documents of one commit, and gives the id of a request that is starving. */
  see(documents) {
    const started = documents.filter(
      ({ id, state }) => state === 'running' && this.#documents.get(id)?.state !== state,
    );
    for (const document of documents) {
      if (document.state === 'running' || isInLine(document)) this.#documents.set(document.id, document);
      else this.#documents.delete(document.id);
      if (!isInLine(document)) this.#passes.delete(document.id);
    }
    if (started.length === 0) return undefined;

    const all = [...this.#documents.values()];
    const line = all.filter(isInLine);
    if (line.length === 0) return undefined;
    const head = line.reduce((first, other) => (other.order < first.order ? other : first));
    const holders = all.filter(
      ({ state, locks }) => state === 'running' && locks.some((lock) => head.locks.includes(lock)),
    );
    const passers = started.filter((each) => holders.includes(each));
    // While a hold keeps it back, its other networks stay in use.
    if (holders.some((each) => isHold(each) && !passers.includes(each))) return undefined;
    const isMuchNewer = ({ publishedAt }) => publishedAt - head.publishedAt > MUCH_NEWER_MS;
    if (passers.length === 0 || !holders.every(isMuchNewer)) return undefined;

    if (!this.#passes.has(head.id))
      this.#passes.set(head.id, {
        count: 0,
        runs: new Set([runOf(head.id)]),
        since: passers[0].history.at(-1).at,
      });
    const passes = this.#passes.get(head.id);
    if (!passers.every((passer) => hasRightOfWay(passer, head, passes))) passes.count++;
    for (const { id } of passers) passes.runs.add(runOf(id));
    return passes.count > MAX_PASSES ? head.id : undefined;
  }
}

/** An urgent request goes before an ordinary one, and each other run has one turn. */
function hasRightOfWay(passer, head, { runs, since }) {
  if (isUrgent(head) || passer.publishedAt - since > RIGHT_OF_WAY_MS) return false;
  return isUrgent(passer) || !runs.has(runOf(passer.id));
}
