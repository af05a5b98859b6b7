import { digest } from '../../model/derived-names.ts';
import { isUniqueRun, runOf } from '../../model/runs.ts';
import { cancelled } from '../control/cancel.ts';
import { orderAfter } from '../state/order.ts';
import { hasEnded, waitsFor, watchedBy, type After, type Dependent, type Ticket } from '../state/phases.ts';
import { rankOf } from '../state/rank.ts';
import { ended, inLine, recheckAt } from '../state/transitions.ts';
import { isRecordIn, type Known } from '../stored/records.ts';

// A waiter on many requests would be rewritten at the end of each. So it watches only one of them, and reads
// the rest when that one has succeeded. A failure of any still wakes it.

/** How long the sweep leaves a waiter alone, once it knows that all of its dependencies have arrived. */
const QUIET_MS = 15 * 60_000;

export function arrivalDeadline({ acceptedAt, request }: Ticket): number {
  return acceptedAt.getTime() + (request?.timeout ?? 0) * 1000;
}

function hasEndedIn(known: Known, id: string): boolean {
  return isRecordIn(known.get(id), 'ended', 'answered');
}

/**
 * The guess is the last in order, or the first if the last has ended already. After a wrong guess it draws
 * lots, and a few are enough in whatever order they end. Waiters on the same requests draw alike.
 */
function likelyLast(waiter: Ticket, left: string[], known: Known): string | undefined {
  const orderOf = (id: string): string => known.get(id)?.data.order ?? `~${id}`;
  const all = [...new Set([...left, ...known.keys()])].sort((a, b) => (orderOf(a) < orderOf(b) ? -1 : 1));
  const unended = all.filter((id) => !hasEndedIn(known, id));
  // One that another of them waits for cannot be the last, unless they form a cycle.
  const sooner = new Set(unended.flatMap((id) => waitsFor(known.get(id)?.data)));
  const open = unended.every((id) => sooner.has(id)) ? unended : unended.filter((id) => !sooner.has(id));
  const hasGuessed = all.length < (waiter.request?.after.length ?? 0);
  if (!hasGuessed) return open.at(-1) === all.at(-1) ? open.at(-1) : open[0];
  const watched = watchedBy(waiter) ?? '';
  return left.includes(watched) ? watched : open[parseInt(digest(watched), 16) % open.length];
}

export function awaitingDependencies(
  ticket: Ticket,
  waitsFor: string[],
  now: number,
  known: Known = new Map(),
): Ticket<After> {
  const deadline = arrivalDeadline(ticket);
  const dueAt = waitsFor.every((id) => known.get(id))
    ? now + Math.max(QUIET_MS, 4 * (now - ticket.acceptedAt.getTime()))
    : Math.min(recheckAt(ticket, now).getTime(), deadline > now ? deadline : Infinity);
  const watching = likelyLast(ticket, waitsFor, known);
  return { ...ticket, phase: { kind: 'after', waitsFor, watching, dueAt: new Date(dueAt) } };
}

export function dependencyFailed(ticket: Ticket, cause: string, now: number): Ticket {
  const message = `${cause}. Nothing was changed; correct that and send this request again under a new id.`;
  return ended(ticket, { state: 'failed', error: { code: 'dependency_failed', message } }, now);
}

/**
 * The waiter's next ticket, or the same object if it goes on waiting. `askedAt` is when the read of `known`
 * began: a request that a slow read did not find may have come in time.
 */
export function reconsidered(waiter: Ticket<Dependent>, known: Known, askedAt: number, now: number): Ticket {
  const { phase } = waiter;
  if (phase.kind === 'behind') {
    const ownRank = rankOf(waiter) ?? '';
    const isAhead = [...known.values()].some((other) => ((other && rankOf(other.data)) ?? ownRank) < ownRank);
    return isAhead ? waiter : inLine(waiter);
  }

  let { order } = waiter;
  const failed = (id: string, how: string): Ticket =>
    dependencyFailed(waiter, `Request ${id}, named in after, ${how}`, now);
  for (const [id, record] of known) {
    if ((record?.data.acceptedAt.getTime() ?? askedAt) >= arrivalDeadline(waiter))
      return failed(id, 'did not arrive within the timeout');
    if (!record || !hasEnded(record.data)) continue;
    const { state, error, stoppedBy, finishedAt } = record.data.phase;
    // One that was sent after the stop is of a later use of the run's name.
    const isSameUse = (): boolean => isUniqueRun(runOf(id) ?? '') || waiter.publishedAt < finishedAt;
    if (stoppedBy !== undefined && runOf(id) === runOf(waiter.id) && isSameUse())
      return cancelled(waiter, stoppedBy, now, true);
    if (state !== 'succeeded') return failed(id, error ? `failed (${error.code})` : `was ${state}`);
    order = orderAfter(order, record.data.order);
  }
  const left = phase.waitsFor.filter((id) => !hasEndedIn(known, id));
  if (left.length === 0) return inLine({ ...waiter, order });
  const sleepsOn = left.includes(phase.watching ?? '') && phase.dueAt.getTime() > now;
  return sleepsOn ? waiter : awaitingDependencies({ ...waiter, order }, left, askedAt, known);
}
