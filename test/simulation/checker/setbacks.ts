import { timeoutMs } from './dependencies.ts';
import { SKEW_MS } from './gaps.ts';
import { lastPart, sideOf } from './wishes.ts';

/**
 * Knows which tries of each request an outsider or a failing Compute set back. Only those can account for a
 * timeout: a refusal that the queue's own operations caused, running or lingering, cannot.
 */
export class Setbacks {
  #checker;
  /** By request id. Each try is `{at, isTroubled, blockers}`: a write, or a read that failed. */
  #tries = new Map();
  /** The `requestId`s of calls that failed. Until the queue knows their outcome, it can do nothing but wait. */
  #failedCalls = new Set();
  #parkedAt = new Map();
  /** By network: when someone last deleted its lock. */
  #lockDeletedAt = new Map();
  /** The operations that may still hold a network, of the first `#seen` in Compute's log. */
  #holding = [];
  #seen = 0;

  constructor(checker) {
    this.#checker = checker;
  }

  computeFailed(id, requestId) {
    if (requestId) this.#failedCalls.add(requestId);
    this.#add(id, { isTroubled: true });
  }

  lockDeleted(network) {
    this.#lockDeletedAt.set(network, this.#checker.clock.now());
  }

  /** Takes a write once Compute has answered it, with the operation if it started one. */
  wrote(id, call, { requestId, isBusy, operation }) {
    // Sent again under one id, it is still one try, and what set the first sending back sets it back.
    const first = this.#tries.get(id)?.find((each) => each.requestId === requestId);
    const isTroubled = this.#failedCalls.has(requestId);
    // An operation takes room in the project unknown to the queue, if its call failed.
    const isUnmarked = ({ end, requestId }) => end === undefined && this.#failedCalls.has(requestId);
    const isCrowdedOut = !isBusy && !operation && this.#stillHolding().some(isUnmarked);
    const blockers = [...(isBusy ? this.#blockersOf(call) : []), ...(first?.blockers ?? [])];
    this.#add(id, {
      isTroubled: isTroubled || isCrowdedOut,
      requestId,
      operation: operation ?? first?.operation,
      blockers,
    });
  }

  /** A newcomer may be parked without a try of its own, behind a request that was set back. */
  stored({ id, gate }) {
    if (!gate || this.#parkedAt.has(id) || this.#tries.has(id)) return;
    this.#parkedAt.set(id, this.#checker.clock.now());
  }

  /** Says what is wrong with a timeout that is being decided now, if anything is. */
  objectionTo(record) {
    const { clock } = this.#checker;
    const tries = this.#tries.get(record.id) ?? [];
    const isSetback = (each) => this.#isSetback(each, record);
    if (tries.length > 0 && !isSetback(tries.at(-1)))
      return 'neither an outsider nor Compute set its last try back';
    if (![...this.#tries.values()].flat().some(isSetback)) return 'no request had been set back';
    const since = this.#parkedAt.get(record.id) ?? tries.find(isSetback)?.at ?? clock.now();
    const lostMs = clock.now() - since;
    return lostMs < timeoutMs(record) - SKEW_MS ? `its first setback was only ${lostMs} ms ago` : undefined;
  }

  #add(id, attempt) {
    if (!this.#tries.has(id)) this.#tries.set(id, []);
    this.#tries.get(id).push({ at: this.#checker.clock.now(), blockers: [], ...attempt });
  }

  #isSetback({ isTroubled, operation, blockers }, record) {
    return (
      isTroubled ||
      (operation !== undefined && this.#cameToNothing(operation)) ||
      blockers.some((blocker) => this.#isUnknownToQueue(blocker, record))
    );
  }

  /** If Compute has forgotten an operation whose change an outsider undid, it looks like one that failed. */
  #cameToNothing({ name, outcome, start }) {
    const changes = this.#checker.history.since(start);
    const made = changes.filter(({ operation }) => operation === name).map((change) => change.name);
    return outcome === 'failed' || changes.some((change) => !change.owner && made.includes(change.name));
  }

  /** The queue knows its own work from its locks. Whoever deletes one wipes what it tells. */
  #isUnknownToQueue({ name, networks }, record) {
    const owner = this.#checker.ownerOf(name);
    if (!owner) return true;
    // If the lock was deleted under the refused request, the blocker was granted it without knowing.
    const since = Math.min(owner.firstTurnAt, record.firstTurnAt);
    return networks.some((path) => this.#lockDeletedAt.get(lastPart(path)) >= since);
  }

  #stillHolding() {
    const { simulator, clock, options } = this.#checker;
    const { operations } = simulator;
    this.#holding = [...this.#holding, ...operations.slice(this.#seen)].filter(
      ({ refusedAsBusy, end = Infinity }) =>
        !refusedAsBusy && end + (options.busyLingerMs ?? 0) >= clock.now(),
    );
    this.#seen = operations.length;
    return this.#holding;
  }

  #blockersOf(call) {
    const { history, options } = this.#checker;
    const named = networksOf(call, history.now);
    const activeSides = named
      .flatMap((network) => history.now.on(network).sides)
      .filter(({ state }) => state === 'ACTIVE');
    const reach = [...named, ...(options.peersConflict ? activeSides.map(({ peer }) => peer) : [])];
    return this.#stillHolding().filter(
      ({ kind, networks }) =>
        (kind === 'peering' || !isOnRoute(call)) && networks.some((path) => reach.includes(lastPart(path))),
    );
  }
}

const isOnRoute = ({ url }) => url.includes('/global/routes');

function networksOf(call, state) {
  const { url, body } = call;
  const [, name] = /\/global\/\w+\/?([^/?]*)/.exec(url);
  if (isOnRoute(call)) return [lastPart(body?.network) ?? state.route(name)?.network];
  const side = body.networkPeering ?? body;
  return [name, lastPart(side.network) ?? sideOf(state, name, undefined, side.name)?.peer];
}
