import { senderOf } from './ids.ts';
import { isFree, isStillTurnOf, stallOf } from './lines.ts';
import { grantMs } from './stops.ts';

/** One turn is due to a sender, and one more may have been decided while the line was changing. */
const MAX_TURNS = 2;

/** Counts the turns that each sender has on a network while another has a request that could have had them. */
export class Turns {
  #checker;
  /** By network, by the sender that is kept waiting, by the sender that went first: how many turns. */
  #counts = new Map();

  constructor(checker) {
    this.#checker = checker;
  }

  /** Takes the entries that start with a commit, before the lines see it. */
  see(starting, now) {
    for (const network of new Set(starting.flatMap(({ networks }) => networks)))
      this.#count(network, starting, now);
  }

  /** Takes the entry of a request that has let go of its networks. A short try that met an outsider was no turn. */
  ended(entry, now) {
    const isParked = this.#checker.lines.entries.get(entry.id)?.standing === 'parked';
    for (const network of entry.networks) {
      if (!isParked || !isStillTurnOf(entry, network, now + grantMs(this.#checker.options) + 1000))
        this.#counts.get(network)?.delete(senderOf(entry.id));
    }
  }

  #count(network, starting, now) {
    const here = starting.filter(({ networks }) => networks.includes(network));
    const served = new Set([...here, ...network.holders].map(({ id }) => senderOf(id)));
    const takesTurn = (entry) =>
      !isStillTurnOf(entry, network, now) && !this.#checker.urgency.holdsFor(entry.id, network);
    const passers = new Set(here.filter(takesTurn).map(({ id }) => senderOf(id)));
    const before = this.#counts.get(network);
    const counts = new Map();
    for (const waiter of network.waiters) {
      const sender = senderOf(waiter.id);
      if (counts.has(sender) || !this.#couldHaveHad(waiter, network, now)) continue;
      const turns = before?.get(sender) ?? new Map();
      counts.set(sender, turns);
      for (const passer of served.has(sender) ? [] : passers) {
        turns.set(passer, (turns.get(passer) ?? 0) + 1);
        if (turns.get(passer) <= MAX_TURNS) continue;
        const { id } = here.find((each) => senderOf(each.id) === passer);
        this.#checker.fail(
          'turn',
          `with ${id}, one sender has had ${turns.get(passer)} turns on ${network.name} while ${waiter.id} waited for only that`,
        );
      }
    }
    this.#counts.set(network, counts);
  }

  /** It is not blocked, and its other networks are free, with nobody waiting there who might rightly keep them. */
  #couldHaveHad(waiter, network, now) {
    const { networks, since } = waiter;
    const isUnclaimed = (other) =>
      isFree(other) &&
      other.waiters.values().every((each) => each.networks.every((one) => networks.includes(one)));
    return (
      now - since > grantMs(this.#checker.options) &&
      stallOf(network) > now &&
      networks.every((other) => other === network || isUnclaimed(other)) &&
      !this.#checker.lines.givesWay(waiter) &&
      !this.#isBehindRival(waiter)
    );
  }

  /** Order holds on one resource, whoever's turn it is. */
  #isBehindRival({ id, document }) {
    const checker = this.#checker;
    return checker
      .requestsOn(checker.requests.get(id).names)
      .some(({ end, order }) => !end && order < document.order);
  }
}
