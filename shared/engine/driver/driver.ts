import { isChange } from '../../model/actions.ts';
import type { Change } from '../../model/requests.ts';
import { mayHaveTemporaryRoute, type RefusedWrite } from '../decide.ts';
import { followUp, handOff } from '../follow-up.ts';
import { releases, renewals } from '../line/holders.ts';
import { policyOf } from '../policy-of.ts';
import type { CallOptions, ComputeError } from '../ports/compute.ts';
import type { StoreWrite } from '../ports/store.ts';
import type { Invocation } from '../process/invocation.ts';
import type { Claim, Ending, HistoryEntry, LockNotes, Work } from '../state/facts.ts';
import { isIn, type Ended, type Queued, type Running, type Ticket } from '../state/phases.ts';
import { losingTime, notLosingTime } from '../state/timeout.ts';
import { ended, noted, rejoined } from '../state/transitions.ts';
import { hasTakenSpare } from '../stored/marks.ts';
import { isRecordIn, type RequestRecord } from '../stored/records.ts';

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
  ticket: Ticket<Running>;
  /** The request has ended, is waiting, or has another driver. */
  isStopped = false;
  /** A refusal that stands unless the next live read shows that the write is no longer needed. */
  refused?: RefusedWrite;
  /** The error with which its latest operation ended. */
  operationError?: ComputeError;
  /** Others in this process wait to hear how its write fares: see `scout.ts`. */
  isFollowed = false;
  #record: RequestRecord;

  constructor(invocation: Invocation, record: RequestRecord<Running>) {
    const { request } = record.data;
    if (!request || !isChange(request)) throw new Error(`Request ${record.id} cannot be run.`);
    this.invocation = invocation;
    this.request = request;
    this.callOptions = { userProject: request.userProject };
    this.#record = record;
    this.ticket = record.data;
    this.updateTurn({ pause: undefined });
  }

  /** As last read or saved. */
  get record(): RequestRecord {
    return this.#record;
  }

  get turn(): Running {
    return this.ticket.phase;
  }

  /** Changes `ticket` in memory only. */
  update(fields: Partial<Ticket<Running>>): void {
    this.ticket = { ...this.ticket, ...fields };
  }

  updateTurn(fields: Partial<Running>): void {
    this.update({ phase: { ...this.turn, ...fields } });
  }

  note(entry: Omit<HistoryEntry, 'at'>): void {
    this.ticket = noted(this.ticket, this.invocation.now(), entry);
  }

  /** For its locks, when it lets go of them. */
  leaveNotes(notes: LockNotes): void {
    this.updateTurn({ notes: { ...this.turn.notes, ...notes } });
  }

  loseTime(): void {
    this.ticket = losingTime(this.ticket, this.invocation.now());
  }

  stopLosingTime(at = this.invocation.now()): void {
    this.ticket = notLosingTime(this.ticket, at);
  }

  /**
   * Saves a decision, such as to send a write. On false, the caller must not act on it: either another
   * driver has taken over and this one is stopped, or a cancel has arrived and `drive` decides again.
   */
  saveDecision(fields: Partial<Running>): Promise<boolean> {
    const { leaseMs } = this.invocation.settings;
    const turn = { ...this.turn, ...fields };
    const resumesAt = turn.pause?.until.getTime() ?? this.invocation.now();
    const renewed = new Date(resumesAt + leaseMs);
    // The locks are written only when half the lease is gone, so that most requests never renew.
    const isFresh = turn.leaseExpiresAt.getTime() - resumesAt > leaseMs / 2;
    const leaseExpiresAt = isFresh ? turn.leaseExpiresAt : renewed;
    const next = { ...this.ticket, phase: { ...turn, leaseExpiresAt, dueAt: turn.pause?.until ?? renewed } };
    return this.#save(next, isFresh ? [] : renewals(next));
  }

  async #save(next: Ticket, lockWrites: StoreWrite[]): Promise<boolean> {
    const before = this.#record.data;
    const outcome = await this.invocation.records.save(this.#record, next, lockWrites);
    if (outcome.ok) {
      this.#record = outcome.saved;
      if (isIn(outcome.saved.data, 'running')) this.ticket = outcome.saved.data;
      else this.isStopped = true;
      return true;
    }

    const { current } = outcome;
    if (current?.data.stamp !== before.stamp || current.data.phase.kind !== 'running') {
      this.isStopped = true;
      return false;
    }
    // The stamp is the same, so we are still the driver. Either a cancel came between (see `cancel.ts`), or
    // the batch lost to another on a lock.
    this.#record = current;
    const unsaved = this.ticket.history.filter((entry) => !before.history.includes(entry));
    this.update({
      ending: this.ticket.ending ?? current.data.ending,
      history: [...current.data.history, ...unsaved],
    });
    return false;
  }

  /** Saves a fact, such as that an operation has started. A cancel does not alter facts, so it tries again. */
  async saveFact(fields: Partial<Running> = {}): Promise<boolean> {
    while (!this.isStopped) if (await this.saveDecision(fields)) return true;
    return false;
  }

  async finish(ending: Ending): Promise<void> {
    const isSaved = await this.#endTurn(ended(this.ticket, ending, this.invocation.now()));
    if (isSaved && isRecordIn(this.#record, 'ended'))
      await followUp(this.invocation, this.#record, this.turn.since);
  }

  /** Ends a request that is to end, unless it may have an operation running or a temporary route to remove. */
  async endsIfAsked(): Promise<boolean> {
    const { ending } = this.ticket;
    if (!ending || this.turn.call || mayHaveTemporaryRoute(this.ticket)) return false;
    await this.finish(ending);
    return true;
  }

  /** Goes back in line for other locks. It never holds one lock while waiting for another. */
  async requeue(fields: Partial<Claim & Work>, message: string): Promise<void> {
    const { invocation } = this;
    const widened = { ...this.ticket, ...fields };
    // A team's urgency reaches only its own networks.
    const isForeign = policyOf(widened, invocation.settings)?.ownsLocks(widened.locks) === false;
    const queued = rejoined({ ...widened, ...(isForeign && { place: undefined }) }, invocation.now());
    if (await this.leave(noted(queued, invocation.now(), { event: 'released', message })))
      await invocation.advance(this.#record, { by: 'hand-off' });
  }

  /** Ends the request's turn, but not the request. False as for `saveDecision`. */
  async leave(queued: Ticket<Queued>): Promise<boolean> {
    if (!(await this.#endTurn(queued))) return false;
    await handOff(this.invocation, this.#record.data, this.ticket.locks, this.turn.since);
    return true;
  }

  #endTurn(next: Ticket<Queued | Ended>): Promise<boolean> {
    const now = new Date(this.invocation.now());
    const notes: LockNotes = {
      ...this.turn.notes,
      // Routes share a lock, and let go in any order. The time of the release never takes the note backwards.
      ...(this.turn.notes?.routeDoneAt && { routeDoneAt: now }),
      ...(hasTakenSpare(next) && { spareFreedAt: now }),
    };
    return this.#save(next, releases(this.ticket, now.getTime(), notes));
  }
}
