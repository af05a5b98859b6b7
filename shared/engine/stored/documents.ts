import { isChange, subjectOf } from '../../model/actions.ts';
import type { Action, NetworkPath, Request } from '../../model/requests.ts';
import {
  END_STATES,
  resultSoFar,
  type EndState,
  type Failure,
  type Resource,
  type Result,
  type State,
  type Warning,
} from '../../model/result.ts';
import { isRun } from '../../model/runs.ts';
import type { Missing } from '../../model/step.ts';
import type { Write, WriteId } from '../../model/write.ts';
import type { ComputeError } from '../ports/compute.ts';

/** The newest formats that this release reads. A request is stored in the oldest that suits it: `versionOf`. */
export const VERSIONS = { requests: 2, locks: 1 };

/**
 * Releases leave alone a document whose version is newer than they know, and their clients cannot read it.
 * So a request is version 2 only if the first release would run it wrongly, by not seeing one of its fields.
 */
export function versionOf(request: Request): number {
  if (isChange(request) && request.unless) return 2;
  switch (request.action) {
    case 'route.delete':
      return request.ifSame || (request.name === undefined && request.description !== undefined) ? 2 : 1;
    case 'network.hold':
      return 2;
    case 'request.cancel':
      return isRun(request.request) ? 2 : 1;
    case 'route.create':
      if (!request.destRange.includes('/')) return 2;
      return request.params || request.description !== request.description?.trim() ? 2 : 1;
    case 'peering.update':
      return request.cancelRemoval ? 2 : 1;
    case 'peering.create':
    case 'peering.delete':
      return 1;
  }
}

export type Mode = 'exclusive' | 'shared';

export interface Holder {
  action: Action;
  since: Date;
  /** Past this the holder is driven again. The lock stays its own until it ends. */
  expiresAt: Date;
  publishedAt: Date;
}

/** What a request leaves on its locks for those that come after it. Losing one costs time, never safety. */
export interface LockNotes {
  /** When the queue's last peering operation on the network ended. */
  peeringDoneAt?: Date;
  /** A time by which its last route operation had ended. */
  routeDoneAt?: Date;
  /** How long the network stays busy after an operation, as last found: see `driver/linger.ts`. */
  lingerMs?: number;
  /** When a swap last gave its spare route back. */
  spareFreedAt?: Date;
}

export interface LockDocument extends LockNotes {
  version: number;
  network: NetworkPath;
  /** Of the latest grant. */
  mode: Mode;
  /** Counts grants, for people and tools that inspect the lock. The engine does not check it. */
  fence: number;
  /** Whose turn the latest grant was: see `line/places.ts`. */
  run?: string;
  holders: Record<string, Holder>;
}

export interface Waiting {
  /** In line for its networks; for `after`; behind an earlier request on its resource; for a time; or, as a hold, for its sender. */
  reason: 'network' | 'after' | 'earlier' | 'retry' | 'settle' | 'hold';
  message: string;
}

/** A write to Compute, stored before it is sent and kept until its outcome is known. */
export interface OpenWrite {
  requestId: string;
  write: Write;
  operation?: string;
  /** Set while an invocation is sending it. */
  sentAt?: Date;
  /** Until then a try that went unanswered may still start an operation, so the call cannot be given up. */
  holdUntil?: Date;
  /** What the latest try was told. */
  error?: ComputeError;
  /** Looks in a row at which Compute did not show the operation. */
  misses?: number;
}

export interface Gate {
  kind: 'routes' | 'peerings' | 'project' | 'quota';
  name: string;
  /** When the queue's own work was last ruled out as the cause. */
  blamedAt?: Date;
  /** When the request was first parked here. */
  since?: Date;
  /** The outsider's operation that the request has seen end. */
  outlasted?: string;
}

/** An operation that the queue did not start, and that keeps a request's network busy. */
export interface Outsider {
  /** Who started it, as Compute says. Absent if Compute does not. */
  user?: string;
  project: string;
  operation: string;
  /** Compute's `operationType`, such as `addPeering` or `insert`. */
  type: string;
  /** The path of the network or route that it works on. */
  target: string;
  /** RFC 3339. */
  startedAt: string;
}

export interface Ending {
  state: EndState;
  error?: Failure;
  /** The cancel of its whole run. */
  stoppedBy?: string;
}

