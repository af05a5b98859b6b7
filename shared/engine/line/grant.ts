import { rivalKeys, slotKey, stopKey } from '../../model/footprint.ts';
import { runOf, sharerOf } from '../../model/runs.ts';
import { cancelled } from '../control/cancel.ts';
import type { StoreWrite } from '../ports/store.ts';
import { allOf } from '../process/all-of.ts';
import type { Invocation } from '../process/invocation.ts';
import { waitsFor, type Holding, type Running, type Ticket } from '../state/phases.ts';
import { isStoppedBy, rankOf, stopsRun } from '../state/rank.ts';
import { behind, granted } from '../state/transitions.ts';
import { modeOf, type LockDocument } from '../stored/documents.ts';
import { queries } from '../stored/queries.ts';
import type { RequestRecord } from '../stored/records.ts';
import { holderOf } from './holders.ts';
import { endsBehindHold, endsInsideHold } from './inside-hold.ts';
import { LockReader } from './lock-reader.ts';
import { askForLift, lendPlace, liftPassed } from './places.ts';
import { chooseFromLines } from './read-lines.ts';

/** After this long, a create no longer waits for swaps, of which there may be no end. */
const SLOT_WAIT_MS = 600_000;

// A request may join the line at the moment that the holder lets go. Each writes first and reads second: the
// newcomer stores itself and then reads the locks, and the holder frees the locks and then reads the line.
// Whichever reads last sees the other's write, and grants. If both see it, both try, and the precondition on
// the lock lets only one succeed. So no waiter has to try again on a timer.

/** Starts those who can use these locks, now that someone has let go of them or left their line. */
export async function grantFreed(invocation: Invocation, locks: string[]): Promise<void> {
  if (locks.length > 0) await grantShared(invocation, locks);
}

function grantShared(invocation: Invocation, locks: string[]): Promise<LockReader> {
  return invocation.coalesce(locks.join(), () => grant(invocation, locks));
}

/** Starts a request that has joined the line, if it is its turn. If another run is in its way, its own gets a lift. */
export async function grantTo(invocation: Invocation, record: RequestRecord): Promise<void> {
  const { locks, action, place } = record.data;
  if (locks.length === 0) return startUnlocked(invocation, record);
  const reader = await (modeOf(action) === 'shared' ? grantShared : grantIfFree)(invocation, locks);
  if (await endsInsideHold(invocation, record, reader)) return;
  if (place !== undefined || locks.some((lock) => reader.holdersOf(lock).includes(record.id))) return;
  const run = sharerOf(record.id);
  // A free lock may be reserved for the run that had it last.
  const runsAt = (lock: string): string[] =>
    reader.isFree(lock) ? [reader.documents.get(lock)?.run ?? run] : reader.holdersOf(lock).map(sharerOf);
  await askForLift(
    invocation,
    record,
    locks.filter((lock) => runsAt(lock).some((other) => other !== run)),
  );
}

/** If one of the locks is held, its holder will read the line when it lets go, so we need not. */
async function grantIfFree(invocation: Invocation, locks: string[]): Promise<LockReader> {
  const areFree = (reader: LockReader): boolean => locks.every((lock) => reader.isFree(lock));
  const reader = await read(invocation, locks);
  if (!areFree(reader)) return reader;

  // Fifty spokes may arrive together and all find their hub free. Each would read the line, choose the same
  // oldest request, and try to grant it; 49 batches would fail. So the invocations of one process share a
  // run. The hub is either the first lock or the last, and we cannot tell which, so they share on both.
  const own = { hasRun: false };
  const after = await invocation.coalesce(`first of ${locks.at(0) ?? ''}`, () =>
    invocation.coalesce(`last of ${locks.at(-1) ?? ''}`, () => {
      own.hasRun = true;
      return grant(invocation, locks, reader);
    }),
  );
  if (own.hasRun) return after;
  // A shared run looked at the locks of whoever started it, which need not include both of ours.
  const again = await read(invocation, locks);
  return areFree(again) ? grant(invocation, locks, again) : again;
}

async function read(invocation: Invocation, locks: string[]): Promise<LockReader> {
  const reader = new LockReader(invocation);
  await reader.read(locks);
  return reader;
}

/**
 * Chooses and starts waiters, again and again until a choice has been stored whole or nobody can start.
 * Gives the locks as it left them.
 */
