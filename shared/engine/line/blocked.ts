import { allOf } from '../process/all-of.ts';
import type { Invocation } from '../process/invocation.ts';
import { isIn, type Resting, type Ticket } from '../state/phases.ts';
import { inLine, namedLocks } from '../state/transitions.ts';
import { blockedBy } from '../stored/queries.ts';
import type { RequestRecord } from '../stored/records.ts';
import { endsInsideHold } from './inside-hold.ts';
import { Locks, STALL_MS } from './locks.ts';
import { askForTurn } from './turns.ts';

// A lock is stalled once a hold has it, or a holder has had it for long. A waiter that needs it and another lock
// is then blocked: it leaves the line, so that it takes no turn, reserves nothing and is read by nobody. It stores
// that and then reads the lock, and the holder lets go and then looks for it, so one of them always sees the other.

const PAGE = 100;
const PEER_REST_MS = 15_000;

/** Patience doubles each time that another lock blocks it, or long work on A and on B could take turns for ever. */
export function timesBlocked({ blockedOn }: Ticket, lock: string): number {
  return blockedOn ? blockedOn.times + Number(blockedOn.lock !== lock) : 0;
}

function stallsAt(waiter: Ticket, id: string, locks: Locks): number {
  const times = timesBlocked(waiter, id);
  if (!locks.get(id) || (locks.isOnHold(id) && (times === 0 || waiter.peerLocks?.includes(id))))
    return -Infinity;
  return locks.heldSince(id) + STALL_MS * 2 ** times;
}

/** Which lock will block the waiter first, and when. With one lock, it is in nobody's way. */
export function firstStall(waiter: Ticket, locks: Locks): { lock: string; at: number } {
  const stalls =
    waiter.locks.length > 1 ? waiter.locks.map((lock) => ({ lock, at: stallsAt(waiter, lock, locks) })) : [];
  return stalls.reduce((first, each) => (each.at < first.at ? each : first), { lock: '', at: Infinity });
}

/** Takes waiters out of line, each for its stalled lock. A lost race leaves one where it was. */
export async function block(invocation: Invocation, waiters: RequestRecord[], locks: Locks): Promise<void> {
  const { records } = invocation;
  const stalled = new Set<string>();
  const leave = async (record: RequestRecord): Promise<void> => {
    if (await endsInsideHold(invocation, record, locks)) return;
    // The lock that it last waited for may have been taken again, just as its patience with the other ran out.
    const isOtherStalled = (id: string): boolean =>
      timesBlocked(record.data, id) > (record.data.blockedOn?.times ?? 0) &&
      stallsAt(record.data, id, locks) <= invocation.now();
    const lock = record.data.locks.find(isOtherStalled) ?? firstStall(record.data, locks).lock;
    const ticket = { ...record.data, blockedOn: { lock, times: timesBlocked(record.data, lock) } };
    if (!ticket.peerLocks?.includes(lock)) {
      stalled.add(lock);
      await askForTurn(invocation, { ...ticket, locks: [lock] }, locks);
      await records.save(record, { ...ticket, phase: { kind: 'blocked', lock } });
      return;
    }
    // Nothing proves that it needs this peer, so it tries again without its peers. It never takes one that is held.
    const restMs = locks.isOnHold(lock) ? 0 : PEER_REST_MS;
    const until = new Date(invocation.now() + restMs);
    const phase: Resting = { kind: 'resting', until, message: 'The queue is at work on a peer network' };
    const alone = { ...ticket, locks: namedLocks(ticket), peerLocks: undefined, phase };
    const outcome = await records.save(record, alone);
    if (outcome.ok) await invocation.nudgeLater(record, restMs, { stamp: outcome.saved.data.stamp });
  };
  await allOf(waiters.filter(({ data }) => isIn(data, 'in-line')).map(leave));
  await allOf([...stalled].map((lock) => recall(invocation, lock)));
}

/** Puts those whom the lock has blocked back in line, unless it is still stalled. */
export function recall(invocation: Invocation, lock: string): Promise<void> {
  const { records } = invocation;
  return invocation.coalesce(`recall ${lock}`, async () => {
    for (let limit = 1; ; limit = PAGE) {
      const page = await records.page(blockedBy(lock, limit));
      const locks = await new Locks(invocation).read(page.records.length > 0 ? [lock] : []);
      const free = page.records.filter(({ data }) => stallsAt(data, lock, locks) > invocation.now());
      const isUnreadable = limit === 1 && page.records.length === 0 && page.next !== undefined;
      if (free.length === 0 && !isUnreadable) return;
      const outcomes = await allOf(free.map((record) => records.save(record, inLine(record.data))));
      for (const outcome of outcomes) if (outcome.ok) invocation.spawn(outcome.saved);
    }
  });
}
