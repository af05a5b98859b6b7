import { subjectOf } from '../../model/actions.ts';
import type { Action, NetworkPath } from '../../model/requests.ts';
import {
  END_STATES,
  resultSoFar,
  type EndState,
  type Failure,
  type Result,
  type State,
} from '../../model/result.ts';
import type { Facts, Gate, LockNotes, OpenWrite } from '../state/facts.ts';

export type { HistoryEntry, Outsider } from '../state/facts.ts';

// What is stored, and what the library shows of it. The engine itself works on tickets: see `state/phases.ts`.

export type Mode = 'exclusive' | 'shared';

export interface Holder {
  action: Action;
  since: Date;
  /** Past this the holder is driven again. The lock stays its own until it ends. */
  expiresAt: Date;
  publishedAt: Date;
}

export interface LockDocument extends LockNotes {
  version: number;
  network: NetworkPath;
  /** Of the latest grant. */
  mode: Mode;
  /** Counts grants, for people and tools that inspect the lock. The engine does not check it. */
  fence: number;
  /** Whose turn the latest grant was, unless it was urgent. */
  run?: string;
  turnSince?: Date;
  /** The runs that may be waiting, in the order of their next turns: see `line/turns.ts`. */
  runs?: string[];
  /** When the newest request was published that has had the lock. */
  newest?: Date;
  /** Since when only urgent requests have had it, while others waited. */
  urgentSince?: Date;
  holders: Record<string, Holder>;
}

export interface Waiting {
  /** In line for its networks; for `after`; behind an earlier request on its resource; for a time; or, as a hold, for its sender. */
  reason: 'network' | 'after' | 'earlier' | 'retry' | 'settle' | 'hold';
  message: string;
}

/** A request's facts, and its phase spelt out flat. */
export interface RequestDocument extends Facts {
  version: number;
  state: State;
  waiting?: Waiting;
  /** When the sweep is to look at this request. */
  dueAt?: Date;

  /** The requests whose end this one waits for. */
  waitsFor?: string[];
  /** Of many in `waitsFor`, the one whose success wakes it. */
  watching?: string;
  /** When its sleep or pause ends. */
  retryAt?: Date;
  /** Where it is parked, or was until it was woken. */
  gate?: Gate;
  /** Only earlier releases set this. */
  reservesAt?: Date;

  /** What its entries in `locks` give as `expiresAt`. */
  leaseExpiresAt?: Date;
  call?: OpenWrite;
  notes?: LockNotes;
  lingerTryMs?: number;

  finishedAt?: Date;
  error?: Failure;
  /** The cancel of its whole run. */
  stoppedBy?: string;
  resultPublished?: boolean;
  /** The TTL field. */
  removeAt?: Date;
}

export function isParked({ state, gate, retryAt }: RequestDocument): boolean {
  return state === 'queued' && gate !== undefined && retryAt !== undefined;
}

export function hasEnded(request: { state: State }): request is { state: EndState } {
  return (END_STATES as readonly string[]).includes(request.state);
}

export function modeOf(action: string): Mode {
  return subjectOf(action) === 'route' ? 'shared' : 'exclusive';
}

/** The result of a request, once it has ended. */
export function resultOf(document: RequestDocument): Result | undefined {
  if (!hasEnded(document) || !document.finishedAt) return undefined;
  return { ...resultSoFar(document), state: document.state, finishedAt: document.finishedAt.toISOString() };
}
