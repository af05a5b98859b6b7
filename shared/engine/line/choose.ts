import { isHold } from '../../model/actions.ts';
import { teamOfId } from '../../model/team-ids.ts';
import type { Ticket } from '../state/phases.ts';
import { modeOf, type LockDocument, type Mode } from '../stored/documents.ts';
import { placeOf } from '../stored/marks.ts';

export const MAX_ROUTES_AT_ONCE = 100;
/** A waiter is starving once a request published this much later holds one of its networks. */
export const STARVATION_MS = 15_000;

export type Waiter = Pick<
  Ticket,
  'action' | 'locks' | 'order' | 'place' | 'publishedAt' | 'reservesAt' | 'team'
>;

export interface Choice<T> {
  chosen: T[];
  /** The locks that no later waiter could get either, so that their lines need no more reading. */
  closed: Set<string>;
}

/** How a lock is being used, counting those chosen so far. */
interface Occupancy {
  mode: Mode;
  holders: number;
  /** When the newest holder was published. */
  newest: number;
  isOnHold: boolean;
  teams: (string | undefined)[];
}

function occupancyOf(lock: LockDocument | undefined): Occupancy {
  if (!lock) return { mode: 'exclusive', holders: 1, newest: -Infinity, isOnHold: false, teams: [] };
  const holders = Object.values(lock.holders);
  return {
    // Not the lock's own `mode`. If someone deletes a lock that a peering holds, a route can be granted it.
    // The peering's next renewal then adds itself back, and the lock has holders of both kinds.
    mode: holders.some(({ action }) => modeOf(action) === 'exclusive') ? 'exclusive' : 'shared',
    holders: holders.length,
    isOnHold: holders.some(({ action }) => isHold(action)),
    teams: Object.keys(lock.holders).map(teamOfId),
    newest: Math.max(...holders.map(({ publishedAt }) => publishedAt.getTime())),
  };
}

function isFull({ mode, holders }: Occupancy): boolean {
  return holders > 0 && (mode === 'exclusive' || holders >= MAX_ROUTES_AT_ONCE);
}

/**
 * Who starts now: the first in line that can, so that no network idles while there is work for it. `locks` has an
 * entry for every lock that a waiter needs; `undefined` is one that cannot be read, and so cannot be had.
 * `owns` tells whether a lock is that of one of the waiter's own networks, and not of its team's hub or peer.
 */
export function choose<T extends Waiter>(
  waiters: T[],
  locks: Map<string, LockDocument | undefined>,
  now: number,
  owns: (waiter: T, lock: string) => boolean = () => true,
): Choice<T> {
  const occupancies = new Map([...locks].map(([id, lock]) => [id, occupancyOf(lock)]));
  const closed = new Set([...occupancies].filter(([, each]) => isFull(each)).map(([id]) => id));
  const chosen: T[] = [];

  for (const waiter of waiters.toSorted((a, b) => (placeOf(a) < placeOf(b) ? -1 : 1))) {
    const mode = modeOf(waiter.action);
    const published = waiter.publishedAt.getTime();
    const needed = waiter.locks.map((id) => ({
      id,
      lock: occupancies.get(id) ?? occupancyOf(undefined),
    }));

    // All of its locks or none. Taken singly, A-to-B and B-to-A could each hold one and wait for ever.
    if (needed.every(({ id, lock }) => !closed.has(id) && (lock.holders === 0 || mode === 'shared'))) {
      chosen.push(waiter);
      for (const { id, lock } of needed) {
        Object.assign(lock, { mode, holders: lock.holders + 1, newest: Math.max(lock.newest, published) });
        lock.teams.push(waiter.team);
        if (isFull(lock)) closed.add(id);
      }
      continue;
    }

    // A hold may last for hours. If its waiters kept their other networks, a held spoke would stall its hub.
    if (needed.some(({ lock }) => lock.isOnHold)) continue;

    // This waiter has to wait. Two rules keep newer requests from holding it back for ever.
    // 1. A lock that is in use is closed to those behind it. Otherwise new routes could keep joining the
    //    routes that share the lock, and it would never be free for this peering.
    // 2. Once it is starving, its free locks are closed too. Otherwise newer requests could keep A busy
    //    whenever B is free, and B whenever A is free. Until then, they may use a network that would idle.
    //    Some waiters reserve their networks like this sooner: see `reservesAt`.
    const isStarving =
      (waiter.reservesAt?.getTime() ?? Infinity) <= now ||
      needed.some(({ lock }) => lock.newest > published + STARVATION_MS);
    // A team decides how long its own work lasts, so meanwhile it closes nobody else's network.
    const awaitsOwnTeam = needed.some(({ id, lock }) => lock.teams.includes(waiter.team) && owns(waiter, id));
    for (const { id, lock } of needed)
      if ((lock.holders > 0 || isStarving) && (!awaitsOwnTeam || owns(waiter, id))) closed.add(id);
  }
  return { chosen, closed };
}
