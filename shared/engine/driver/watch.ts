import { projectOf } from '../../model/paths.ts';
import { describeWrite } from '../../model/write.ts';
import { isSetback, meaningOf } from '../compute/errors.ts';
import type { Answer, ComputeError, Operation } from '../ports/compute.ts';
import type { Wake } from '../process/invocation.ts';
import { sendPoll } from '../process/nudges.ts';
import type { StartedCall } from '../state/phases.ts';
import type { Driver } from './driver.ts';
import { afterOperation, noteDone, noteUnconfirmed } from './outcome.ts';
import { backOff } from './retry.ts';

/** A new operation may be unknown to Compute for a moment. After this many looks, it is gone. */
const MAX_MISSES = 4;
/** `wait` may return at once, and must not be called in a tight loop when it does. */
const PAUSE_MS = { first: 100, longest: 1000 };
const VANISHED: ComputeError = {
  status: 0,
  reason: 'vanished',
  message: 'Compute shows neither the operation nor its change.',
};

/** Follows the call's operation. Only `poll` blocks on it; anyone else looks at most once. */
export async function watch(driver: Driver, call: StartedCall, { by }: Wake): Promise<void> {
  const { invocation } = driver;
  const [project, name] = [projectOf(call.write.network), call.operation];
  const { phase } = driver.record.data;
  const shouldLookOnce = by === 'sweep' || (phase.kind === 'running' && phase.pause !== undefined);

  if (by === 'poll' || shouldLookOnce) {
    const answer =
      by === 'poll'
        ? await waitFor(driver, project, name)
        : await invocation.compute.getOperation(project, name, driver.callOptions);
    if (answer?.ok === false) return afterMiss(driver, call, answer.error);
    if (answer?.value.status === 'DONE') return afterOperation(driver, call, answer.value);
    if (!(await driver.saveFact({ call: { ...call, misses: undefined } }))) return;
  }
  driver.isStopped = true;
  await sendPoll(invocation.bus, { id: driver.ticket.id });
}

/** The operation once it is done, or an error; `undefined` if time runs out or the driver is stopped first. */
async function waitFor(
  driver: Driver,
  project: string,
  name: string,
): Promise<Answer<Operation> | undefined> {
  const { invocation } = driver;
  const renewMs = invocation.settings.leaseMs / 2;
  let renewAt = invocation.now() + renewMs;

  for (
    let pauseMs = PAUSE_MS.first;
    invocation.remainingMs() > 0;
    pauseMs = Math.min(pauseMs * 2, PAUSE_MS.longest)
  ) {
    const askedAt = invocation.now();
    if (askedAt >= renewAt) {
      if (!(await driver.saveFact())) break;
      renewAt = askedAt + renewMs;
    }
    const timeoutMs = Math.max(1, Math.min(invocation.remainingMs(), renewAt - askedAt));
    const answer = await invocation.compute.waitOperation(project, name, timeoutMs, driver.callOptions);
    if (answer.ok ? answer.value.status === 'DONE' : answer.error.reason !== 'timeout') return answer;
    const restMs = askedAt + pauseMs - invocation.now();
    if (restMs > 0) await invocation.ports.clock.sleep(restMs);
  }
  return undefined;
}

async function afterMiss(driver: Driver, call: StartedCall, error: ComputeError): Promise<void> {
  const label = describeWrite(call.write);
  const meaning = meaningOf(error);
  const { misses = 0 } = call;
  const message = `Could not read the operation for "${label}": ${error.message}`;
  if (meaning === 'permission_denied') driver.invocation.logError(new Error(message), driver.record);

  if (isSetback(meaning)) return backOff(driver, meaning, message);
  if (misses < MAX_MISSES) {
    driver.updateTurn({ call: { ...call, misses: misses + 1 } });
    return backOff(driver, 'not-ready', message, misses);
  }
  noteDone(driver, { operation: call.operation, message: `${message} The live state decides.` });
  noteUnconfirmed(driver, call.write, VANISHED);
}
