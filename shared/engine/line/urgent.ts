import { policyOf } from '../policy-of.ts';
import type { Invocation } from '../process/invocation.ts';
import { stateOf, waitsFor, type Ticket } from '../state/phases.ts';

/** Sorts before every `order`, which starts with a date. On one resource `order` still decides: see `rivals.ts`. */
const URGENT = '!';
const MAX_LENT = 200;

export function urgentPlace({ order }: Ticket): string {
  return URGENT + order;
}

/** It is urgent, or an urgent request waits for it. */
export function isHurried({ place }: Ticket): boolean {
  return place?.startsWith(URGENT) === true;
}

/** An urgent request cannot pass those that it waits for, so they become urgent too, and whom they wait for. */
export async function lendPlace(invocation: Invocation, waiter: Ticket, ids: string[]): Promise<void> {
  if (!isHurried(waiter)) return;
  const lent = new Set(ids);
  for (const id of lent) {
    const from = await invocation.records.other(id);
    if (!from || stateOf(from.data) !== 'queued' || isHurried(from.data)) continue;
    // A team could otherwise be urgent on a hub, by naming its peering there in `after`.
    if (policyOf(waiter, invocation.settings)?.ownsLocks(from.data.locks) === false) continue;
    const to = { ...from.data, place: urgentPlace(from.data) };
    const [saved] = (await invocation.records.commit([{ from, to }])) ?? [];
    // If it is parked, it may now be the first at its gate and have to knock. The stamp ends its sleep.
    if (saved) invocation.spawn(saved, { by: 'hand-off', stamp: saved.data.stamp });
    for (const next of waitsFor(from.data)) if (lent.size < MAX_LENT) lent.add(next);
  }
}
