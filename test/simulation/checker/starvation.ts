import { SKEW_MS } from './gaps.ts';
import { senderOf } from './ids.ts';
import { isFree, isStillTurnOf, MINUTE_MS, stallOf } from './lines.ts';

const MUCH_NEWER_MS = 30_000;
/** A grant that was decided just before a request joined the line may pass it, but not again and again. */
const MAX_PASSES = 3;
/** Those with a right to pass have it if they are published within a minute of the first pass. This allows half more. */
const RIGHT_OF_WAY_MS = 90_000;
/** Doubled this often, a waiter's patience is longer than anything in the worlds keeps a network. */
const MAX_SWITCHES = 6;

/** Watches the oldest request in line. Older work may hold it up; a stream of newer work may not. */
export class Starvation {
  #checker;
  /** By the entry of the waiter that they went past. */
  #passes = new WeakMap();

  constructor(checker) {
    this.#checker = checker;
  }

  /** Takes the entries that start with a commit, before the lines see it. */
  see(starting, now) {
    const { lines } = this.#checker;
    const fail = ({ id }) =>
      this.#checker.fail('starvation', `${id} keeps being passed over for much newer requests`);
    let head;
    for (const entry of lines.entries.values()) {
      if (entry.standing !== 'waiters' || starting.includes(entry)) continue;
      if (lines.switchesByLaterOf(entry) > MAX_SWITCHES) return fail(entry);
      // While it is blocked, its other networks stay in use.
      if (isBlocked(entry, now)) this.#passes.delete(entry);
      else if (!head || entry.document.order < head.document.order) head = entry;
    }
    if (head && this.#isPassedTooOften(head, starting, now)) fail(head);
  }

  #isPassedTooOften(head, starting, now) {
    const sharedWith = ({ networks }) => networks.find((network) => head.networks.includes(network));
    // An older request of its own run has come back into line, and rightly had that run's turn.
    const isElder = ({ id, document }) =>
      senderOf(id) === senderOf(head.id) && document.order < head.document.order;
    if (starting.filter(sharedWith).some(isElder)) this.#passes.delete(head);
    if (!this.#passes.has(head)) this.#passes.set(head, new Passes(head));
    const passes = this.#passes.get(head);
    const passers = starting.filter(sharedWith);
    for (const passer of passers) {
      const network = sharedWith(passer);
      passes.note(passer, network, this.#checker.urgency.holdsFor(passer.id, network), now);
    }
    const isNewTurn = (passer) => !isStillTurnOf(passer, sharedWith(passer), now);
    const hasRight = (entry) => passes.withRight.has(entry.id);
    if (passers.filter(isNewTurn).every(hasRight)) return false;
    // A network that has idled for a minute has to be used.
    const hasIdled = (network) =>
      isFree(network) && now - Math.max(network.usedAt, head.since) >= MINUTE_MS - SKEW_MS;
    if (passers.map(sharedWith).some(hasIdled)) {
      passes.countedAt = now;
      return false;
    }

    // While it waits for one holder, or for one waiter that keeps a free network, others may use the rest.
    const holders = head.networks.flatMap((network) => [...network.holders]);
    const wasThere = ({ since }) => since <= passes.countedAt;
    const isMuchNewer = ({ document }) => document.publishedAt - head.document.publishedAt > MUCH_NEWER_MS;
    const mayKeep = (waiter) => waiter !== head && wasThere(waiter) && !isBlocked(waiter, now);
    const isKept = (network) =>
      isFree(network) &&
      !(network.turn?.since >= passes.countedAt) &&
      !passers.some(({ networks }) => networks.includes(network)) &&
      network.waiters.values().some(mayKeep);
    if (holders.some(wasThere) || head.networks.some(isKept)) return false;
    const isRightlyTaken = (network) =>
      network.holders.values().some(hasRight) ||
      network.waiters
        .values()
        .some(
          (each) =>
            this.#checker.urgency.holdsFor(each.id, network) && passes.isUrgentInTime(each, network, now),
        );
    if (head.networks.some((network) => network !== sharedWith(passers[0]) && isRightlyTaken(network)))
      return false;
    if (![...passers, ...holders].every(isMuchNewer)) return false;
    passes.countedAt = now;
    return ++passes.count > MAX_PASSES;
  }
}

const isBlocked = ({ networks }, now) => networks.some((network) => stallOf(network) <= now);

/** Those who have gone past one waiter. */
class Passes {
  count = 0;
  countedAt = -Infinity;
  withRight = new Set();
  #isUrgent;
  #senders;
  #since;
  /** By network: when the first urgent request passed since the last ordinary one. */
  #urgentSince = new Map();

  constructor({ id, document }) {
    this.#isUrgent = document.request.urgent;
    this.#senders = new Set([senderOf(id)]);
  }

  isUrgentInTime({ document }, network, now) {
    return (
      !this.#isUrgent && document.publishedAt - (this.#urgentSince.get(network) ?? now) <= RIGHT_OF_WAY_MS
    );
  }

  /** Before an ordinary waiter, each other sender has one turn, and urgent requests have a minute before each. */
  note(passer, network, isUrgent, now) {
    const sender = senderOf(passer.id);
    const since = isUrgent ? (this.#urgentSince.get(network) ?? now) : (this.#since ??= now);
    const isInTime = passer.document.publishedAt - since <= RIGHT_OF_WAY_MS;
    if (isInTime && !this.#isUrgent && (isUrgent || !this.#senders.has(sender)))
      this.withRight.add(passer.id);
    this.#urgentSince.set(network, isUrgent ? since : undefined);
    if (!isUrgent) this.#senders.add(sender);
  }
}
