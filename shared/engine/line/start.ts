import { LAG_MS } from '../ports/index.ts';
import type { StoreWrite } from '../ports/store.ts';
import type { Invocation } from '../process/invocation.ts';
import type { Ticket } from '../state/phases.ts';
import { granted } from '../state/transitions.ts';
import { modeOf, type LockDocument } from '../stored/documents.ts';
import type { RequestRecord } from '../stored/records.ts';
import { holderOf } from './holders.ts';
import type { Locks } from './locks.ts';
import type { Lines } from './read-lines.ts';
import { takeTurn } from './turns.ts';

/** A lock with this many holders is freed too often for several processes to refill it without colliding. */
const CROWD = 40;
/** Firestore takes 10 MiB in one commit, and a document may have 1 MiB. */
const MAX_GRANT = { bytes: 5_000_000, unmeasured: 3 };

/** The first of the chosen, as many as one commit can start. */
export function inOneCommit(chosen: RequestRecord[]): RequestRecord[] {
  let bytes = 0;
  const fits = ({ data }: RequestRecord): boolean =>
    (bytes += Buffer.byteLength(JSON.stringify(data))) < MAX_GRANT.bytes;
  return chosen.filter((record, index) => index < MAX_GRANT.unmeasured || fits(record));
}

/** The process that made a crowded lock's latest grant goes on, since some of the next releases will be its own. */
export function isRefilledElsewhere(invocation: Invocation, lock: LockDocument | undefined): boolean {
  const holders = Object.values(lock?.holders ?? {});
  if (!lock || holders.length < CROWD || invocation.process.refills.get(lock.network) === lock.fence)
    return false;
  return holders.some(({ since }) => invocation.now() - since.getTime() < LAG_MS);
}

/** Gives all of the waiters their locks, or none, and tells which. `locks` then has what it stored. */
export async function start(
  invocation: Invocation,
  waiters: RequestRecord[],
  locks: Locks,
  lines: Lines,
): Promise<boolean> {
  const { records, settings, process } = invocation;
  const now = invocation.now();
  const taken = new Map<string, LockDocument>();
  const updates = waiters.map((from) => {
    const to = records.stamped(granted(from.data, now, settings.leaseMs));
    for (const id of to.locks) {
      const read = locks.get(id);
      if (!read) throw new Error(`Lock ${id} was granted without being read.`);
      const lock = taken.get(id) ?? {
        ...read,
        runs: lines.runsAt(id),
        holders: { ...read.holders },
        mode: modeOf(to.action),
      };
      takeTurn(lock, to, now);
      lock.fence++;
      lock.holders[to.id] = holderOf(to);
      taken.set(id, lock);
    }
    return { from, to };
  });
  const writes = [...taken].map(([id, data]): StoreWrite => ({
    kind: 'put',
    collection: 'locks',
    id,
    data,
    revision: locks.revisions.get(id),
  }));
  const started =
    (await records.commit(updates, writes)) ??
    (await landed(
      invocation,
      updates.map(({ to }) => to),
    ));
  if (started.length === 0)
    return (await locks.catchUp([...taken.keys()])) && start(invocation, waiters, locks, lines);

  for (const record of started) invocation.spawn(record);
  for (const [id, lock] of taken) {
    await lines.relist(id);
    locks.documents.set(id, lock);
    if (locks.holdersOf(id).length >= CROWD) process.refills.set(lock.network, lock.fence);
    else process.refills.delete(lock.network);
  }
  return true;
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
