import { isHold } from '../../model/actions.ts';
import { sharerOf } from '../../model/runs.ts';
import type { Ticket } from '../state/phases.ts';
import { modeOf } from '../stored/documents.ts';
import { marks } from '../stored/marks.ts';
import { firstStall, timesBlocked } from './blocked.ts';
import { MAX_ROUTES_AT_ONCE, STALL_MS, type Locks } from './locks.ts';
import { isHurried } from './urgent.ts';

/** A waiter has been passed once a request that was published this much later has had one of its networks. */
const PASSED_MS = 15_000;

/** Whether a lock is that of a team's hub or peer, and not of one of its own networks. */
type IsForeign = (waiter: Ticket, lock: string) => boolean;

export interface Choice {
  chosen: Ticket[];
  /** By lock, the waiter behind which nobody gets it. */
  closers: Map<string, Ticket>;
  /** Those that keep an idle network from others, and when to choose again. */
  reserving: Map<Ticket, number>;
  /** Those that are to leave the line: see `blocked.ts`. */
  blocked: Ticket[];
}

/** Who starts now: the first in line that can, so that no network idles while there is work for it. */
export function choose(line: Ticket[], locks: Locks, now: number, isForeign: IsForeign): Choice {
  const choice: Choice = { chosen: [], closers: new Map(), reserving: new Map(), blocked: [] };
  const { chosen, closers, reserving, blocked } = choice;
  const taken = new Map<string, number>();
  const awaited = new Set<string>();
  const users = (id: string): number => locks.holdersOf(id).length + (taken.get(id) ?? 0);
  const close = (id: string, waiter: Ticket): unknown => closers.has(id) || closers.set(id, waiter);
  const reserve = (waiter: Ticket, until: number): unknown =>
    reserving.set(waiter, Math.min(until, reserving.get(waiter) ?? Infinity));

  for (const waiter of line) {
    const isShared = modeOf(waiter.action) === 'shared';
    const isOpen = (id: string): boolean => !closers.has(id) && !locks.isFull(id);
    const keeper = isHold(waiter.action) ? keeperOf(waiter, line, locks, now, isForeign) : undefined;
    if (keeper) {
      reserve(keeper, Math.min(firstStall(keeper, locks).at, now + STALL_MS));
      continue;
    }
    // All of its locks or none. Taken singly, A-to-B and B-to-A could each hold one and wait for ever.
    if (waiter.locks.every((id) => isOpen(id) && (isShared || users(id) === 0))) {
      chosen.push(waiter);
      for (const id of waiter.locks) {
        taken.set(id, (taken.get(id) ?? 0) + 1);
        if (!isShared || users(id) >= MAX_ROUTES_AT_ONCE) close(id, waiter);
      }
      continue;
    }

    const busy = waiter.locks.filter((id) => users(id) > 0 || !isOpen(id));
    const isNext = !busy.some((id) => awaited.has(id));
    const lineOf = (id: string): string => marks.inLine(id, sharerOf(waiter.id));
    const leadsRun = !busy.some((id) => awaited.has(lineOf(id)));
    const stall = firstStall(waiter, locks);
    for (const id of stall.at <= now ? [stall.lock] : busy) awaited.add(id).add(lineOf(id));
    if (stall.at <= now) {
      blocked.push(waiter);
      close(stall.lock, waiter);
    } else if (busy.some((id) => locks.isOnHold(id))) {
      // A hold may last for hours, so its waiters reserve nothing.
      for (const id of busy) if (locks.isOnHold(id)) close(id, waiter);
    } else {
      // A team decides how long its own networks are busy, so meanwhile it closes nobody else's.
      const own = waiter.locks.filter((id) => !isForeign(waiter, id));
      const closable = own.some((id) => busy.includes(id)) ? own : waiter.locks;
      // Its busy locks are closed, or new routes could keep joining those that share one.
      for (const id of closable) if (busy.includes(id)) close(id, waiter);
      // Its idle ones are reserved, or others could keep A busy whenever B is free, and B whenever A is.
      for (const id of closable.filter((each) => !busy.includes(each))) {
        const isAtHome = own.length < waiter.locks.length && own.includes(id);
        const until = Math.min(
          stall.at,
          reservableUntil(waiter, id, locks, now, { busy, isNext, leadsRun, isAtHome }),
        );
        if (until <= now) continue;
        close(id, waiter);
        reserve(waiter, until);
      }
    }
  }
  return choice;
}

/** A waiter that was blocked, and has to wait elsewhere now. Later holds could otherwise pass it for ever. */
function keeperOf(
  hold: Ticket,
  line: Ticket[],
  locks: Locks,
  now: number,
  isForeign: IsForeign,
): Ticket | undefined {
  const isContested = ({ id }: Ticket, lock: string): boolean =>
    !locks.isFree(lock) ||
    line.some((other) => other.locks.includes(lock) && sharerOf(other.id) !== sharerOf(id));
  const keeps = (waiter: Ticket): boolean =>
    waiter.locks.some((lock) => hold.locks.includes(lock) && !isForeign(waiter, lock)) &&
    waiter.locks.some((lock) => !hold.locks.includes(lock) && isContested(waiter, lock)) &&
    firstStall(waiter, locks).at > now;
  return isHurried(hold)
    ? undefined
    : line.find((each) => each.blockedOn && each.order < hold.order && keeps(each));
}

function reservableUntil(
  waiter: Ticket,
  id: string,
  locks: Locks,
  now: number,
  {
    busy,
    isNext,
    leadsRun,
    isAtHome,
  }: { busy: string[]; isNext: boolean; leadsRun: boolean; isAtHome: boolean },
): number {
  const isPassed = (lock: string): boolean =>
    Number(locks.get(lock)?.newest) > waiter.publishedAt.getTime() + PASSED_MS;
  const passed = waiter.locks.some(isPassed);
  const stalled = busy.filter((lock) => locks.hasLongHolder(lock, now));
  const times = Math.max(waiter.blockedOn?.times ?? 0, ...stalled.map((lock) => timesBlocked(waiter, lock)));
  const isSure = isAtHome && passed && !busy.some((lock) => locks.get(lock)?.urgentSince);
  const { freedAt = new Date(0), turnSince = freedAt } = locks.get(id) ?? {};
  // Peers are hardly ever free all at once.
  if (isNext && (isHurried(waiter) || waiter.peerLocks || waiter.blockedOn || isSure)) {
    // Whole minutes count from when it was freed, so that a second waiter does not begin a minute of its own.
    const minutes = Math.floor(Math.max(0, +(waiter.triedAt ?? waiter.acceptedAt) - +freedAt) / STALL_MS);
    return +freedAt + STALL_MS * (minutes + 2 ** times);
  }
  // Otherwise a network idles no longer than it was just at work.
  const mayReserve = waiter.inRounds ?? (passed && (leadsRun || isAtHome));
  return mayReserve ? +freedAt + Math.min(STALL_MS, +freedAt - +turnSince) : 0;
}
