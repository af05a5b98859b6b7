import { isChange } from '../../model/actions.ts';
import type { Change } from '../../model/requests.ts';
import type { Ending, HistoryEntry, LockNotes, RequestDocument } from '../stored/documents.ts';
import { followUp, handOff } from '../follow-up.ts';
import { Invocation } from '../process/invocation.ts';
import { releases, renewals } from '../line/holders.ts';
import { hasUrgentPlace } from '../line/places.ts';
import { hasTakenSpare } from '../stored/marks.ts';
import type { CallOptions } from '../ports/compute.ts';
import type { StoreWrite } from '../ports/store.ts';
import type { RequestRecord } from '../stored/records.ts';
import { policyOf } from '../policy-of.ts';
import { losingTime, notLosingTime } from '../state/timeout.ts';
import { ended, noted, rejoined } from '../state/transitions.ts';
import { mayHaveTemporaryRoute, type RefusedWrite } from './decide.ts';

/**
 * One invocation's work on a running request. A request may have two drivers at once, as when a message is
 * delivered twice. Each save names the revision that the driver read, so the first to save goes on and the
 * other stops.
 */
export class Driver {
  readonly invocation: Invocation;
  readonly request: Change;
  readonly callOptions: CallOptions;
  /** As stored, plus what has been learnt since. Anything unsaved can be learnt again after a crash. */
  document: RequestDocument;
  /** The request has ended, is waiting, or has another driver. */
  isStopped = false;
  /** A refusal that stands unless the next live read shows that the write is no longer needed. */
  refused?: RefusedWrite;
  /** Others in this process wait to hear how its write fares: see `scout.ts`. */
  isFollowed = false;
  #record: RequestRecord;

  constructor(invocation: Invocation, record: RequestRecord) {
    const { request } = record.data;
    if (!request || !isChange(request)) throw new Error(`Request ${record.id} cannot be run.`);
    this.invocation = invocation;
    this.request = request;
    this.callOptions = { userProject: request.userProject };
    this.#record = record;
    this.document = record.data;
    this.update({ retryAt: undefined, waiting: undefined });
  }

  /** As last read or saved. */
  get record(): RequestRecord {
    return this.#record;
  }

  /** Changes `document` in memory only. */
  update(fields: Partial<RequestDocument>): void {
    this.document = { ...this.document, ...fields };
  }

  note(entry: Omit<HistoryEntry, 'at'>): void {
    this.document = noted(this.document, this.invocation.now(), entry);
  }

  /** For its locks, when it lets go of them. */
  leaveNotes(notes: LockNotes): void {
    this.update({ notes: { ...this.document.notes, ...notes } });
  }

  loseTime(): void {
    this.document = losingTime(this.document, this.invocation.now());
  }

  stopLosingTime(at = this.invocation.now()): void {
    this.document = notLosingTime(this.document, at);
  }

  /**
   * Saves a decision, such as to send a write. On false, the caller must not act on it: either another
   * driver has taken over and this one is stopped, or a cancel has arrived and `drive` decides again.
   */
  async saveDecision(fields: Partial<RequestDocument>): Promise<boolean> {
    const before = this.#record.data;
    const { next, lockWrites } = this.#withLease({ ...this.document, ...fields });
    const outcome = await this.invocation.records.save(this.#record, next, lockWrites);
    if (outcome.ok) {
      this.#record = outcome.saved;
      this.document = outcome.saved.data;
      return true;
    }

    const { current } = outcome;
    if (current?.data.stamp !== before.stamp || current.data.state !== 'running') {
      this.isStopped = true;
      return false;
    }
    // The stamp is the same, so we are still the driver. Either a cancel came between (see `cancel.ts`), or
    // the batch lost to another on a lock.
    this.#record = current;
    const unsaved = this.document.history.filter((entry) => !before.history.includes(entry));
    this.update({
      ending: this.document.ending ?? current.data.ending,
      history: [...current.data.history, ...unsaved],
    });
    return false;
  }

  /** Saves a fact, such as that an operation has started. A cancel does not alter facts, so it tries again. */
  async saveFact(fields: Partial<RequestDocument> = {}): Promise<boolean> {
    while (!this.isStopped) if (await this.saveDecision(fields)) return true;
    return false;
  }

  async finish(ending: Ending): Promise<void> {
    if (!(await this.saveDecision(ended(this.document, ending, this.invocation.now())))) return;
    this.isStopped = true;
    await followUp(this.invocation, this.#record);
  }

  /** Ends a request that is to end, unless it may have an operation running or a temporary route to remove. */
  async endsIfAsked(): Promise<boolean> {
    const { ending, call } = this.document;
    if (!ending || call || mayHaveTemporaryRoute(this.document)) return false;
    await this.finish(ending);
    return true;
  }

  /** Goes back in line for other locks. It never holds one lock while waiting for another. */
  async requeue(fields: Partial<RequestDocument>, message: string): Promise<void> {
    const { invocation } = this;
    const widened = { ...this.document, ...fields };
    // A team's urgency reaches only its own networks.
    const isForeign = policyOf(widened, invocation.settings)?.ownsLocks(widened.locks) === false;
    const ordinary = isForeign &&
      hasUrgentPlace(widened) && { place: undefined, reservesAt: fields.reservesAt };
    const queued = rejoined({ ...widened, ...ordinary }, invocation.now());
    if (await this.leave(noted(queued, invocation.now(), { event: 'released', message })))
      await invocation.advance(this.#record, { by: 'hand-off' });
  }

  /** Ends the request's turn, but not the request. False as for `saveDecision`. */
  async leave(queued: RequestDocument): Promise<boolean> {
    const { locks } = this.document;
    if (!(await this.saveDecision(queued))) return false;
    this.isStopped = true;
    await handOff(this.invocation, this.document, locks);
    return true;
  }

  /** The writes to the locks that go in one batch with this document: releases, renewals or none. */
  #withLease(document: RequestDocument): { next: RequestDocument; lockWrites: StoreWrite[] } {
    const now = this.invocation.now();
    if (document.state !== 'running') {
      const notes: LockNotes = {
        ...document.notes,
        // Routes share a lock, and let go in any order. The time of the release never takes the note backwards.
        ...(document.notes?.routeDoneAt && { routeDoneAt: new Date(now) }),
        ...(hasTakenSpare(document) && { spareFreedAt: new Date(now) }),
      };
      const next = { ...document, notes: undefined, lingerTryMs: undefined };
      return { next, lockWrites: releases(this.#record.data, notes) };
    }
    const { leaseMs } = this.invocation.settings;
    const dueAt = document.retryAt ?? new Date(now + leaseMs);
    const resumesAt = document.retryAt?.getTime() ?? now;
    // The locks are written only when half the lease is gone, so that most requests never renew.
    const isFresh = (document.leaseExpiresAt?.getTime() ?? 0) - resumesAt > leaseMs / 2;
    if (isFresh) return { next: { ...document, dueAt }, lockWrites: [] };
    const next = { ...document, dueAt, leaseExpiresAt: new Date(resumesAt + leaseMs) };
    return { next, lockWrites: renewals(next) };
  }
}
