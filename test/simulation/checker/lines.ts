import { isHold } from './holds.ts';
import { networksOf, senderOf } from './ids.ts';

export const MINUTE_MS = 60_000;
/** Tries that change nothing are part of their sender's next turn, if all of them are over within this time. */
const TRIES_MS = 11_000;

/** Where a request stands, as `vpcq status` shows it. */
function standingOf({ state, waiting, gate }) {
  if (state === 'running') return 'holders';
  if (state !== 'queued') return undefined;
  if (waiting?.reason === 'network') return 'waiters';
  return waiting?.reason === 'retry' && ['routes', 'peerings'].includes(gate?.kind) ? 'parked' : undefined;
}

export const isFree = ({ holders }) => holders.size === 0;

/** Since when a hold has had the network, or one request has had it for over a minute. It may be in the future. */
export function stallOf({ holders }) {
  let from = Infinity;
  for (const { document, since } of holders)
    from = Math.min(from, since + (isHold(document) ? 0 : MINUTE_MS));
  return from;
}

/** Whether the turn of this request's sender on the network is not over yet. */
export function isStillTurnOf({ id }, { turn }, now) {
  return turn?.sender === senderOf(id) && !turn.hasChanged && now - turn.since < TRIES_MS;
}

/** Who has each network, who is in line for it, and who is parked for an outsider. */
export class Lines {
  /** Counts the commits in which a request started. */
  turns = 0;
  /** By name, each as `{name, turn, usedAt, holders, waiters, parked}`. The last three are sets of entries. */
  networks = new Map();
  /** By id, each as `{id, document, standing, networks, since}`. */
  entries = new Map();
  /** By id: the stalls that it has waited through, the network of the last, and how often that has changed. */
  #blockings = new Map();

  /** The entries, as they are so far, of those that start with this commit. */
  starting(documents) {
    return documents
      .filter(({ state }) => state === 'running')
      .map(({ id }) => this.entries.get(id))
      .filter((entry) => entry?.standing === 'waiters');
  }

  /** Notes whom stalled networks have blocked up to now. Call it before each change. */
  pass(now) {
    for (const network of this.networks.values()) {
      const from = network.waiters.size > 0 ? stallOf(network) : Infinity;
      if (from > now) continue;
      for (const { id, document } of network.waiters) {
        if (!this.#blockings.has(id))
          this.#blockings.set(id, { stalls: new Set(), network, switches: 0, byLater: 0 });
        const blocking = this.#blockings.get(id);
        if (blocking.stalls.has(from)) continue;
        blocking.stalls.add(from);
        if (blocking.network === network) continue;
        blocking.network = network;
        blocking.switches++;
        if (network.holders.values().every((each) => each.document.publishedAt > document.publishedAt))
          blocking.byLater++;
      }
    }
  }

  /** Whether this is a hold that has to let an earlier request go first, which has been blocked before. */
  givesWay({ document, networks }) {
    const isKeeper = (each) =>
      this.#blockings.has(each.id) &&
      each.document.order < document.order &&
      each.networks.some((network) => !networks.includes(network));
    return isHold(document) && networks.some(({ waiters }) => waiters.values().some(isKeeper));
  }

  /** How often a request has been blocked on another of its networks than the time before. */
  switchesOf({ id }) {
    return this.#blockings.get(id)?.switches ?? 0;
  }

  /** The same, counting only the work of later requests since its last turn. */
  switchesByLaterOf({ id }) {
    return this.#blockings.get(id)?.byLater ?? 0;
  }

  /** Takes the documents of one commit, and tells whether anyone came or went. */
  see(documents, now) {
    if (this.starting(documents).length > 0) this.turns++;
    return documents.filter((document) => this.#move(document, now)).length > 0;
  }

  #move(document, now) {
    const { id } = document;
    const [old, standing] = [this.entries.get(id), standingOf(document)];
    if (old?.standing === 'holders' && document.changed && !old.document.changed)
      for (const { turn } of old.networks) turn.hasChanged = true;
    if (old?.standing === standing && (!old || `${old.document.locks}` === `${document.locks}`)) {
      if (old) old.document = document;
      return false;
    }
    for (const network of old?.networks ?? []) {
      network[old.standing].delete(old);
      if (old.standing === 'holders') network.usedAt = now;
    }
    this.entries.delete(id);
    if (standing === 'holders' && this.#blockings.has(id)) this.#blockings.get(id).byLater = 0;
    if (!standing) return true;
    const networks = networksOf(document).map((name) => this.#network(name));
    const entry = { id, document, standing, networks, since: now };
    this.entries.set(id, entry);
    for (const network of networks) {
      if (standing === 'holders' && !isStillTurnOf(entry, network, now))
        network.turn = { sender: senderOf(id), since: now };
      network[standing].add(entry);
    }
    return true;
  }

  #network(name) {
    if (!this.networks.has(name))
      this.networks.set(name, { name, holders: new Set(), waiters: new Set(), parked: new Set() });
    return this.networks.get(name);
  }
}
