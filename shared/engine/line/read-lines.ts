import { policyOf } from '../policy-of.ts';
import { allOf } from '../process/all-of.ts';
import type { Invocation } from '../process/invocation.ts';
import { queries } from '../stored/queries.ts';
import type { RequestRecord } from '../stored/records.ts';
import { choose, type Waiter } from './choose.ts';
import type { LockReader } from './lock-reader.ts';

/** Small, since the first in line can nearly always run. Each further page is four times the last. */
const FIRST_PAGE = 2;
const LARGEST_PAGE = 128;

/** How far the line for one lock has been read. */
interface Cursor {
  limit: number;
  above?: string;
  isAtEnd?: boolean;
}

/** Reads just enough of the lines for `targets` to choose who starts, however long the lines are. */
export async function chooseFromLines(
  invocation: Invocation,
  locks: LockReader,
  targets: string[],
): Promise<RequestRecord[]> {
  const waiters = new Map<string, RequestRecord>();
  const cursors = new Map<string, Cursor>();
  const owns = (waiter: Waiter, lock: string): boolean =>
    policyOf(waiter, invocation.settings)?.ownsLocks([lock]) ?? true;

  async function readOn(lock: string): Promise<RequestRecord[]> {
    const { limit, above } = cursors.get(lock) ?? { limit: FIRST_PAGE };
    const { records, next } = await invocation.records.page(queries.line([lock], { limit, above }));
    cursors.set(lock, { limit: Math.min(limit * 4, LARGEST_PAGE), above: next, isAtEnd: next === undefined });
    return records;
  }

  for (;;) {
    const tickets = [...waiters.values()].map(({ data }) => data);
    const { chosen, closed } = choose(tickets, locks.documents, invocation.now(), owns);
    const unread = new Set([
      ...targets.filter((lock) => !closed.has(lock) && !cursors.get(lock)?.isAtEnd),
      // A chosen peering also takes its other network. An older waiter may be starving for that one, and
      // we would only learn of it from that network's own line.
      ...chosen.flatMap((ticket) => ticket.locks).filter((lock) => !cursors.has(lock)),
    ]);
    if (unread.size === 0) return chosen.flatMap(({ id }) => waiters.get(id) ?? []);

    const found = (await allOf([...unread].map(readOn))).flat();
    for (const waiter of found) waiters.set(waiter.id, waiter);
    await locks.read(found.flatMap(({ data }) => data.locks));
  }
}
