import { stopKey } from '../../model/footprint.ts';
import type { Cancel } from '../../model/requests.ts';
import { idsOfRun, mayBeRun, runOf } from '../../model/runs.ts';
import { fullId } from '../../model/team-ids.ts';
import { mayHaveTemporaryRoute } from '../decide.ts';
import { allOf } from '../process/all-of.ts';
import type { Invocation } from '../process/invocation.ts';
import type { Ending } from '../state/facts.ts';
import { hasEnded, isIn, stateOf, type Holding, type Ticket } from '../state/phases.ts';
import { isStoppedBy, stopsRun } from '../state/rank.ts';
import { ended, impatient, noted } from '../state/transitions.ts';
import { queries } from '../stored/queries.ts';
import type { Page, RequestRecord, Update } from '../stored/records.ts';

const RUN_PAGE = 200;

// A cancel never calls Compute and never frees a lock. It only writes to its target's document:
//
// - A queued target has no driver and no operation, so the cancel ends it at once, unless it is a swap with
//   a temporary route to remove.
// - A running target may have an operation in flight, and its locks must stay held until that is over. The
//   cancel sets `ending`, cuts short any pause, and wakes the target. A driver ends it when that is safe.
//
// A driver may be in the middle of a step. Both write under a precondition, so one of them is second:
//
// - The driver saves first. The cancel's batch fails, and the loop below reads the target again. If the
//   driver has stored a write, that write may be sent, and the target cannot end until its outcome is known.
// - The cancel saves first. The driver's save fails, and it reads the document again (`saveDecision`). The
//   cancel has left `stamp` as it was, which tells the driver that it is still in charge. It takes over
//   `ending` and calls `decide` again: the target ends without the write that it was about to send, or a
//   swap removes its temporary route, or a swap that is too far along to undo runs to its end.
//
// Waking the target may give it a second driver. That is harmless: see `Driver`.

/** Ends the cancel and marks its target in one batch, so that the cancel's `changed` is always true to fact. */
export async function cancel(invocation: Invocation, record: RequestRecord, request: Cancel): Promise<void> {
  const { records } = invocation;
  const id = fullId(record.data.team, request.request);
  for (let current: RequestRecord | undefined = record; current; current = await records.get(record.id)) {
    if (hasEnded(current.data)) return invocation.spawn(current);
    const now = invocation.now();
    const found = await records.others(id === record.id ? [] : [id]);
    const target = found.get(id);
    const isUnreadable = id !== record.id && !found.has(id);
    // During an upgrade a newer function can read it, and the sweep offers the cancel again each minute.
    if (isUnreadable && now < current.data.acceptedAt.getTime() + request.timeout * 1000) return;
    const isRun = !target && !isUnreadable && (await hasRun(invocation, id, record.id));
    if (isRun && !stopsRun(current.data)) {
      await records.save(current, { ...current.data, keys: [stopKey(id)] });
      continue;
    }
    const hasStopped = isRun && (await cancelRun(invocation, id, current.data));
    const isOpen = target !== undefined && !hasEnded(target.data);

    const ending: Ending = target || isRun ? { state: 'succeeded' } : unknownTarget(request, isUnreadable);
    const outcome = { changed: isOpen || hasStopped, keys: isRun ? current.data.keys : [] };
    const done = ended({ ...current.data, ...outcome, startedAt: new Date(now) }, ending, invocation.now());
    const updates: Update[] = [{ from: current, to: records.stamped(done) }];
    if (isOpen) {
      // A release of anything but a running hold is a plain cancel.
      const to =
        request.release && isIn(target.data, 'holding')
          ? released(target.data, now)
          : cancelled(target.data, record.id, now);
      updates.push({ from: target, to });
    }

    const saved = await records.commit(updates);
    if (saved) return saved.forEach((each) => invocation.spawn(each));
  }
}

/** The cancel may have an id in the run that it names, and does not count. */
async function hasRun({ records }: Invocation, run: string, by: string): Promise<boolean> {
  if (!mayBeRun(run)) return false;
  const page = await records.page(queries.byId({ ...idsOfRun(run), limit: 2 }));
  return page.records.some(({ id }) => id !== by);
}

/**
 * Cancels the requests of a run that have arrived, and gives whether any was open. None can start meanwhile, nor
 * any that arrives later: the cancel's own document stands in their way once it has its key (see `stopsRun`).
 */
async function cancelRun(invocation: Invocation, run: string, by: Ticket): Promise<boolean> {
  const stopped: RequestRecord[] = [];
  const bounds = idsOfRun(run);
  let above: string | undefined = bounds.above;
  while (above !== undefined) {
    const page: Page<string> = await invocation.records.page(
      queries.byId({ ...bounds, above, limit: RUN_PAGE }),
    );
    const meant = page.records.filter(({ id, data }) => runOf(id) === run && isStoppedBy(by, data));
    const found = await allOf(meant.map((each) => stop(invocation, each, by.id)));
    stopped.push(
      ...found.filter(({ data }) => (hasEnded(data) ? data.phase : data.ending)?.stoppedBy === by.id),
    );
    above = page.next;
  }
  for (const each of stopped) invocation.spawn(each);
  return stopped.length > 0;
}

async function stop(invocation: Invocation, record: RequestRecord, by: string): Promise<RequestRecord> {
  const { records } = invocation;
  for (let current: RequestRecord | undefined = record; current; current = await records.other(record.id)) {
    if (hasEnded(current.data) || current.data.ending || current.id === by) return current;
    const [saved] =
      (await records.commit([{ from: current, to: cancelled(current.data, by, invocation.now(), true) }])) ??
      [];
    if (saved) return saved;
  }
  return record;
}

function released(hold: Ticket<Holding>, now: number): Ticket {
  const due = { ...hold, phase: { ...hold.phase, dueAt: new Date(now) } };
  return { ...impatient(due, now), ending: hold.ending ?? { state: 'succeeded' } };
}

function unknownTarget({ request }: Cancel, isUnreadable: boolean): Ending {
  if (isUnreadable) {
    const message = `Request ${request} cannot be read: a newer release wrote it, or it is damaged. The queue's log says which.`;
    return { state: 'failed', error: { code: 'timed_out', message } };
  }
  const message = `There is no request ${request}. Check the id; it may not have arrived yet.`;
  return { state: 'failed', error: { code: 'not_found', message } };
}

/**
 * The target's next ticket, with its old stamp. Under a new stamp, a driver that has just started an
 * operation would think itself replaced, and stop without storing that operation's name.
 */
export function cancelled(target: Ticket, by: string, now: number, withRun = false): Ticket {
  const ending: Ending = { state: 'cancelled', ...(withRun && { stoppedBy: by }) };
  const asked = noted(target, now, { event: 'cancel', message: `Cancelled by ${by}` });
  // A swap that is between two turns needs one more, to remove its temporary route.
  if (stateOf(target) === 'queued' && !mayHaveTemporaryRoute(target)) return ended(asked, ending, now);
  return { ...impatient(asked, now), ending: target.ending ?? ending };
}
