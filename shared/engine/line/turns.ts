import { sharerOf } from '../../model/runs.ts';
import { LAG_MS } from '../ports/index.ts';
import type { StoreWrite } from '../ports/store.ts';
import type { Invocation } from '../process/invocation.ts';
import type { Ticket } from '../state/phases.ts';
import type { LockDocument } from '../stored/documents.ts';
import { marks } from '../stored/marks.ts';
import type { Locks } from './locks.ts';
import { keepsTurn, runsOf } from './rotation.ts';
import { isHurried } from './urgent.ts';

// Each lock lists the runs that wait for it, in the order of their next turns. A line is stored oldest first, and
// is put in that order only by whoever reads it. So fairness rewrites no request, and reaches no other network.

/** Any further runs go by age, until there is room. */
const MAX_RUNS = 200;
/** Once urgent work has kept a run waiting, only what is published within this time may pass it too. */
const URGENT_LEAD_MS = 60_000;

/** The runs of these waiters that need the lock, in turn. One that the lock does not list goes last. */
export function rotationOf(lock: string, listed: string[], waiters: Ticket[]): string[] {
  const ordinary = waiters.filter((waiter) => !isHurried(waiter) && waiter.locks.includes(lock));
  const waiting = new Set(ordinary.map(({ id }) => sharerOf(id)));
  return [...new Set([...listed.filter((run) => waiting.has(run)), ...waiting])];
}

/** Since when urgent work has kept runs waiting. Only a whole turn of one of them ends that. */
function urgentSinceOf(lock: LockDocument | undefined, now: number): Date | undefined {
  return lock && (lock.run === undefined || keepsTurn(lock, now)) ? lock.urgentSince : undefined;
}

/** The locks on which an urgent waiter has to let an ordinary turn pass. */
export function lateOn(waiter: Ticket, locks: Locks, now: number): string[] {
  const leadEnds = (id: string): number => Number(urgentSinceOf(locks.get(id), now)) + URGENT_LEAD_MS;
  return waiter.locks.filter((id) => waiter.publishedAt.getTime() > leadEnds(id));
}

/** Sorts waiters, which come oldest first, by how many turns away each is on the network where that is most. */
export function inTurn(waiters: Ticket[], locks: Locks, now: number): Ticket[] {
  const linesOf = ({ id, locks: ids }: Ticket): string[] =>
    ids.map((lock) => marks.inLine(lock, sharerOf(id)));
  // A run competes for a lock only with a waiter that is not behind its own run somewhere else.
  const [seen, competing] = [new Set<string>(), new Set<string>()];
  for (const lines of waiters.filter((waiter) => !isHurried(waiter)).map(linesOf)) {
    const behind = lines.filter((line) => seen.has(line));
    for (const line of behind.length === 0 ? lines : behind.length === 1 ? behind : []) competing.add(line);
    for (const line of lines) seen.add(line);
  }
  const wanted = new Set<string>();
  const [ahead, unshared] = [new Map<string, number>(), new Set<string>()];
  for (const lock of new Set(waiters.flatMap((waiter) => waiter.locks))) {
    let turns = 0;
    const rotation = rotationOf(lock, runsOf(locks.get(lock), now), waiters);
    for (const run of rotation) {
      if (rotation.length === 1) unshared.add(marks.inLine(lock, run));
      ahead.set(marks.inLine(lock, run), turns);
      if (competing.has(marks.inLine(lock, run))) turns++;
    }
    if (turns > 0) wanted.add(lock);
  }
  const keyed = waiters.map((waiter) => {
    if (isHurried(waiter)) {
      const yields = lateOn(waiter, locks, now).some((lock) => wanted.has(lock));
      return { waiter, turns: yields ? waiters.length : -1 };
    }
    // An idle peer does not list it, and those whom it keeps waiting there would seem to have come first.
    const run = sharerOf(waiter.id);
    const counted = waiter.locks.filter(
      (lock) => !waiter.peerLocks?.includes(lock) || locks.get(lock)?.runs?.includes(run),
    );
    const turns = Math.max(...counted.map((lock) => ahead.get(marks.inLine(lock, run)) ?? 0));
    // Where its run has no turn to lose, the rest of that stays behind it.
    for (const line of linesOf(waiter)) if (unshared.has(line)) ahead.set(line, turns);
    return { waiter, turns };
  });
  return keyed.sort((a, b) => a.turns - b.turns).map(({ waiter }) => waiter);
}

/** Call it before each new holder is added to the lock, whose `runs` must be those that still wait. */
export function takeTurn(lock: LockDocument, ticket: Ticket, now: number): void {
  const { runs = [], newest = ticket.publishedAt } = lock;
  const run = sharerOf(ticket.id);
  const urgentSince = urgentSinceOf(lock, now);
  if (lock.run !== run || !keepsTurn(lock, now)) lock.turnSince = new Date(now);
  lock.newest = newest > ticket.publishedAt ? newest : ticket.publishedAt;
  lock.urgentSince =
    runs.length > 0 ? (urgentSince ?? (isHurried(ticket) ? new Date(now) : undefined)) : undefined;
  // A turn that was kept ends with the grant to another, or its run could stay first for ever.
  const last = [
    ...new Set([...runs.filter((other) => other === lock.run), ...(isHurried(ticket) ? [] : [run])]),
  ];
  lock.runs = [...runs.filter((other) => !last.includes(other)), ...last].slice(0, MAX_RUNS);
  lock.run = isHurried(ticket) ? undefined : run;
}

/** Lists a waiter's run wherever another is at work. Only a run's first waiter there has to write. */
export async function askForTurn(invocation: Invocation, waiter: Ticket, locks: Locks): Promise<void> {
  const run = sharerOf(waiter.id);
  if (isHurried(waiter) || waiter.locks.some((id) => locks.holdersOf(id).includes(waiter.id))) return;
  // If none is held, one is reserved.
  const isReserved = waiter.locks.every((id) => locks.isFree(id));
  const unlisted = waiter.locks.filter((id) => {
    const { runs = [], freedAt, fence } = locks.get(id) ?? {};
    if (runs.includes(run) || runs.length >= MAX_RUNS) return false;
    if (!locks.isFree(id)) return Boolean(fence);
    // There may be hundreds of idle peers.
    return !waiter.peerLocks?.includes(id) && (isReserved || invocation.now() - Number(freedAt) < LAG_MS);
  });
  if (unlisted.length === 0) return;
  const writes = unlisted.map((id): StoreWrite => ({ kind: 'run', id, run }));
  await invocation.coalesce(`turn ${run} ${unlisted.join()}`, () => invocation.records.commit([], writes));
}
