import { isUniqueRun, runOf } from '../../model/runs.ts';
import { fullId } from '../../model/team-ids.ts';
import type { Invocation } from '../process/invocation.ts';
import { wasPublishedBefore } from '../state/order.ts';
import { hasEnded, isIn, type Ticket } from '../state/phases.ts';
import { marks } from '../stored/marks.ts';
import { queries } from '../stored/queries.ts';
import type { Known, RequestRecord, Saved } from '../stored/records.ts';
import { dependencyFailed } from './reconsider.ts';

// Say that the id X succeeded last week. Today someone sends other content under X, which is refused, and then
// a delete with `after: [X]`. The delete means today's X, and must not take last week's success for it. So a
// refusal is marked with the id that it could not have, and a waiter looks for such marks before it starts.

const PAGE = 20;
/** Pub/Sub keeps no order, so a refusal may be stored a moment after the waiter that was published behind it. */
const OVERTAKING_MS = 2000;

/** Whether the dependency was over before the waiter was sent, so that it may not be the one that is meant. */
function predates(dependency: Ticket | undefined, waiter: Ticket): boolean {
  const isSameRun = isUniqueRun(runOf(waiter.id) ?? '') && runOf(waiter.id) === runOf(dependency?.id ?? '');
  return (
    !isSameRun && isIn(dependency, 'ended', 'answered') && dependency.phase.finishedAt <= waiter.publishedAt
  );
}

/** The last check before a waiter joins the line: it fails if its sender meant a refusal by an id in `after`. */
export async function unlessReused(
  invocation: Invocation,
  waiter: Ticket,
  next: Ticket,
  dependencies: Known,
): Promise<Ticket> {
  if (!isIn(waiter, 'after') || !isIn(next, 'in-line')) return next;
  const { records } = invocation;
  const restMs = Math.min(OVERTAKING_MS, waiter.acceptedAt.getTime() + OVERTAKING_MS - invocation.now());
  if (restMs > 0 && [...dependencies.values()].some((each) => predates(each?.data, waiter)))
    await invocation.ports.clock.sleep(restMs);

  const after = waiter.request?.after ?? [];
  const wanted = (): string[] => after.map((id) => marks.reuses(fullId(waiter.team, id)));
  // Mostly there is none, which those who wait for the same requests find out together.
  const { next: hasAny } = await invocation.coalesce(`reuses ${waiter.team ?? ''} ${after.join()}`, () =>
    records.page(queries.marked(wanted(), { limit: 1 })),
  );
  if (hasAny === undefined) return next;
  for await (const { data } of records.marked(wanted(), PAGE)) {
    const { reuses = '' } = data;
    // A refusal that came later is someone else's mistake, if the waiter was sent while the id was still open.
    const isMeant =
      wasPublishedBefore(data.order, waiter.order) || predates((await records.other(reuses))?.data, waiter);
    if (!isMeant || !hasEnded(data)) continue;
    const cause = `Request ${reuses}, named in after, was sent again with other content, and that was refused (${data.phase.error?.code ?? ''})`;
    return dependencyFailed(waiter, cause, invocation.now());
  }
  return next;
}

/** The id has been sent with its first content again, so from now on that is what `after` means by it. */
export async function withdrawReuses({ records }: Invocation, repeat: Ticket): Promise<void> {
  for await (const refusal of records.marked([marks.reuses(repeat.id)], PAGE)) {
    if (!wasPublishedBefore(refusal.data.order, repeat.order)) return;
    let current: RequestRecord | undefined = refusal;
    while (current?.data.reuses !== undefined) {
      const outcome: Saved = await records.save(current, { ...current.data, reuses: undefined });
      current = outcome.ok ? undefined : outcome.current;
    }
  }
}
