import { isHold } from '../../model/actions.ts';
import { HOLD_SILENCE_MS } from '../../model/requests.ts';
import type { Ticket } from './phases.ts';

// `timeout` counts only time lost to others or to a failing Compute, so each request has a stopwatch, `lost`.
// It starts at a setback that the queue's own work does not explain, and runs through the back-off and the
// tries that follow. It stops when the request joins a line, or a write is made, until the next setback.

type Timed = Pick<Ticket, 'lost' | 'request'>;

export function losingTime<T extends Timed>(ticket: T, now: number): T {
  const { ms = 0, since = new Date(now), first = new Date(now) } = ticket.lost ?? {};
  return { ...ticket, lost: { ms, since, first } };
}

export function notLosingTime<T extends Timed>(ticket: T, now: number): T {
  const { lost } = ticket;
  if (!lost?.since) return ticket;
  return { ...ticket, lost: { ms: lost.ms + Math.max(0, now - lost.since.getTime()), first: lost.first } };
}

/** For a request that one outsider has kept back since `from`. Its time in line since then would have been lost anyway. */
export function losingTimeSince<T extends Timed>(ticket: T, from: number, now: number): T {
  const ms = Math.max(notLosingTime(ticket, now).lost?.ms ?? 0, now - from);
  return { ...ticket, lost: { ...ticket.lost, ms, since: new Date(now) } };
}

export function refunded<T extends Timed>(ticket: T, ms: number): T {
  const { lost } = ticket;
  return lost ? { ...ticket, lost: { ...lost, ms: Math.max(0, lost.ms - ms) } } : ticket;
}

/** When `timeout` runs out, if the stopwatch keeps running. */
export function deadlineOf({ lost, request }: Timed): number {
  if (!lost?.since || !request) return Infinity;
  // Different machines start and stop it. Without `first`, the errors of their clocks could add up.
  return (
    Math.max(lost.since.getTime() - lost.ms, lost.first?.getTime() ?? -Infinity) + request.timeout * 1000
  );
}

/** Its next try may be its last. One that is already ending has no use for a deadline. */
export function isOverdue(ticket: Ticket, now: number): boolean {
  return !ticket.ending && now >= deadlineOf(ticket);
}

/** After the delay, or at the deadline if that comes first, for a last try. */
export function nextTryAt(ticket: Timed, now: number, delayMs: number): Date {
  const deadline = deadlineOf(ticket);
  return new Date(deadline > now ? Math.min(now + delayMs, deadline) : now + delayMs);
}

/** When a hold's sender counts as gone, unless it is heard from again. */
export function silentAt({ action, aliveAt, publishedAt }: Ticket): Date | undefined {
  return isHold(action) ? new Date((aliveAt ?? publishedAt).getTime() + HOLD_SILENCE_MS) : undefined;
}
