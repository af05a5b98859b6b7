import { isTemporaryRouteName } from '../../model/derived-names.ts';
import { slotKey } from '../../model/footprint.ts';
import { writeKey } from '../../model/write-keys.ts';
import { describeWrite, isRouteWrite, kindOfWrite, type Write } from '../../model/write.ts';
import { errorOf, failureOf, isSetback, meaningOf } from '../compute/errors.ts';
import { projectGate } from '../parking/gates.ts';
import { passGate } from '../parking/park.ts';
import type { ComputeError, Operation } from '../ports/compute.ts';
import { LAG_MS } from '../ports/index.ts';
import type { HistoryEntry, OpenWrite } from '../state/facts.ts';
import { deadlineOf, refunded } from '../state/timeout.ts';
import { withWarnings } from '../state/transitions.ts';
import { afterBusy, yieldsIfOwnWork } from './busy.ts';
import type { Driver } from './driver.ts';
import { learntLingerMs } from './linger.ts';
import { waitsForSpare } from './quota.ts';
import { retryOrEnd } from './retry.ts';

const MAX_BLIND_TRIES = 10;

/** Counts a write as carried out. Only a new route has to spread before the next step. */
export async function noteMade(driver: Driver, write: Write): Promise<void> {
  const { invocation, ticket } = driver;
  const now = invocation.now();
  const lingerMs = learntLingerMs(ticket);
  if (lingerMs !== undefined) driver.leaveNotes({ lingerMs });
  noteOperationOver(driver, write);
  driver.stopLosingTime(ticket.triedAt?.getTime());
  // It got through once it had the peers, so the knocks since the last blame may have met only the queue's own work.
  if (ticket.peerLocks && ticket.wokenFrom?.blamedAt)
    driver.ticket = refunded(driver.ticket, now - ticket.wokenFrom.blamedAt.getTime());
  driver.updateTurn({ call: undefined });
  driver.update({
    unconfirmed: undefined,
    made: [...ticket.made, writeKey(write)],
    changed: true,
    keys: ticket.keys.filter((key) => write.method !== 'insertRoute' || key !== slotKey(write.network)),
    tries: 0,
    lastWrite: { write, showsBy: new Date(now + LAG_MS) },
    ...(write.method === 'insertRoute' && { settledAt: new Date(now + invocation.settings.settleMs) }),
  });
  await passGate(driver);
}

/** The network may linger from now on. */
function noteOperationOver(driver: Driver, write: Write): void {
  const now = new Date(driver.invocation.now());
  driver.leaveNotes({ route: { routeDoneAt: now }, peering: { peeringDoneAt: now } }[kindOfWrite(write)]);
  driver.updateTurn({ lingerTryMs: undefined });
}

/** Drops a call that has no operation running, but may have made its change. The live state will tell. */
export function noteUnconfirmed(driver: Driver, write: Write, error: ComputeError): void {
  const showsBy = new Date(driver.invocation.now() + LAG_MS);
  driver.updateTurn({ call: undefined });
  driver.update({ lastWrite: { write, showsBy }, unconfirmed: error });
}

/** Drops a write that is known not to have been made. A new try will have a new `requestId`. */
export async function afterWriteNotMade(driver: Driver, write: Write, error: ComputeError): Promise<void> {
  const label = describeWrite(write);
  driver.updateTurn({ call: undefined });
  driver.update({ unconfirmed: undefined });
  const meaning = meaningOf(error);
  if (meaning === 'busy') return afterBusy(driver, write, error);
  const hasVanished = error.reason === 'vanished';
  if (hasVanished && (await yieldsIfOwnWork(driver, write, error))) return;
  // It may also have failed for the route quota, which the queue's own swaps fill.
  if (hasVanished && (await waitsForSpare(driver, write, error))) return;
  if (meaning === 'rate-limit' && isRouteWrite(write))
    return retryOrEnd(driver, label, error, projectGate(write));
  // A swap past its return outlasts any setback. But an operation that vanishes each time may be hiding a refusal.
  const { ticket, invocation } = driver;
  const isHopeless = hasVanished && ticket.tries >= MAX_BLIND_TRIES && invocation.now() >= deadlineOf(ticket);
  if (isSetback(meaning) && !isHopeless) return retryOrEnd(driver, label, error);
  if (meaning === 'quota_exceeded' && (await waitsForSpare(driver, write, error))) return;
  // It looks final, but someone may just have made the request true. The next step reads again.
  driver.refused = { write, failure: failureOf(label, error), error };
  if (driver.refused.failure.code === 'quota_exceeded' && isTemporaryRouteName(write.name)) {
    driver.refused.failure.message += ' A replacement needs one spare route while it runs.';
  }
}

export function noteDone(
  driver: Driver,
  entry: Pick<HistoryEntry, 'operation' | 'failed' | 'message'>,
): void {
  driver.note({ event: 'done', ...entry });
  const operatedAt = entry.failed ? driver.ticket.operatedAt : new Date(driver.invocation.now());
  driver.update({ operatedAt, hasLastOperationFailed: entry.failed });
}

export async function afterOperation(driver: Driver, call: OpenWrite, operation: Operation): Promise<void> {
  const label = describeWrite(call.write);
  const error = errorOf(operation);
  driver.ticket = withWarnings(driver.ticket, operation.warnings);
  driver.operationError = error;
  noteDone(driver, {
    operation: operation.name,
    failed: error !== undefined,
    message: error ? `Failed: ${error.message}` : `Done: ${label}`,
  });
  if (!error) return noteMade(driver, call.write);
  // One that failed as busy never had the network.
  if (meaningOf(error) !== 'busy') noteOperationOver(driver, call.write);
  // An operation that broke down, rather than being refused, may have left its change behind.
  if (meaningOf(error) === 'unavailable') return noteUnconfirmed(driver, call.write, error);
  await afterWriteNotMade(driver, call.write, error);
}
