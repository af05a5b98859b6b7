import { modeOf, type LockDocument, type Mode, type RequestDocument } from '../documents.ts';

export const MAX_ROUTES_AT_ONCE = 100;
/** A request that one published this much later has overtaken reserves its networks. */
export const STARVATION_MS = 15_000;

export type Waiter = Pick<RequestDocument, 'action' | 'locks' | 'order' | 'publishedAt'>;

export interface Choice<T> {
  chosen: T[];
  /** The locks that no later waiter could get either, so that their lines need no more reading. */
  closed: Set<string>;
}

interface Seats {
  mode: Mode;
  taken: number;
  capacity: number;
  /** When the newest holder was published. */
  newest: number;
}

function seatsOf(lock: LockDocument | undefined, now: number): Seats {
  if (!lock) return { mode: 'exclusive', taken: 1, capacity: 1, newest: -Infinity };
  const holders = Object.values(lock.holders);
  const { slowdown } = lock;
  return {
    // From the holders, not from `mode`: after a deletion by hand, holders of both kinds can meet.
    mode: holders.some(({ action }) => modeOf(action) === 'exclusive') ? 'exclusive' : 'shared',
    taken: holders.length,
    capacity: slowdown && slowdown.until.getTime() > now ? slowdown.routes : MAX_ROUTES_AT_ONCE,
    newest: Math.max(...holders.map(({ publishedAt }) => publishedAt.getTime())),
  };
}

function isFull({ mode, taken, capacity }: Seats): boolean {
  return taken > 0 && (mode === 'exclusive' || taken >= capacity);
}

/**
 * Who starts now: the oldest that can, so that no network idles while there is work for it. `locks` has an
 * entry for every lock that a waiter needs; `undefined` is one that cannot be read, and so cannot be had.
 */
export function choose<T extends Waiter>(
  waiters: T[],
  locks: Map<string, LockDocument | undefined>,
  now: number,
): Choice<T> {
  const seats = new Map([...locks].map(([id, lock]) => [id, seatsOf(lock, now)]));
  const closed = new Set([...seats].filter(([, each]) => isFull(each)).map(([id]) => id));
  const chosen: T[] = [];

  for (const waiter of waiters.toSorted((a, b) => (a.order < b.order ? -1 : 1))) {
    const mode = modeOf(waiter.action);
    const published = waiter.publishedAt.getTime();
    const needed = waiter.locks.map((id) => ({ id, seat: seats.get(id) ?? seatsOf(undefined, now) }));

    // All of its locks or none. Taken singly, A-to-B and B-to-A could each hold one and wait for ever.
    if (needed.every(({ id, seat }) => !closed.has(id) && (seat.taken === 0 || mode === 'shared'))) {
      chosen.push(waiter);
      for (const { id, seat } of needed) {
        Object.assign(seat, { mode, taken: seat.taken + 1, newest: Math.max(seat.newest, published) });
        if (isFull(seat)) closed.add(id);
      }
      continue;
    }

    // No route joins a lease past it; and once overtaken by much newer work, it keeps free networks too.
    const isStarving = needed.some(({ seat }) => seat.newest > published + STARVATION_MS);
    for (const { id, seat } of needed) if (seat.taken > 0 || isStarving) closed.add(id);
  }
  return { chosen, closed };
}
