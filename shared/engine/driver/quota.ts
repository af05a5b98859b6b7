import { locksOf, slotKey } from '../../model/footprint.ts';
import { lockId } from '../../model/paths.ts';
import { activePeers } from '../../model/peering/sides.ts';
import type { NetworkPath } from '../../model/requests.ts';
import { isReplacement } from '../../model/route/swap.ts';
import { timesMade } from '../../model/write-keys.ts';
import type { Write } from '../../model/write.ts';
import { gateOf } from '../parking/gates.ts';
import { park } from '../parking/park.ts';
import type { ComputeError } from '../ports/compute.ts';
import type { Ticket } from '../state/phases.ts';
import { deadlineOf } from '../state/timeout.ts';
import { hasTakenSpare, marks } from '../stored/marks.ts';
import type { Driver } from './driver.ts';
import { backOff } from './retry.ts';

// Each swap uses a spare route of the network's quota while it runs. A route that is refused for the quota
// may thus have been refused only because of the queue's own swaps, and then it waits instead of failing.

/** How often to try again when other swaps may have been the cause, but none is known to be. */
const UNSURE_TRIES = 3;
const RECENT_MS = 60_000;

/** True if the request will try again. */
export async function waitsForSpare(driver: Driver, write: Write, error: ComputeError): Promise<boolean> {
  const { invocation, request, ticket } = driver;
  if (write.method !== 'insertRoute' || request.action !== 'route.create') return false;
  const hasDeletedOld = timesMade(ticket.made, { ...request, method: 'deleteRoute' }) > 0;
  if (ticket.ending && !hasDeletedOld) return false;

  const locks = await locksSharingQuota(driver, write.network, error);
  const swaps: Ticket[] = [];
  for await (const { id, data } of invocation.records.marked(locks.map(marks.swaps), 10)) {
    if (id !== ticket.id) swaps.push(data);
    if (id !== ticket.id && usesSpare(data)) break;
  }
  const message = `Waiting for a spare route of the quota: ${error.message}`;
  const now = invocation.now();

  if (hasDeletedOld) {
    // Another route took the slot that the old route left. The temporary route carries the traffic meanwhile.
    const triedAt = ticket.triedAt?.getTime() ?? now;
    if (swaps.some(mayFillSlot) || (await lastFreedAt(driver, locks)) >= triedAt) driver.stopLosingTime();
    else driver.loseTime();
    if (now >= deadlineOf(driver.ticket)) return false;
  } else if (swaps.some(hasTakenSpare)) {
    driver.stopLosingTime();
    driver.update({ tries: 0, quotaTries: undefined, quotaSince: undefined });
    await park(driver, gateOf('quota', lockId(write.network)), { reason: 'quota', message });
    return true;
  } else if (!(await suspectsSwap(driver, locks, swaps))) {
    return false;
  }
  await backOff(driver, 'quota', message);
  return true;
}

/**
 * No swap is known to have a spare route. But one may have ended between the refusal and our look, or may have made
 * its temporary route and not stored that yet. Counts the try, and says whether to make another.
 */
async function suspectsSwap(driver: Driver, locks: string[], swaps: Ticket[]): Promise<boolean> {
  const now = driver.invocation.now();
  const { quotaTries = 0, quotaSince = new Date(now) } = driver.ticket;
  if (quotaTries < UNSURE_TRIES) {
    driver.update({ quotaTries: quotaTries + 1, quotaSince });
    return swaps.length > 0 || (await lastFreedAt(driver, locks)) >= now - RECENT_MS;
  }
  // A swap sent its write before our first refusal, and still does not know the outcome. Later writes do not
  // count, or swaps with no spare route at all would wait for each other for ever.
  if (swaps.some(({ triedAt }) => triedAt !== undefined && triedAt <= quotaSince)) return true;
  if ((await lastFreedAt(driver, locks)) < quotaSince.getTime()) return false;
  // A swap did have a spare route during our tries, so they prove nothing.
  driver.update({ quotaTries: 1, quotaSince: new Date(now) });
  return true;
}

/** When a swap last gave its spare route back on one of these networks. */
async function lastFreedAt({ invocation }: Driver, locks: string[]): Promise<number> {
  const read = await invocation.records.locks(locks);
  return Math.max(...read.map((lock) => lock?.data.spareFreedAt?.getTime() ?? 0));
}

/** A first try counts before it is known to have worked. Later ones do not, or two stuck swaps would never end. */
function mayFillSlot(ticket: Ticket): boolean {
  return usesSpare(ticket) || (hasTakenSpare(ticket) && ticket.tries === 0);
}

/** Between deleting the old route and creating the new one, a swap has no more routes than before it began. */
function usesSpare(ticket: Ticket): boolean {
  const { request, made } = ticket;
  if (request?.action !== 'route.create' || !hasTakenSpare(ticket)) return false;
  return (
    timesMade(made, { ...request, method: 'deleteRoute' }) <=
    timesMade(made, { ...request, method: 'insertRoute' })
  );
}

/** One quota counts the routes of a network together with those of its peers. */
async function locksSharingQuota(
  { invocation, callOptions }: Driver,
  network: NetworkPath,
  error: ComputeError,
): Promise<string[]> {
  if (!error.message.includes('PEERING_GROUP')) return locksOf(network);
  const answer = await invocation.compute.getNetwork(network, callOptions);
  return locksOf(network, ...(answer.ok ? activePeers(answer.value) : []));
}

/** Call it before each write. The key makes plain creates wait: see `leavesLine`. */
export function guardSlot(driver: Driver, write: Write): void {
  const { request, ticket } = driver;
  if (!isReplacement(request) || write.name !== request.name || write.method !== 'deleteRoute') return;
  driver.update({ keys: [...new Set([...ticket.keys, slotKey(request.network)])] });
}
