import { rivalKeys, slotKey, stopKey } from '../../model/footprint.ts';
import { runOf } from '../../model/runs.ts';
import { cancelled } from '../control/cancel.ts';
import type { Invocation } from '../process/invocation.ts';
import { waitsFor } from '../state/phases.ts';
import { isStoppedBy, rankOf, stopsRun } from '../state/rank.ts';
import { behind } from '../state/transitions.ts';
import { queries } from '../stored/queries.ts';
import type { RequestRecord } from '../stored/records.ts';
import { endsBehindHold } from './inside-hold.ts';
import { lendPlace } from './urgent.ts';

/** After this long, a create no longer waits for swaps, of which there may be no end. */
const SLOT_WAIT_MS = 600_000;

/** Takes a request out of line if its run is cancelled, or another has to go first on its resource. */
export async function leavesLine(invocation: Invocation, record: RequestRecord): Promise<boolean> {
  const { records } = invocation;
  const { data } = record;
  const run = data.ending ? undefined : runOf(record.id);
  const keys = [...rivalKeys(data.keys), ...(run === undefined ? [] : [stopKey(run)])];
  // A swap deletes its old route and then needs that slot of the quota again. If a plain create took the slot
  // in between, and the quota was full, the swap could never finish.
  const { request } = data;
  const isPatient = invocation.now() - data.acceptedAt.getTime() < SLOT_WAIT_MS;
  if (request?.action === 'route.create' && !request.replace && isPatient)
    keys.push(slotKey(request.network));
  if (keys.length === 0) return false;
  // It waits only for the rival just ahead of it. That makes a chain, in which each end wakes one request.
  const page = await records.page(queries.rivals(keys, { below: rankOf(data), limit: 2 }));
  const rival = page.records.find(({ id }) => id !== record.id);
  if (!rival || (stopsRun(rival.data) && !isStoppedBy(rival.data, data))) return false;
  if (!stopsRun(rival.data) && (await endsBehindHold(invocation, record, rival.data))) return true;
  const now = invocation.now();
  const next = stopsRun(rival.data) ? cancelled(data, rival.id, now, true) : behind(data, [rival.id], now);
  const outcome = await records.save(record, next);
  if (!outcome.ok) return true;
  invocation.spawn(outcome.saved);
  await lendPlace(invocation, data, waitsFor(next));
  return true;
}
