import { isUniqueRun, runOf } from '../../model/runs.ts';
import { cancelled } from '../control/cancel.ts';
import { endsBehindHold } from '../line/inside-hold.ts';
import { hasUrgentPlace, lendPlace } from '../line/places.ts';
import type { Invocation, Wake } from '../process/invocation.ts';
import { orderAfter } from '../state/order.ts';
import {
  hasEnded,
  isIn,
  stateOf,
  waitsFor,
  watchedBy,
  type After,
  type Dependent,
  type Ticket,
} from '../state/phases.ts';
import { rankOf } from '../state/rank.ts';
import { behind, ended, inLine, recheckAt } from '../state/transitions.ts';
import { marks } from '../stored/marks.ts';
import { queries } from '../stored/queries.ts';
import { isRecordIn, type Page, type RequestRecord, type Saved } from '../stored/records.ts';
import { refusalMeantBy } from './reuses.ts';

// A waiter and the request that it waits for may act at the same moment. Each writes first and reads second:
// the waiter stores `waitsFor` and then reads the other, and the other stores its end and then queries for
// waiters. Whichever reads last sees the other's write. If either read first, both could miss, and the
// waiter would sleep until the sweep.

// A waiter on many requests would be rewritten at the end of each. So it watches only one of them, the one
// likely to end last, and reads the rest when that one has succeeded. A failure of any still wakes it.

/** What is known of the requests waited for. `undefined` is one that has not arrived. */
type Known = Map<string, Ticket | undefined>;

/** A waiter on no more than these watches them all. */
const FEW = 3;
const PAGE = 20;
/** How long the sweep leaves a waiter on many alone, once it knows that they have all arrived. */
const QUIET_MS = 15 * 60_000;

function arrivalDeadline({ acceptedAt, request }: Ticket): number {
  return acceptedAt.getTime() + (request?.timeout ?? 0) * 1000;
}

export function awaitingDependencies(
  ticket: Ticket,
  ids: string[],
  now: number,
  known: Known = new Map(),
): Ticket<After> {
  // One that has not arrived yet counts as the last.
  const orderOf = (id: string): string => known.get(id)?.order ?? `~${id}`;
  const watching =
    ids.length > FEW ? ids.reduce((last, id) => (orderOf(id) > orderOf(last) ? id : last)) : undefined;
  const deadline = arrivalDeadline(ticket);
  const dueAt =
    watching !== undefined && ids.every((id) => known.get(id))
      ? now + Math.max(QUIET_MS, 4 * (now - ticket.acceptedAt.getTime()))
      : Math.min(recheckAt(ticket, now).getTime(), deadline > now ? deadline : Infinity);
  return { ...ticket, phase: { kind: 'after', waitsFor: ids, watching, dueAt: new Date(dueAt) } };
}

function dependencyFailed(ticket: Ticket, cause: string, now: number): Ticket {
  const message = `${cause}. Nothing was changed; correct that and send this request again under a new id.`;
  return ended(ticket, { state: 'failed', error: { code: 'dependency_failed', message } }, now);
}

/** The waiter's next ticket, or the same object if it goes on waiting. */
function reconsidered(waiter: Ticket<Dependent>, known: Known, now: number): Ticket {
  const { phase } = waiter;
  if (phase.kind === 'behind') {
    const ownRank = rankOf(waiter) ?? '';
    const isAhead = (other?: Ticket): boolean => ((other && rankOf(other)) ?? ownRank) < ownRank;
    return [...known.values()].some(isAhead) ? waiter : inLine(waiter);
  }

  let { order } = waiter;
  let left = phase.waitsFor;
  for (const [id, dependency] of known) {
    if ((dependency?.acceptedAt.getTime() ?? now) >= arrivalDeadline(waiter)) {
      return dependencyFailed(
        waiter,
        `Request ${id}, named in after, did not arrive within the timeout`,
        now,
      );
    }
    if (!dependency || !hasEnded(dependency)) continue;
    const { state, error, stoppedBy } = dependency.phase;
    // One that was sent after the stop is of a later use of the run's name.
    const isSameUse = isUniqueRun(runOf(id) ?? '') || waiter.publishedAt < dependency.phase.finishedAt;
    if (stoppedBy !== undefined && runOf(id) === runOf(waiter.id) && isSameUse)
      return cancelled(waiter, stoppedBy, now, true);
    if (state !== 'succeeded') {
      const outcome = error ? `failed (${error.code})` : `was ${state}`;
      return dependencyFailed(waiter, `Request ${id}, named in after, ${outcome}`, now);
    }
    order = orderAfter(order, dependency.order);
    left = left.filter((other) => other !== id);
  }
  const isStillWatching = phase.watching !== undefined && left.includes(phase.watching);
  if (left === phase.waitsFor || (isStillWatching && !isDue(waiter, now))) return waiter;
  const moved = { ...waiter, order };
  return left.length > 0 ? awaitingDependencies(moved, left, now, known) : inLine(moved);
}

