import { runOf } from '../../model/runs.ts';
import { cancelled } from '../control/cancel.ts';
import { hasEnded, type RequestDocument } from '../stored/documents.ts';
import type { Invocation, Wake } from '../process/invocation.ts';
import { endsBehindHold } from '../line/inside-hold.ts';
import { hasUrgentPlace, lendPlace } from '../line/places.ts';
import { isInLine, marks } from '../stored/marks.ts';
import { orderAfter } from '../state/order.ts';
import { queries, rankOf } from '../stored/queries.ts';
import type { Page, RequestRecord, Saved } from '../stored/records.ts';
import { refusalMeantBy } from './reuses.ts';
import { ended, inLine, waitingFor } from '../state/transitions.ts';

// A waiter and the request that it waits for may act at the same moment. Each writes first and reads second:
// the waiter stores `waitsFor` and then reads the other, and the other stores its end and then queries for
// waiters. Whichever reads last sees the other's write. If either read first, both could miss, and the
// waiter would sleep until the sweep.

// A waiter on many requests would be rewritten at the end of each. So it watches only one of them, the one
// likely to end last, and reads the rest when that one has succeeded. A failure of any still wakes it.

/** What is known of the requests waited for. `undefined` is one that has not arrived. */
type Known = Map<string, RequestDocument | undefined>;

/** A waiter on no more than these watches them all. */
const FEW = 3;
const PAGE = 20;
/** How long the sweep leaves a waiter on many alone, once it knows that they have all arrived. */
const QUIET_MS = 15 * 60_000;

function arrivalDeadline({ acceptedAt, request }: RequestDocument): number {
  return acceptedAt.getTime() + (request?.timeout ?? 0) * 1000;
}

export function awaitingDependencies(
  document: RequestDocument,
  ids: string[],
  now: number,
  known: Known = new Map(),
): RequestDocument {
  // One that has not arrived yet counts as the last.
  const orderOf = (id: string): string => known.get(id)?.order ?? `~${id}`;
  const watching =
    ids.length > FEW ? ids.reduce((last, id) => (orderOf(id) > orderOf(last) ? id : last)) : undefined;
  const waiting = { ...waitingFor(document, 'after', ids, now), watching };
  if (watching !== undefined && ids.every((id) => known.get(id))) {
    return {
      ...waiting,
      dueAt: new Date(now + Math.max(QUIET_MS, 4 * (now - document.acceptedAt.getTime()))),
    };
  }
  const deadline = arrivalDeadline(document);
  const isSooner = deadline > now && deadline < (waiting.dueAt?.getTime() ?? Infinity);
  return isSooner ? { ...waiting, dueAt: new Date(deadline) } : waiting;
}

function dependencyFailed(document: RequestDocument, cause: string, now: number): RequestDocument {
  const message = `${cause}. Nothing was changed; correct that and send this request again under a new id.`;
  return ended(document, { state: 'failed', error: { code: 'dependency_failed', message } }, now);
}

/** The waiter's next document, or the same object if it goes on waiting. */
function reconsidered(waiter: RequestDocument, known: Known, now: number): RequestDocument {
  if (waiter.waiting?.reason === 'earlier') {
    const ownRank = rankOf(waiter) ?? '';
    const isAhead = (other?: RequestDocument): boolean => ((other && rankOf(other)) ?? ownRank) < ownRank;
    return [...known.values()].some(isAhead) ? waiter : inLine(waiter);
  }

  let { order, waitsFor = [] } = waiter;
  for (const [id, dependency] of known) {
    if ((dependency?.acceptedAt.getTime() ?? now) >= arrivalDeadline(waiter)) {
      return dependencyFailed(
        waiter,
        `Request ${id}, named in after, did not arrive within the timeout`,
        now,
      );
    }
    if (!dependency || !hasEnded(dependency)) continue;
    const { stoppedBy } = dependency;
    if (stoppedBy !== undefined && runOf(id) === runOf(waiter.id))
      return cancelled(waiter, stoppedBy, now, true);
    if (dependency.state !== 'succeeded') {
      const outcome = dependency.error ? `failed (${dependency.error.code})` : `was ${dependency.state}`;
      return dependencyFailed(waiter, `Request ${id}, named in after, ${outcome}`, now);
    }
    order = orderAfter(order, dependency.order);
    waitsFor = waitsFor.filter((other) => other !== id);
  }
  const isStillWatching = waiter.watching !== undefined && waitsFor.includes(waiter.watching);
  if (waitsFor === waiter.waitsFor || (isStillWatching && !isDue(waiter, now))) return waiter;
  const moved = { ...waiter, order };
  return waitsFor.length > 0 ? awaitingDependencies(moved, waitsFor, now, known) : inLine(moved);
}

