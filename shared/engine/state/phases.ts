import type { State } from '../../model/result.ts';
import type { Ending, Facts, Gate, LockNotes, OpenWrite } from './facts.ts';

// A ticket is a request as the engine works on it: its facts, and the one phase that it is in. A transition
// replaces the phase whole, so it cannot forget to clear a field. `dueAt` is when the sweep is to take a look.

/** Waits for the requests that it names in `after`. */
export interface After {
  kind: 'after';
  waitsFor: string[];
  /** Of many in `waitsFor`, the one whose success wakes it. */
  watching?: string;
  dueAt: Date;
}

/** Waits for the rival that is just ahead of it on one resource. */
export interface Behind {
  kind: 'behind';
  waitsFor: string[];
  dueAt: Date;
}

/** Waits for its locks. Whoever frees them starts it. */
export interface InLine {
  kind: 'in-line';
}

/** Out of line while this lock is stalled: see `line/blocked.ts`. */
export interface Blocked {
  kind: 'blocked';
  lock: string;
}

/** Out of line until its next try. */
export interface Resting {
  kind: 'resting';
  until: Date;
  message: string;
}

/** Out of line until the gate opens, or at the latest until its next try: see `parking/gates.ts`. */
export interface Parked extends Omit<Resting, 'kind'> {
  kind: 'parked';
  gate: Gate;
}

export interface Pause {
  reason: 'retry' | 'settle' | 'hold';
  message: string;
  until: Date;
}

/** The time for which a request has its locks. */
export interface Turn {
  since: Date;
  leaseExpiresAt: Date;
  dueAt: Date;
  pause?: Pause;
}

/** It may have started an operation, or may yet. */
export type UnansweredCall = Omit<OpenWrite, 'operation' | 'misses'> & { operation?: undefined };
export type StartedCall = Pick<OpenWrite, 'requestId' | 'write' | 'misses'> & { operation: string };

/** A change that has its locks. It takes a step, sends its call, or watches that call's operation. */
export interface Running extends Turn {
  kind: 'running';
  call?: UnansweredCall | StartedCall;
  /** What it will leave on its locks at the end of this turn. */
  notes?: LockNotes;
  /** How long after the last operation its next try is due, while the network lingers. */
  lingerTryMs?: number;
}

/** A hold that has its locks. */
export interface Holding extends Turn {
  kind: 'holding';
}

/** It has its result, which has yet to be published. */
export interface Ended extends Ending {
  kind: 'ended';
  finishedAt: Date;
}

export interface Answered extends Omit<Ended, 'kind'> {
  kind: 'answered';
}

export type Dependent = After | Behind;
export type Asleep = Resting | Parked;
export type Queued = Dependent | InLine | Blocked | Asleep;
export type Phase = Queued | Running | Holding | Ended | Answered;

export interface Ticket<P extends Phase = Phase> extends Facts {
  phase: P;
  /** The gate at which it was last parked, until it has got through. It has to wake the next one there. */
  wokenFrom?: Gate;
  /** When its latest operation that did not fail was over. */
  operatedAt?: Date;
  hasLastOperationFailed?: boolean;
}

export function isIn<Kind extends Phase['kind']>(
  ticket: Ticket | undefined,
  ...kinds: Kind[]
): ticket is Ticket<Extract<Phase, { kind: Kind }>> {
  return ticket !== undefined && kinds.includes(ticket.phase.kind as Kind);
}

/** What a user sees of the phase. */
export function stateOf({ phase }: Ticket): State {
  switch (phase.kind) {
    case 'after':
    case 'behind':
    case 'in-line':
    case 'blocked':
    case 'resting':
    case 'parked':
      return 'queued';
    case 'running':
    case 'holding':
      return 'running';
    case 'ended':
    case 'answered':
      return phase.state;
  }
}

export function hasEnded(ticket: Ticket): ticket is Ticket<Ended | Answered> {
  return isIn(ticket, 'ended', 'answered');
}

export function waitsFor(ticket: Ticket | undefined): string[] {
  return isIn(ticket, 'after', 'behind') ? ticket.phase.waitsFor : [];
}

/** The one request whose success wakes it, if it does not watch all that it waits for. */
export function watchedBy({ phase }: Ticket): string | undefined {
  return phase.kind === 'after' ? phase.watching : undefined;
}
