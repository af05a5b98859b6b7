import { allOf } from '../process/all-of.ts';
import type { Invocation, Wake } from '../process/invocation.ts';
import { granted } from '../state/transitions.ts';
import { modeOf } from '../stored/documents.ts';
import type { RequestRecord } from '../stored/records.ts';
import { block, firstStall } from './blocked.ts';
import { endsInsideHold } from './inside-hold.ts';
import { Locks } from './locks.ts';
import { Lines } from './read-lines.ts';
import { leavesLine } from './rivals.ts';
import { inOneCommit, isRefilledElsewhere, start } from './start.ts';
import { askForTurn } from './turns.ts';

// A request may join the line at the moment that the holder lets go. Each writes first and reads second: the
// newcomer stores itself and then reads the locks, and the holder frees the locks and then reads the line.
// Whichever reads last sees the other's write, and grants. If both see it, both try, and the precondition on
// the lock lets only one succeed. So no waiter has to try again on a timer.

/** Starts those who can use these locks, now that someone has let go of them or left their line. */
export async function grantFreed(invocation: Invocation, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  await invocation.coalesce(`freed ${ids.join()}`, async () => {
    const locks = await new Locks(invocation).read(ids);
    const targets = ids.filter((id) => !isRefilledElsewhere(invocation, locks.get(id)));
    await grant(invocation, targets, locks);
  });
}

/** Starts a request that is in line, if it is its turn. Otherwise it asks for one, or leaves the line as blocked. */
export async function grantTo(invocation: Invocation, record: RequestRecord, { by }: Wake): Promise<void> {
  const { data } = record;
  if (data.locks.length === 0) return startUnlocked(invocation, record);
  // A nudge marks the end of its reservation, so others may now get a lock that is free.
  const locks = await (modeOf(data.action) === 'shared' || by === 'nudge'
    ? invocation.coalesce(data.locks.join(), () => grant(invocation, data.locks))
    : grantIfFree(invocation, data.locks));
  if (await endsInsideHold(invocation, record, locks)) return;
  const isBlocked = firstStall(data, locks).at <= invocation.now();
  await (isBlocked ? block(invocation, [record], locks) : askForTurn(invocation, data, locks));
}

/** If one of the locks is held, its holder will read the line when it lets go, so we need not. */
async function grantIfFree(invocation: Invocation, ids: string[]): Promise<Locks> {
  const areFree = (locks: Locks): boolean => ids.every((id) => locks.isFree(id));
  const locks = await new Locks(invocation).read(ids);
  if (!areFree(locks)) return locks;

  // Fifty spokes may arrive together and all find their hub free. Each would read the line, choose the same
  // oldest request, and try to grant it; 49 batches would fail. So the invocations of one process share a
  // run. The hub is either the first lock or the last, and we cannot tell which, so they share on both.
  const own = { hasRun: false };
  const after = await invocation.coalesce(`first of ${ids.at(0) ?? ''}`, () =>
    invocation.coalesce(`last of ${ids.at(-1) ?? ''}`, () => {
      own.hasRun = true;
      return grant(invocation, ids, locks);
    }),
  );
  if (own.hasRun) return after;
  // A shared run looked at the locks of whoever started it, which need not include both of ours.
  const again = await new Locks(invocation).read(ids);
  return areFree(again) ? grant(invocation, ids, again) : again;
}

/**
 * Chooses and starts waiters, again and again until a choice has been stored whole or nobody can start.
 * Gives the locks as it left them.
 */
async function grant(invocation: Invocation, ids: string[], first?: Locks): Promise<Locks> {
  const targets = new Set(ids);
  for (let locks = first ?? new Locks(invocation); ; locks = new Locks(invocation)) {
    invocation.checkTime();
    const lines = new Lines(invocation, await locks.read([...targets]));
    const { chosen, closers, reserving, blocked } = await lines.choose([...targets]);
    const batch = inOneCommit(lines.recordsOf(chosen));
    const left = await allOf(batch.map((record) => leavesLine(invocation, record)));
    // One that left the line no longer takes its locks, so the next round looks at their lines too.
    for (const { data } of batch.filter((_, index) => left[index]))
      data.locks.forEach((id) => targets.add(id));
    const starting = batch.filter((_, index) => !left[index]);
    if (starting.length > 0 && !(await start(invocation, starting, locks, lines))) continue;
    if (starting.length < chosen.length) continue;

    // A network that was idle when a waiter came has not listed its run.
    for (const waiter of new Set(closers.values()))
      if (!blocked.includes(waiter)) await askForTurn(invocation, waiter, locks);
    if (blocked.length > 0) await block(invocation, lines.recordsOf(blocked), locks);
    for (const [waiter, until] of reserving) await invocation.alarm(waiter.id, until);
    return locks;
  }
}

/** A route deleted by name alone needs a turn, but no lock, to learn its network. */
async function startUnlocked(invocation: Invocation, record: RequestRecord): Promise<void> {
  if (await leavesLine(invocation, record)) return;
  const running = granted(record.data, invocation.now(), invocation.settings.leaseMs);
  const outcome = await invocation.records.save(record, running);
  if (outcome.ok) invocation.spawn(outcome.saved);
}