function isDue({ phase }: Ticket<Dependent>, now: number): boolean {
  return phase.dueAt.getTime() <= now;
}

/** The watched request is always read afresh, since it is the one that the waiter must not miss. */
async function readDependencies(invocation: Invocation, waiter: Ticket<Dependent>): Promise<Known> {
  const { records, process } = invocation;
  const { waitsFor } = waiter.phase;
  const watching = watchedBy(waiter);
  const now = invocation.now();
  // Past the deadline, a request that has not arrived fails the waiter, so that has to be sure too.
  const mayBeOld = watching !== undefined && now < arrivalDeadline(waiter);
  const recent = watching !== undefined ? await process.dependencies.getAll(records, waitsFor, now) : [];
  const known: Known = new Map(waitsFor.map((id, index) => [id, recent[index]?.data]));
  const afresh = waitsFor.filter((id) => id === watching || (!mayBeOld && !known.get(id)));
  for (const [index, found] of (await records.getAll(afresh)).entries())
    known.set(afresh[index] ?? '', found?.data);
  // If the deadline has passed during a slow read, a request that it did not find may have come in time.
  const deadline = arrivalDeadline(waiter);
  const isStale = now < deadline && invocation.now() >= deadline && [...known.values()].includes(undefined);
  return isStale ? readDependencies(invocation, waiter) : known;
}

/** The last check before a waiter joins the line. */
async function unlessReused(
  invocation: Invocation,
  waiter: Ticket,
  next: Ticket,
  known: Known,
): Promise<Ticket> {
  if (!isIn(waiter, 'after') || !isIn(next, 'in-line')) return next;
  const refusal = await refusalMeantBy(invocation, waiter, [...known.values()]);
  if (!refusal) return next;
  const cause = `Request ${refusal.reuses ?? ''}, named in after, was sent again with other content, and that was refused (${refusal.phase.error?.code ?? ''})`;
  return dependencyFailed(waiter, cause, invocation.now());
}

/** Reads everything that a request waits for, and moves it on if it can. */
export async function recheck(
  invocation: Invocation,
  record: RequestRecord<Dependent>,
  wake: Wake,
): Promise<void> {
  const waiter = record.data;
  const { kind, waitsFor } = waiter.phase;
  const known = await readDependencies(invocation, waiter);
  const now = invocation.now();

  let next = await unlessReused(invocation, waiter, reconsidered(waiter, known, now), known);
  if (next.phase.kind === 'after' && wake.by !== 'hand-off') {
    const found = [...known.values()];
    const ordinary = found.flatMap((each) =>
      each && stateOf(each) === 'queued' && !hasUrgentPlace(each) ? each.id : [],
    );
    await lendPlace(invocation, waiter, ordinary);
    if (await isInCycle(invocation, record.id, found)) {
      next = dependencyFailed(next, 'The requests named in after wait for this one in turn, in a cycle', now);
    } else if (wake.by === 'arrival' && found.includes(undefined)) {
      await invocation.nudgeLater(record, arrivalDeadline(next) - now + 1);
    }
  }
  if (next === waiter) {
    if (kind === 'behind' && (await endsBehindHold(invocation, record, [...known.values()][0]))) return;
    if (!isDue(waiter, now)) return;
    next = kind === 'after' ? awaitingDependencies(next, waitsFor, now, known) : behind(next, waitsFor, now);
  }

  const outcome = await invocation.records.save(record, next);
  if (!outcome.ok) return outcome.current && invocation.advance(outcome.current, wake);
  if (needsAnotherLook(waiter, next)) await invocation.advance(outcome.saved, wake);
}