async function grant(invocation: Invocation, locks: string[], first?: LockReader): Promise<LockReader> {
  const { records, settings } = invocation;
  const targets = new Set(locks);
  for (let reader = first ?? new LockReader(invocation); ; reader = new LockReader(invocation)) {
    invocation.checkTime();
    await reader.read([...targets]);
    const chosen = await chooseFromLines(invocation, reader, [...targets]);
    if (chosen.length === 0) return reader;

    const left = await allOf(chosen.map((record) => leavesLine(invocation, record)));
    const starting = chosen.filter((_, index) => !left[index]);
    // One that left the line no longer takes its locks, so the next round looks at their lines too.
    for (const { data } of chosen.filter((_, index) => left[index]))
      data.locks.forEach((id) => targets.add(id));
    if (starting.length === 0) continue;

    const now = invocation.now();
    const updates = starting.map((from) => ({
      from,
      to: records.stamped(granted(from.data, now, settings.leaseMs)),
    }));
    const tickets = updates.map(({ to }) => to);
    const taken = takenLocks(reader, tickets);
    const started =
      (await records.commit(updates, lockWrites(reader, taken))) ?? (await landed(invocation, tickets));
    for (const record of started) invocation.spawn(record);
    for (const [id, lock] of started.length > 0 ? taken : []) {
      const holders = tickets.filter((ticket) => ticket.locks.includes(id));
      await liftPassed(invocation, id, holders, reader.documents.get(id)?.run);
      reader.documents.set(id, lock);
    }
    if (started.length === chosen.length) return reader;
  }
}

/** A route deleted by name alone needs a turn, but no lock, to learn its network. */
async function startUnlocked(invocation: Invocation, record: RequestRecord): Promise<void> {
  if (await leavesLine(invocation, record)) return;
  const running = granted(record.data, invocation.now(), invocation.settings.leaseMs);
  const outcome = await invocation.records.save(record, running);
  if (outcome.ok) invocation.spawn(outcome.saved);
}

/** Takes a request out of line if its run is cancelled, or another has to go first on its resource. */
async function leavesLine(invocation: Invocation, record: RequestRecord): Promise<boolean> {
  const { records } = invocation;
  const { data } = record;
  const run = data.ending ? undefined : runOf(record.id);
  const keys = [...rivalKeys(data.keys), ...(run === undefined ? [] : [stopKey(run)])];
  // A swap deletes its old route and then needs that slot of the quota again. If a plain create took the slot
  // in between, and the quota was full, the swap could never finish.
  const { request } = data;
  const isPatient = invocation.now() - data.acceptedAt.getTime() < SLOT_WAIT_MS;
  if (request?.action === 'route.create' && !request.replace && isPatient)
    keys.push(slotKey(request.network));
  if (keys.length === 0) return false;
  // It waits only for the rival just ahead of it. That makes a chain, in which each end wakes one request.
  const page = await records.page(queries.rivals(keys, { below: rankOf(data), limit: 2 }));
  const rival = page.records.find(({ id }) => id !== record.id);
  if (!rival || (stopsRun(rival.data) && !isStoppedBy(rival.data, data))) return false;
  if (!stopsRun(rival.data) && (await endsBehindHold(invocation, record, rival.data))) return true;
  const now = invocation.now();
  const next = stopsRun(rival.data) ? cancelled(data, rival.id, now, true) : behind(data, [rival.id], now);
  const outcome = await records.save(record, next);
  if (outcome.ok) invocation.spawn(outcome.saved);
  if (outcome.ok) await lendPlace(invocation, data, waitsFor(next));
  return true;
}

function takenLocks(reader: LockReader, tickets: Ticket<Running | Holding>[]): Map<string, LockDocument> {
  const locks = new Map<string, LockDocument>();
  for (const ticket of tickets) {
    for (const id of ticket.locks) {
      const read = reader.documents.get(id);
      if (!read) throw new Error(`Lock ${id} was granted without being read.`);
      const lock = locks.get(id) ?? { ...read, holders: { ...read.holders }, mode: modeOf(ticket.action) };
      lock.fence++;
      lock.run = sharerOf(ticket.id);
      lock.holders[ticket.id] = holderOf(ticket);
      locks.set(id, lock);
    }
  }
  return locks;
}

function lockWrites(reader: LockReader, locks: Map<string, LockDocument>): StoreWrite[] {
  return [...locks].map(([id, data]) => ({
    kind: 'put',
    collection: 'locks',
    id,
    data,
    revision: reader.revisions.get(id),
  }));
}

/**
 * A batch that is reported as failed may have landed, if the client sent it twice. Its requests would then
 * hold their locks with no driver until the lease ran out. A batch is atomic, so one stamp tells for all.
 */
async function landed({ records }: Invocation, tickets: Ticket[]): Promise<RequestRecord[]> {
  const [first] = tickets;
  if (!first || (await records.other(first.id))?.data.stamp !== first.stamp) return [];
  return [...(await records.others(tickets.map(({ id }) => id))).values()].filter(
    (record) => record !== undefined,
  );
}
