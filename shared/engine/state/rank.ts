import { isUniqueRun, runOf } from '../../model/runs.ts';
import { publishedOrder, wasPublishedBefore } from './order.ts';
import { hasEnded, isIn, stateOf, type Ticket } from './phases.ts';

/** Ahead of every other rank. */
const STOP_RANK = '-';

/**
 * A cancel of a whole run keeps a rank after it has ended. Each request of the run then meets it in the query
 * for rivals that it makes before it starts, so that stopping a run costs other requests no read.
 */
export function stopsRun(ticket: Ticket): boolean {
  const state = stateOf(ticket);
  return (
    ticket.action === 'request.cancel' &&
    ticket.keys.length > 0 &&
    (state === 'queued' || state === 'succeeded')
  );
}

/** Whether the cancel of a request's run is about that request, and not about an earlier use of the run's name. */
export function isStoppedBy(cancel: Ticket, { id, order }: Ticket): boolean {
  return isUniqueRun(runOf(id) ?? '') || wasPublishedBefore(order, cancel.order);
}

/** Of several cancels of a name that comes again, the query for rivals has to meet the latest. */
function stopRankOf({ request, order }: Ticket): string {
  const isUnique = request?.action === 'request.cancel' && isUniqueRun(request.request);
  return isUnique ? STOP_RANK : `${STOP_RANK} ${publishedOrder(order)}`;
}

/**
 * Who goes first on one resource: a running request, then one that has had a turn, then the rest by order.
 * Say that B is between two writes when the older A arrives late. If A went first, it would change the
 * resource in the middle of B's work.
 */
export function rankOf(ticket: Ticket): string | undefined {
  if (isIn(ticket, 'after')) return undefined;
  if (stopsRun(ticket)) return stopRankOf(ticket);
  if (hasEnded(ticket)) return undefined;
  const stage = stateOf(ticket) === 'running' ? 0 : ticket.startedAt ? 1 : 2;
  return `${stage} ${ticket.order}`;
}