/** It has stopped waiting, or it now watches a request that may have ended before the save. */
function needsAnotherLook(before: Ticket, after: Ticket): boolean {
  return !isIn(after, 'after', 'behind') || watchedBy(after) !== watchedBy(before);
}

async function isInCycle(
  { records }: Invocation,
  id: string,
  dependencies: (Ticket | undefined)[],
): Promise<boolean> {
  const waitsOf = (tickets: (Ticket | undefined)[]): string[] =>
    tickets.flatMap((each) => (isIn(each, 'after') ? each.phase.waitsFor : []));
  let frontier = waitsOf(dependencies);
  if (frontier.length === 0) return false;
  // With nobody waiting for this one there is no cycle, which spares a long chain a walk per link.
  const waiters = await records.page(queries.dependents([id], { limit: 1 }));
  if (waiters.records.length === 0) return false;

  const seen = new Set<string>();
  while (frontier.length > 0 && !frontier.includes(id)) {
    const unseen = [...new Set(frontier)].filter((other) => !seen.has(other));
    for (const other of unseen) seen.add(other);
    frontier = unseen.length > 0 ? waitsOf((await records.getAll(unseen)).map((each) => each?.data)) : [];
  }
  return frontier.length > 0;
}

/** Tells those who wait for a request that it has ended, or has lost its place ahead of them. */
export async function wakeDependents(invocation: Invocation, cause: Ticket): Promise<void> {
  const { records } = invocation;
  let above: string | undefined;
  do {
    const page: Page<string> = await records.page(queries.dependents([cause.id], { limit: PAGE, above }));
    // One at a time, oldest first. Woken together, a newer waiter could be granted a resource while an older
    // waiter for the same resource was not yet back in line.
    for (const waiter of page.records) await wakeDependent(invocation, waiter, cause);
    above = page.next;
    if (above === undefined || page.records.every(({ data }) => isWokenBy(data, cause))) continue;
    // Some of the many waiters watch another request. So as not to read them all, go on by the mark.
    for await (const waiter of records.marked([marks.watches(cause.id)], PAGE))
      await wakeDependent(invocation, waiter, cause);
    return;
  } while (above !== undefined);
}

function isWokenBy(waiter: Ticket, cause: Ticket): boolean {
  const [awaited, watching] = [waitsFor(waiter), watchedBy(waiter)];
  const watchesAnother = watching !== undefined && watching !== cause.id && awaited.includes(watching);
  const hasFailed = hasEnded(cause) && cause.phase.state !== 'succeeded';
  return awaited.includes(cause.id) && (!watchesAnother || hasFailed);
}

async function wakeDependent(invocation: Invocation, record: RequestRecord, cause: Ticket): Promise<void> {
  let waiter: RequestRecord | undefined = record;
  while (isRecordIn(waiter, 'after', 'behind') && isWokenBy(waiter.data, cause)) {
    invocation.checkTime();
    const { data } = waiter;
    const readsAll = watchedBy(data) !== undefined && stateOf(cause) === 'succeeded';
    const known: Known = readsAll ? await readDependencies(invocation, data) : new Map<string, Ticket>();
    known.set(cause.id, cause);
    const next = await unlessReused(invocation, data, reconsidered(data, known, invocation.now()), known);
    // The rival may just have learnt that it needs a network of the hold from inside which the waiter was sent.
    if (next === data && data.phase.kind === 'behind') await endsBehindHold(invocation, waiter, cause);
    if (next === data) return;
    const outcome: Saved = await invocation.records.save(waiter, next);
    if (outcome.ok) return needsAnotherLook(data, next) ? invocation.spawn(outcome.saved) : undefined;
    waiter = outcome.current;
  }
}
