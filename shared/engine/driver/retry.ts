import { failureOf, isSetback, meaningOf, type Setback } from '../compute/errors.ts';
import { delayMs } from '../process/delays.ts';
import type { Gate, Waiting } from '../stored/documents.ts';
import type { ComputeError } from '../ports/compute.ts';
import { isOverdue, nextTryAt } from '../state/timeout.ts';
import { namingTemporaryRoute } from './decide.ts';
import type { Driver } from './driver.ts';
import { isOwnLoad, RATE_LIMIT_MS } from './own-load.ts';
import { leaveUntil, park } from '../parking/park.ts';

/** After these a request gives up its turn between tries, so that one stuck spoke does not stall its hub. */
const TRIES_PER_TURN = 3;

/** Stops the driver until a nudge at `retryAt`. The request keeps its locks. */
export async function pause(driver: Driver, waiting: Waiting, retryAt: Date): Promise<void> {
  const { invocation } = driver;
  if (!(await driver.saveFact({ waiting, retryAt }))) return;
  driver.isStopped = true;
  await invocation.nudgeLater(driver.record, retryAt.getTime() - invocation.now(), {
    stamp: driver.document.stamp,
  });
}

/** Pauses for a time that grows with each try, or with `tries` if the caller keeps its own count. */
export async function backOff(
  driver: Driver,
  reason: Setback | 'quota',
  message: string,
  tries?: number,
): Promise<void> {
  const { invocation, document } = driver;
  if (tries === undefined) driver.update({ tries: document.tries + 1 });
  driver.note({ event: 'retry', reason, message });
  const delay = delayMs(tries ?? document.tries, invocation.ports.random.fraction());
  await pause(driver, { reason: 'retry', message }, new Date(invocation.now() + delay));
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
    const failure = namingTemporaryRoute(failureOf(attempt, error), driver.document);
    return driver.finish({ state: 'failed', error: failure });
  }

  if (reason === 'rate-limit' && (await isOwnLoad(driver))) driver.stopLosingTime();
  else driver.loseTime();
  if (await endsNow(driver, attempt, error)) return;

  const { tries, call } = driver.document;
  const message = `Could not ${attempt} yet: ${error.message}`;
  driver.update({ tries: tries + 1 });
  if (gate) return park(driver, gate, { reason, message });

  driver.note({ event: 'retry', reason, message });
  const longestMs = reason === 'rate-limit' ? RATE_LIMIT_MS : undefined;
  const delay = delayMs(tries, invocation.ports.random.fraction(), longestMs);
  const retryAt = nextTryAt(driver.document, invocation.now(), delay);
  const waiting: Waiting = { reason: 'retry', message };
  if (call || tries + 1 < TRIES_PER_TURN) return pause(driver, waiting, retryAt);
  await leaveUntil(driver, waiting, retryAt);
}

/** After a setback: ends the request if it is cancelled or out of time, and can end. `more` is for its error. */
export function endsNow(driver: Driver, attempt: string, error: ComputeError, more = ''): Promise<boolean> {
  // A call that is still stored may have an operation running, so the request cannot end yet.
  if (!driver.document.call && isOverdue(driver.document, driver.invocation.now())) {
    const { code, message } = failureOf(attempt, error);
    driver.update({
      ending: { state: 'failed', error: { code, message: message + more } },
      computeError: error,
    });
  }
  return driver.endsIfAsked();
}