function isDue({ dueAt }: RequestDocument, now: number): boolean {
  return !dueAt || dueAt.getTime() <= now;
}

/** The watched request is always read afresh, since it is the one that the waiter must not miss. */
async function readDependencies(invocation: Invocation, waiter: RequestDocument): Promise<Known> {
  const { records, process } = invocation;
  const { waitsFor = [], watching } = waiter;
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
  waiter: RequestDocument,
  next: RequestDocument,
  known: Known,
): Promise<RequestDocument> {
  if (waiter.waiting?.reason !== 'after' || !isInLine(next)) return next;
  const refusal = await refusalMeantBy(invocation, waiter, [...known.values()]);
  if (!refusal) return next;
  const cause = `Request ${refusal.reuses ?? ''}, named in after, was sent again with other content, and that was refused (${refusal.error?.code ?? ''})`;
  return dependencyFailed(waiter, cause, invocation.now());
}

/** Reads everything that a request waits for, and moves it on if it can. */
export async function recheck(invocation: Invocation, record: RequestRecord, wake: Wake): Promise<void> {
  const waiter = record.data;
  const { waitsFor = [], waiting } = waiter;
  const known = await readDependencies(invocation, waiter);
  const now = invocation.now();

  let next = await unlessReused(invocation, waiter, reconsidered(waiter, known, now), known);
  if (next.waiting?.reason === 'after' && wake.by !== 'hand-off') {
    const found = [...known.values()];
    const ordinary = found.flatMap((each) =>
      each?.state === 'queued' && !hasUrgentPlace(each) ? each.id : [],
    );
    await lendPlace(invocation, waiter, ordinary);
    if (await isInCycle(invocation, record.id, found)) {
      next = dependencyFailed(next, 'The requests named in after wait for this one in turn, in a cycle', now);
    } else if (wake.by === 'arrival' && found.includes(undefined)) {
      await invocation.nudgeLater(record, arrivalDeadline(next) - now + 1);
    }
  }
  if (next === waiter) {
    if (waiting?.reason === 'earlier' && (await endsBehindHold(invocation, record, [...known.values()][0])))
      return;
    if (!isDue(waiter, now)) return;
    const isAfter = waiting?.reason === 'after';
    next = isAfter
      ? awaitingDependencies(next, waitsFor, now, known)
      : waitingFor(next, 'earlier', waitsFor, now);
  }

  const outcome = await invocation.records.save(record, next);
  if (!outcome.ok) return outcome.current && invocation.advance(outcome.current, wake);
  if (needsAnotherLook(waiter, next)) await invocation.advance(outcome.saved, wake);
}

/** It has stopped waiting, or it now watches a request that may have ended before the save. */
function needsAnotherLook(before: RequestDocument, after: RequestDocument): boolean {
  return !after.waitsFor || after.watching !== before.watching;
}

async function isInCycle(
  { records }: Invocation,
  id: string,
  dependencies: (RequestDocument | undefined)[],
): Promise<boolean> {
  const waitsOf = (documents: (RequestDocument | undefined)[]): string[] =>
    documents.flatMap((each) => (each?.waiting?.reason === 'after' ? (each.waitsFor ?? []) : []));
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
export async function wakeDependents(invocation: Invocation, cause: RequestDocument): Promise<void> {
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

function isWokenBy({ waitsFor = [], watching }: RequestDocument, cause: RequestDocument): boolean {
  const watchesAnother = watching !== undefined && watching !== cause.id && waitsFor.includes(watching);
  return waitsFor.includes(cause.id) && (!watchesAnother || (hasEnded(cause) && cause.state !== 'succeeded'));
}

async function wakeDependent(
  invocation: Invocation,
  record: RequestRecord,
  cause: RequestDocument,
): Promise<void> {
  let waiter: RequestRecord | undefined = record;
  while (waiter && isWokenBy(waiter.data, cause)) {
    invocation.checkTime();
    const { data } = waiter;
    const readsAll = data.watching !== undefined && cause.state === 'succeeded';
    const known: Known = readsAll
      ? await readDependencies(invocation, data)
      : new Map<string, RequestDocument>();
    known.set(cause.id, cause);
    const next = await unlessReused(invocation, data, reconsidered(data, known, invocation.now()), known);
    // The rival may just have learnt that it needs a network of the hold from inside which the waiter was sent.
    if (next === data && data.waiting?.reason === 'earlier') await endsBehindHold(invocation, waiter, cause);
    if (next === data) return;
    const outcome: Saved = await invocation.records.save(waiter, next);
    if (outcome.ok) return needsAnotherLook(data, next) ? invocation.spawn(outcome.saved) : undefined;
    waiter = outcome.current;
  }
}
