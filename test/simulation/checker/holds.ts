import { SKEW_MS } from './gaps.ts';
import { networksOf } from './ids.ts';
import { share } from './order.ts';
import { grantMs } from './stops.ts';
import { lastPart } from './wishes.ts';

const SILENCE_MS = 55_000;
const DEAD_FOR_MS = 120_000;

export const isHold = ({ request }) => request.action === 'network.hold';
const maxMs = ({ request }) => (request.max ?? 3600) * 1000;

/** Knows which holds have their networks, and when each was last heard from. */
export class Holds {
  #checker;
  #running = new Set();
  /** By id: when the newest copy of the message was published that the queue has acknowledged. */
  #heardAt = new Map();
  /** The newest document of each open request, and since when it has waited as it does now. */
  #open = new Map();

  /** `REQUEST HOLD`, for each request that has needed a network while that hold had it. */
  #keptBack = new Set();

  constructor(checker) {
    this.#checker = checker;
  }

  acknowledged(id, publishedAt) {
    this.#heardAt.set(id, Math.max(publishedAt, this.#heardAt.get(id) ?? 0));
  }

  /** What a sender sees when it reads the status of its hold. */
  isReady(id) {
    return this.#open.get(id)?.document.waiting?.reason === 'hold';
  }

  stored(record, document) {
    const before = this.#open.get(record.id);
    const isSame = before && before.document.waiting?.reason === document.waiting?.reason;
    if (document.finishedAt) this.#open.delete(record.id);
    else this.#open.set(record.id, { document, since: isSame ? before.since : this.#checker.clock.now() });

    const begins = isHold(record) && document.state === 'running' && !this.#running.has(record);
    if (begins) this.#began(record);
    if (document.state !== 'running' && this.#running.delete(record)) this.#ended(record);
    if (isHold(record) && before?.document.state === 'queued') this.#waited(record);
    for (const hold of this.#running) {
      const changed = begins ? [...this.#open.values()].map((open) => open.document) : [document];
      for (const each of changed)
        if (!each.finishedAt && this.#needs(each, hold)) this.#keptBack.add(`${each.id} ${hold.id}`);
    }
  }

  /** Takes an operation of the queue's that has just started. */
  wrote(record, operation) {
    for (const hold of this.#running) this.#checkApart(hold, record, operation);
  }

  mayTimeOut(hold) {
    const { clock, options } = this.#checker;
    // Under faults, the grant that starts `max` may have been on its way for a while.
    const startedAt = options.hasFaults ? hold.publishedAt : hold.firstTurnAt;
    const heardAt = this.#heardAt.get(hold.id) ?? hold.publishedAt;
    const overAt = hold.firstTurnAt === undefined ? Infinity : startedAt + maxMs(hold);
    const dueAt = Math.min(overAt, heardAt + SILENCE_MS);
    return clock.now() >= dueAt - SKEW_MS;
  }

  wasReleased({ id }) {
    return [...this.#checker.requests.values()].some(
      ({ request }) => request.release && request.request === id,
    );
  }

  /** Whether a request from inside a hold could only have waited for that hold. */
  mayRefuse(record) {
    const hold = this.#checker.requests.get(record.within);
    if (hold?.firstTurnAt === undefined) return false;
    const isKeptBack = (other) =>
      other !== record && other.order < record.order && this.#keptBack.has(`${other.id} ${hold.id}`);
    const rivals = [...this.#checker.requests.values()].filter(isKeptBack);
    const isOfItsKind = ({ request }) => request.action.split('.')[0] === record.request.action.split('.')[0];
    return this.#needs(record.end, hold) || rivals.some(isOfItsKind);
  }

  #needs(document, hold) {
    return share(hold.request.networks, networksOf(document));
  }

  #guarded({ request }) {
    return request.networks.filter((network) => !this.#checker.deletedLocks.has(network));
  }

  #began(hold) {
    const checker = this.#checker;
    for (const other of this.#running) {
      if (share(this.#guarded(hold), other.request.networks))
        checker.fail('hold', `${hold.id} and ${other.id} have one network at once`);
    }
    this.#running.add(hold);
    for (const operation of checker.simulator.operations) {
      const owner = operation.outcome === 'running' && checker.ownerOf(operation.name);
      if (owner) this.#checkApart(hold, owner, operation);
    }
  }

  #checkApart(hold, record, { method, networks }) {
    const checker = this.#checker;
    const met = networks.map(lastPart).find((network) => this.#guarded(hold).includes(network));
    if (!met) return;
    // Compute deletes by name, and an outsider may just have given that name to something on a held network.
    const { network, peerNetwork } = record.request;
    const isMisled = ![network, peerNetwork].includes(met) && checker.outsideEdits(record).length > 0;
    if (!isMisled) checker.fail('hold', `${record.id} ran ${method} on ${met} while ${hold.id} had it`);
  }

  #waited({ id, copies }) {
    const silentMs = this.#checker.clock.now() - copies.at(-1);
    if (this.#checker.waiting.isCalm && silentMs > DEAD_FOR_MS)
      this.#checker.fail(
        'hold',
        `${id} was still waiting ${silentMs} ms after its sender was last heard from`,
      );
  }

  #ended(hold) {
    const checker = this.#checker;
    if (checker.options.hasFaults) return;
    const now = checker.clock.now();
    // With no fault, the queue needs no longer than this to act on a message or a timer.
    const promptMs = 2 * grantMs(checker.options);
    const dueAt = Math.min(hold.firstTurnAt + maxMs(hold), hold.copies.at(-1) + DEAD_FOR_MS);
    const lateMs = now - Math.max(dueAt, hold.firstTurnAt);
    if (lateMs > promptMs) checker.fail('hold', `${hold.id} kept its networks ${lateMs} ms too long`);

    for (const [id, { since }] of this.#open) {
      const { within } = checker.requests.get(id);
      if (within === hold.id && now - since > promptMs && this.#waitsFor(id, hold))
        checker.fail('hold', `${id} waited for ${hold.id}, from inside which it was sent`);
    }
  }

  /** In line for a held network, or behind an earlier request that is. */
  #waitsFor(id, hold) {
    const { document } = this.#open.get(id) ?? {};
    const reason = document?.waiting?.reason;
    if (reason === 'earlier') return document.waitsFor.some((other) => this.#waitsFor(other, hold));
    return reason === 'network' && this.#needs(document, hold);
  }
}
