import { decodeLock } from '../engine/stored/decode.ts';
import {
  isParked,
  type Holder,
  type Mode,
  type Outsider,
  type RequestDocument,
  type Waiting,
} from '../engine/stored/documents.ts';
import { outsiderOf } from '../engine/stored/releases.ts';
import { networkOfLock } from '../model/paths.ts';
import type { Action, NetworkPath, Request } from '../model/requests.ts';
import { isUrgent } from '../model/actions.ts';
import { byPlaceInLine, inTurns } from './line.ts';
import { listRequests, readable, type Reader } from './reads.ts';

export interface LockHolder {
  /** A team's is in full, as TEAM~ID. */
  id: string;
  team?: string;
  action: Action;
  request?: Request;
  since: string;
  /** Past this the sweep drives the holder again. */
  expiresAt: string;
  /** The Compute operation in flight. */
  operation?: string;
  /** Why it has none, if it is pausing. */
  waiting?: string;
  /** It does not change this network, but a peer of it, and Compute locks the two together. */
  asPeer?: true;
}

export interface LockWaiter {
  id: string;
  team?: string;
  action: Action | 'unknown';
  request?: Request;
  /** When it was published. */
  since: string;
  /** What it waits for, as a sentence. */
  waiting?: string;
  /** The same, for programs. */
  reason?: Waiting['reason'];
  /** It has left the line until something ends that would refuse it again, such as an outsider's operation. */
  parked?: true;
  /** Whose operation it waits for. */
  outsider?: Outsider;
  /** As in `LockHolder`. */
  asPeer?: true;
}

/** A network that is held or waited for. Times are in RFC 3339. */
export interface Lock {
  network: NetworkPath;
  /** Absent while nobody holds it. */
  mode?: Mode;
  holders: LockHolder[];
  /** In the order of the line, and then those that are out of it for now. */
  waiters: LockWaiter[];
  /** The operations outside the queue that keep it busy, as far as its waiters know. Absent if there is none. */
  outsiders?: Outsider[];
}

function peerMark(network: NetworkPath, document?: RequestDocument): { asPeer?: true } {
  return document?.peerLocks?.some((lock) => networkOfLock(lock) === network) ? { asPeer: true } : {};
}

function holderOf(id: string, { action, since, expiresAt }: Holder, document?: RequestDocument): LockHolder {
  return {
    id,
    ...(document?.team && { team: document.team }),
    action,
    request: document?.request,
    since: since.toISOString(),
    expiresAt: expiresAt.toISOString(),
    operation: document?.call?.operation,
    waiting: document?.waiting?.message,
  };
}

function waiterOf(document: RequestDocument): LockWaiter {
  const { id, action, request, publishedAt, waiting } = document;
  const outsider = outsiderOf(document);
  return {
    id,
    ...(document.team && { team: document.team }),
    action,
    request,
    since: publishedAt.toISOString(),
    waiting: waiting?.message,
    reason: waiting?.reason,
    ...(isParked(document) && { parked: true }),
    ...(outsider && { outsider }),
  };
}

/** Of those that are out of line, urgent ones come first, so that a short list does not hide them. */
function byPlace(a: RequestDocument, b: RequestDocument): number {
  const urgency = Number(isUrgent(b.request)) - Number(isUrgent(a.request));
  return byPlaceInLine(a, b) || urgency || (a.order < b.order ? -1 : 1);
}

/** An outsider on one network of a peering does not block the other. One on a route or a peer may block any. */
function blocks({ target }: Outsider, network: NetworkPath, needed: NetworkPath[]): boolean {
  return target === network || !needed.includes(target);
}

export async function readLocks(store: Reader): Promise<Lock[]> {
  const [stored, open] = await Promise.all([store.listLocks(), listRequests(store, { open: true })]);
  const decoded = stored.map((lock) => decodeLock(lock).data);
  const byId = new Map(open.map((document) => [document.id, document]));
  const held = decoded.filter(({ holders }) => Object.keys(holders).length);
  const holderIds = new Set(held.flatMap(({ holders }) => Object.keys(holders)));
  const found = readable(await store.get('requests', [...holderIds]));
  const documents = new Map(found.map((document) => [document.id, document]));

  const locks = new Map<NetworkPath, Lock>();
  for (const { network, mode, holders } of held) {
    const entries = Object.entries(holders).map(([id, holder]) => ({
      ...holderOf(id, holder, documents.get(id)),
      ...peerMark(network, documents.get(id)),
    }));
    locks.set(network, { network, mode, holders: entries, waiters: [] });
  }
  // A request that waits on `after` has no place in line yet.
  const waiters = open.filter(
    ({ id, state, waiting }) => state === 'queued' && waiting?.reason !== 'after' && !holderIds.has(id),
  );
  for (const document of waiters.sort(byPlace)) {
    const waiter = waiterOf(document);
    const { outsider } = waiter;
    const needed = document.locks.map(networkOfLock);
    for (const network of needed) {
      const lock = locks.get(network) ?? { network, holders: [], waiters: [] };
      locks.set(network, lock);
      lock.waiters.push({ ...waiter, ...peerMark(network, document) });
      if (!outsider || !blocks(outsider, network, needed)) continue;
      lock.outsiders ??= [];
      if (!lock.outsiders.some(({ operation }) => operation === outsider.operation))
        lock.outsiders.push(outsider);
    }
  }
  for (const lock of decoded) {
    const shown = locks.get(lock.network);
    if (shown) shown.waiters = inTurns(shown.waiters, lock, byId);
  }
  return [...locks.values()].sort((a, b) => (a.network < b.network ? -1 : 1));
}