export interface HistoryEntry {
  at: Date;
  event: 'accepted' | 'granted' | 'sent' | 'done' | 'retry' | 'settle' | 'released' | 'cancel' | 'ended';
  message: string;
  /** With `sent` and `done`. */
  operation?: string;
  /** With `sent`: what was sent. */
  write?: WriteId;
  /** With `done`: the operation ended with an error. */
  failed?: boolean;
  /** With `retry`: `busy`, `rate-limit`, `not-ready`, `unavailable` or `quota`. */
  reason?: string;
}

export interface RequestDocument {
  version: number;

  // The result, as it stands.
  /** In full, as is every id in a document but those in `request`: see `team-ids.ts`. */
  id: string;
  team?: string;
  action: Action | 'unknown';
  state: State;
  changed: boolean;
  resources: Resource[];
  operations: string[];
  warnings: Warning[];
  labels: Record<string, string>;
  publishedAt: Date;
  startedAt?: Date;
  finishedAt?: Date;
  error?: Failure;
  /** The answer from Compute that `error` quotes, if it quotes one. */
  computeError?: ComputeError;
  /** What a `not_found` error did not find, if the queue saw that for itself. */
  missing?: Missing;

  /** Absent if the message was refused on arrival. */
  request?: Request;
  messageId: string;
  acceptedAt: Date;
  locks: string[];
  /** Those of `locks` that it does not name, but needs because Compute locks a network's peers too. */
  peerLocks?: string[];
  keys: string[];
  /** The peer of a peering that the request names only by `name`. */
  peer?: NetworkPath;
  /** Sorts requests in the order that they are to run. */
  order: string;
  /** Takes the place of `order` in a line, for a request that has been moved up: see `line/places.ts`. */
  place?: string;
  /** From then on, those behind it in line do not get a network that it needs, even one that would idle. */
  reservesAt?: Date;
  waiting?: Waiting;
  /** The requests whose end this one waits for. */
  waitsFor?: string[];
  /** Of many in `waitsFor`, the one whose success wakes it. */
  watching?: string;
  /** The holds from inside which it was sent. */
  within?: string[];
  /** Of a hold: when its message was last repeated. */
  aliveAt?: Date;
  /** On a refusal: the id that its message gave, which belongs to another request. */
  reuses?: string;
  /** Where it is parked, or was until it was woken: see `gates.ts`. */
  gate?: Gate;
  /** Who was in its way when it was last refused. It stays on a request that timed out. */
  outsider?: Outsider;
  /** The first and the latest entries; a long middle is dropped. */
  history: HistoryEntry[];

  /**
   * A random value, new with each write that moves the request on. A write that fails its precondition
   * reads it to learn why: its own stamp means that the write landed after all, the old stamp means that
   * no other driver came between, and any other means that another invocation has taken the request over.
   */
  stamp: string;
  /** When the sweep is to look at this request. */
  dueAt?: Date;
  retryAt?: Date;
  /** What its entries in `locks` give as `expiresAt`. */
  leaseExpiresAt?: Date;
  /** Tries in a row that got nowhere. */
  tries: number;
  /** When the latest `requestId` was first sent. */
  triedAt?: Date;
  /** The time that has counted against `timeout`, since when more has, and when any first did: see `timeout.ts`. */
  lost?: { ms: number; since?: Date; first?: Date };
  /** What it will leave on its locks at the end of this turn. */
  notes?: LockNotes;
  /** How long after the last operation its next try is due, while the network lingers. */
  lingerTryMs?: number;
  /** Refusals for the route quota that no other swap was seen to explain. */
  quotaTries?: number;
  /** When the first of them was seen. */
  quotaSince?: Date;
  call?: OpenWrite;
  /** The `writeKey` of each write that Compute has carried out. */
  made: string[];
  /** The latest write that Compute has or may have carried out, and how long reads may lag behind it. */
  lastWrite?: { write: Write; showsBy: Date };
  /** Set until a live read tells whether that write was carried out. If it was not, this is why. */
  unconfirmed?: ComputeError;
  /** When the latest route that it added will have spread. */
  settledAt?: Date;
  /** What it leaves alone, because the later requests that its warnings name have succeeded on it. */
  overruled?: string[];
  /** As in `Ending`, once it has ended. */
  stoppedBy?: string;
  /** How it is to end as soon as that is safe. */
  ending?: Ending;
  resultPublished?: boolean;
  /** The TTL field. */
  removeAt?: Date;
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
