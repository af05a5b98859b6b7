import { endsBehindHold } from '../line/inside-hold.ts';
import { isHurried, lendPlace } from '../line/urgent.ts';
import { allOf } from '../process/all-of.ts';
import type { Invocation, Wake } from '../process/invocation.ts';
import {
  hasEnded,
  isIn,
  stateOf,
  waitsFor,
  watchedBy,
  type Dependent,
  type Ticket,
} from '../state/phases.ts';
import { behind } from '../state/transitions.ts';
import { marks } from '../stored/marks.ts';
import { queries } from '../stored/queries.ts';
import { isRecordIn, type Known, type Page, type RequestRecord, type Update } from '../stored/records.ts';
import { arrivalDeadline, dependencyFailed, reconsidered } from './reconsider.ts';
import { unlessReused } from './reuses.ts';

// A waiter and the request that it waits for may act at the same moment. Each writes first and reads second:
// the waiter stores `waitsFor` and then reads the other, and the other stores its end and then queries for
// waiters. Whichever reads last sees the other's write. If either read first, both could miss, and the
// waiter would sleep until the sweep.

const PAGE = 96;
/** So many documents fit in one commit, however large they are. */
const BATCH = 8;

/** Reads everything that a request waits for, and moves it on if it can. */
export async function recheck(
  invocation: Invocation,
  record: RequestRecord<Dependent>,
  wake: Wake,
): Promise<void> {
  const { records } = invocation;
  const waiter = record.data;
  const { kind, waitsFor: ids, dueAt } = waiter.phase;
  const askedAt = invocation.now();
  const known = await invocation.coalesce(`after ${ids.join()}`, () => records.others(ids));
  const now = invocation.now();

  let next = await unlessReused(invocation, waiter, reconsidered(waiter, known, askedAt, now), known);
  if (next.phase.kind === 'after' && wake.by !== 'hand-off') {
    const found = [...known.values()];
    const ordinary = found.flatMap((each) =>
      each && stateOf(each.data) === 'queued' && !isHurried(each.data) ? each.id : [],
    );
    await lendPlace(invocation, waiter, ordinary);
    if (await isInCycle(invocation, record.id, known)) {
      next = dependencyFailed(next, 'The requests named in after wait for this one in turn, in a cycle', now);
    } else if (wake.by === 'arrival' && found.includes(undefined)) {
      await invocation.nudgeLater(record, arrivalDeadline(next) - now + 1);
    }
  }
  if (next === waiter && kind === 'behind') {
    if (await endsBehindHold(invocation, record, known.get(ids[0] ?? '')?.data)) return;
    if (dueAt.getTime() <= now) next = behind(waiter, ids, now);
  }
  if (next === waiter) return;

  const outcome = await records.save(record, next);
  if (!outcome.ok) return outcome.current && invocation.advance(outcome.current, wake);
  // It has stopped waiting, or it now watches a request that may have ended before the save.
  if (!isIn(next, 'after', 'behind') || watchedBy(next) !== watchedBy(waiter))
    await invocation.advance(outcome.saved, wake);
}

async function isInCycle({ records }: Invocation, id: string, dependencies: Known): Promise<boolean> {
  const waitsOf = (known: Known): string[] =>
    [...known.values()].flatMap((each) => (isRecordIn(each, 'after') ? each.data.phase.waitsFor : []));
  let frontier = waitsOf(dependencies);
  if (frontier.length === 0) return false;
  // With nobody waiting for this one there is no cycle, which spares a long chain a walk per link.
  const waiters = await records.page(queries.dependents([id], { limit: 1 }));
  if (waiters.records.length === 0) return false;

  const seen = new Set<string>();
  while (frontier.length > 0 && !frontier.includes(id)) {
    const unseen = [...new Set(frontier)].filter((other) => !seen.has(other));
    for (const other of unseen) seen.add(other);
    frontier = waitsOf(await records.others(unseen));
  }
  return frontier.length > 0;
}

/** Tells those who wait for a request that it has ended, or has lost its place ahead of them. */
export async function wakeDependents(invocation: Invocation, cause: Ticket): Promise<void> {
  const hasFailed = hasEnded(cause) && cause.phase.state !== 'succeeded';
  let above: string | undefined;
  do {
    const bounds = { limit: PAGE, above };
    const page: Page<string> = await invocation.records.page(
      hasFailed ? queries.dependents([cause.id], bounds) : queries.marked([marks.watches(cause.id)], bounds),
    );
    await wake(invocation, page.records, cause);
    above = page.next;
  } while (above !== undefined);
}

/** Moves a page of waiters on, with one read of all else that they wait for. */
async function wake(invocation: Invocation, page: RequestRecord[], cause: Ticket): Promise<void> {
  const { records } = invocation;
  const waiters = page.filter(
    (each): each is RequestRecord<Dependent> =>
      waitsFor(each.data).includes(cause.id) && (hasEnded(cause) || isIn(each.data, 'behind')),
  );
  if (waiters.length === 0) return;
  invocation.checkTime();
  const askedAt = invocation.now();
  const awaited = new Set(waiters.flatMap(({ data }) => data.phase.waitsFor));
  awaited.delete(cause.id);
  const all: Known = awaited.size > 0 ? await records.others([...awaited]) : new Map<string, undefined>();
  all.set(cause.id, { id: cause.id, revision: undefined, data: cause });

  const decide = async (from: RequestRecord<Dependent>): Promise<Update[]> => {
    const { data } = from;
    const known = new Map(data.phase.waitsFor.filter((id) => all.has(id)).map((id) => [id, all.get(id)]));
    const next = reconsidered(data, known, askedAt, invocation.now());
    if (next !== data)
      return [{ from, to: records.stamped(await unlessReused(invocation, data, next, known)) }];
    // The rival may just have learnt that it needs a network of the hold from inside which the waiter was sent.
    if (data.phase.kind === 'behind') await endsBehindHold(invocation, from, cause);
    return [];
  };
  // Oldest first, or a newer waiter could be granted a resource while an older one was not yet back in line.
  const updates = (await allOf(waiters.map(decide))).flat();
  while (updates.length > 0) {
    const batch = updates.splice(0, BATCH);
    const current =
      (await records.commit(batch)) ??
      [...(await records.others(batch.map(({ to }) => to.id))).values()].filter((each) => each !== undefined);
    // A commit that is reported as failed may have landed.
    const isOurs = ({ data }: RequestRecord): boolean => batch.some(({ to }) => to.stamp === data.stamp);
    for (const saved of current.filter(isOurs)) invocation.spawn(saved);
    await wake(
      invocation,
      current.filter((each) => !isOurs(each)),
      cause,
    );
  }
}
