import { isUniqueRun, runOf } from '../../model/runs.ts';
import { fullId } from '../../model/team-ids.ts';
import type { Invocation } from '../process/invocation.ts';
import { wasPublishedBefore } from '../state/order.ts';
import { hasEnded, isIn, type Answered, type Ended, type Ticket } from '../state/phases.ts';
import { marks } from '../stored/marks.ts';
import type { RequestRecord, Saved } from '../stored/records.ts';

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

/** The refusal that the waiter's sender meant by one of the ids in its `after`, if there is one. */
export async function refusalMeantBy(
  invocation: Invocation,
  waiter: Ticket,
  dependencies: (Ticket | undefined)[],
): Promise<Ticket<Ended | Answered> | undefined> {
  const { records } = invocation;
  const restMs = Math.min(OVERTAKING_MS, waiter.acceptedAt.getTime() + OVERTAKING_MS - invocation.now());
  if (restMs > 0 && dependencies.some((each) => predates(each, waiter)))
    await invocation.ports.clock.sleep(restMs);

  const wanted = (waiter.request?.after ?? []).map((id) => marks.reuses(fullId(waiter.team, id)));
  for await (const { data } of records.marked(wanted, PAGE)) {
    if (!hasEnded(data)) continue;
    if (wasPublishedBefore(data.order, waiter.order)) return data;
    // A refusal that came later is someone else's mistake, if the waiter was sent while the id was still open.
    if (predates((await records.get(data.reuses ?? ''))?.data, waiter)) return data;
  }
  return undefined;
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
