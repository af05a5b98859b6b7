import type { Footprint } from '../../model/footprint.ts';
import type { Action, Request } from '../../model/requests.ts';
import type { EndState, Failure, Resource, Warning } from '../../model/result.ts';
import type { Missing, Progress } from '../../model/step.ts';
import type { Write, WriteId } from '../../model/write.ts';
import type { ComputeError } from '../ports/compute.ts';

// What is known of a request in whichever phase it is.

/** Set when its message arrives, and never changed. */
export interface Identity {
  /** In full, as is every id in a document but those in `request`: see `team-ids.ts`. */
  id: string;
  team?: string;
  action: Action | 'unknown';
  /** Absent if the message was refused on arrival. */
  request?: Request;
  labels: Record<string, string>;
  messageId: string;
  publishedAt: Date;
  acceptedAt: Date;
  /** The holds from inside which it was sent. */
  within?: string[];
  /** Its run is a mesh that is quicker if each network keeps to the order in which it was sent. */
  inRounds?: true;
}

/** What it touches, and where it stands among those that touch the same. */
export interface Claim extends Footprint {
  /** Those of `locks` that it does not name, but needs because Compute locks a network's peers too. */
  peerLocks?: string[];
  /** Sorts requests in the order that they are to run. */
  order: string;
  /** Takes the place of `order` in a line, for an urgent request: see `line/urgent.ts`. */
  place?: string;
  /** The lock that last blocked it, and how often that was another than the time before. */
  blockedOn?: { lock: string; times: number };
}

/** What it has done in Compute. */
export interface Work extends Progress {
  startedAt?: Date;
  changed: boolean;
  resources: Resource[];
  operations: string[];
  warnings: Warning[];
  /** The latest write that Compute has or may have carried out, and how long reads may lag behind it. */
  lastWrite?: { write: Write; showsBy: Date };
  /** Set until a live read tells whether that write was carried out. If it was not, this is why. */
  unconfirmed?: ComputeError;
  /** When the latest route that it added will have spread. */
  settledAt?: Date;
  /** How it is to end as soon as that is safe. */
  ending?: Ending;
  /** The answer from Compute that its error quotes, if that quotes one. */
  computeError?: ComputeError;
  /** What a `not_found` error did not find, if the queue saw that for itself. */
  missing?: Missing;
}

/** What has kept it back. */
export interface Setbacks {
  /** Tries in a row that got nowhere. */
  tries: number;
  /** When the latest `requestId` was first sent. */
  triedAt?: Date;
  /** The time that has counted against `timeout`, since when more has, and when any first did: see `timeout.ts`. */
  lost?: { ms: number; since?: Date; first?: Date };
  /** Who was in its way when it was last refused. It stays on a request that timed out. */
  outsider?: Outsider;
  /** Refusals for the route quota that no other swap was seen to explain. */
  quotaTries?: number;
  /** When the first of them was seen. */
  quotaSince?: Date;
}

export interface Facts extends Identity, Claim, Work, Setbacks {
  /**
   * A random value, new with each write that moves the request on. A write that fails its precondition
   * reads it to learn why: its own stamp means that the write landed after all, the old stamp means that
   * no other driver came between, and any other means that another invocation has taken the request over.
   */
  stamp: string;
  /** For people: no decision rests on it. The first and the latest entries; a long middle is dropped. */
  history: HistoryEntry[];
  /** Of a hold: when its message was last repeated. */
  aliveAt?: Date;
  /** On a refusal: the id that its message gave, which belongs to another request. */
  reuses?: string;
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
  /** When a holder last let go. */
  freedAt?: Date;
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
