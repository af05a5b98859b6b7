import { failureOf, isSetback, meaningOf, type Setback } from '../compute/errors.ts';
import { namingTemporaryRoute } from '../decide.ts';
import { leaveUntil, park } from '../parking/park.ts';
import type { ComputeError } from '../ports/compute.ts';
import { delayMs } from '../process/delays.ts';
import type { Gate } from '../state/facts.ts';
import type { Pause } from '../state/phases.ts';
import { isOverdue, nextTryAt } from '../state/timeout.ts';
import type { Driver } from './driver.ts';
import { isOwnLoad, RATE_LIMIT_MS } from './own-load.ts';

/** After these a request gives up its turn between tries, so that one stuck spoke does not stall its hub. */
const TRIES_PER_TURN = 3;

/** Stops the driver until a nudge. The request keeps its locks. */
export async function pause(driver: Driver, wait: Pause): Promise<void> {
  const { invocation } = driver;
  if (!(await driver.saveFact({ pause: wait }))) return;
  driver.isStopped = true;
  await invocation.nudgeLater(driver.record, wait.until.getTime() - invocation.now(), {
    stamp: driver.ticket.stamp,
  });
}

/** Pauses for a time that grows with each try, or with `tries` if the caller keeps its own count. */
export async function backOff(
  driver: Driver,
  reason: Setback | 'quota',
  message: string,
  tries?: number,
): Promise<void> {
  const { invocation, ticket } = driver;
  if (tries === undefined) driver.update({ tries: ticket.tries + 1 });
  driver.note({ event: 'retry', reason, message });
  const delay = delayMs(tries ?? ticket.tries, invocation.ports.random.fraction());
  await pause(driver, { reason: 'retry', message, until: new Date(invocation.now() + delay) });
}

/**
 * Deals with a call that got nowhere: ends the request if that is final or too late, else tries again.
 * With a `gate`, it waits there for its next try.
 */
export async function retryOrEnd(
  driver: Driver,
  attempt: string,
  error: ComputeError,
  gate?: Gate,
): Promise<void> {
  const { invocation } = driver;
  const reason = meaningOf(error);
  if (!isSetback(reason)) {
    driver.update({ computeError: error });
    const failure = namingTemporaryRoute(failureOf(attempt, error), driver.ticket);
    return driver.finish({ state: 'failed', error: failure });
  }

  if (reason === 'rate-limit' && (await isOwnLoad(driver, error))) driver.stopLosingTime();
  else driver.loseTime();
  if (await endsNow(driver, attempt, error)) return;

  const { tries } = driver.ticket;
  const message = `Could not ${attempt} yet: ${error.message}`;
  driver.update({ tries: tries + 1 });
  if (gate) return park(driver, gate, { reason, message });

  driver.note({ event: 'retry', reason, message });
  const longestMs = reason === 'rate-limit' ? RATE_LIMIT_MS : undefined;
  const delay = delayMs(tries, invocation.ports.random.fraction(), longestMs);
  const until = nextTryAt(driver.ticket, invocation.now(), delay);
  if (driver.turn.call || tries + 1 < TRIES_PER_TURN)
    return pause(driver, { reason: 'retry', message, until });
  await leaveUntil(driver, { kind: 'resting', message, until });
}

/** After a setback: ends the request if it is cancelled or out of time, and can end. `more` is for its error. */
export function endsNow(driver: Driver, attempt: string, error: ComputeError, more = ''): Promise<boolean> {
  // A call that is still stored may have an operation running, so the request cannot end yet.
  if (!driver.turn.call && isOverdue(driver.ticket, driver.invocation.now())) {
    const { code, message } = failureOf(attempt, error);
    driver.update({
      ending: { state: 'failed', error: { code, message: message + more } },
      computeError: error,
    });
  }
  return driver.endsIfAsked();
}
