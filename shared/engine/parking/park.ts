import type { Setback } from '../compute/errors.ts';
import type { Gate, RequestDocument, Waiting } from '../stored/documents.ts';
import { RULES, wake } from './gates.ts';
import { withoutTurn } from '../line/places.ts';
import { setAlarm, sleepUntil } from './parked.ts';
import { noted } from '../state/transitions.ts';
import type { Driver } from '../driver/driver.ts';

/** Gives up the turn, and joins the line again at `retryAt`. False as for `Driver.leave`. */
export async function leaveUntil(
  driver: Driver,
  waiting: Waiting,
  retryAt: Date,
  fields: Partial<RequestDocument> = {},
): Promise<boolean> {
  const { invocation, document } = driver;
  const message = 'Gave up its turn until the next try';
  const released = noted(withoutTurn(document), invocation.now(), { event: 'released', message });
  const queued = { gate: undefined, ...fields, waiting, retryAt, dueAt: retryAt, leaseExpiresAt: undefined };
  if (!(await driver.leave({ ...released, ...queued, state: 'queued' }))) return false;
  await setAlarm(invocation, driver.record);
  // It was woken to probe a gate, and is not going back there.
  if (document.gate && document.gate.name !== fields.gate?.name) await wake(invocation, document.gate, 1);
  return true;
}

export async function park(
  driver: Driver,
  gate: Gate,
  { reason, message }: { reason: Setback | 'quota'; message: string },
  fields: Partial<RequestDocument> = {},
): Promise<void> {
  const { invocation } = driver;
  driver.note({ event: 'retry', reason, message });
  const retryAt = sleepUntil(invocation, driver.document, gate);
  if (RULES[gate.kind].stopsAll) invocation.process.scouts.blocked.add(gate.name);
  const before = driver.document.gate;
  const since = (before?.name === gate.name && before.since) || new Date(invocation.now());
  await leaveUntil(driver, { reason: 'retry', message }, retryAt, { ...fields, gate: { ...gate, since } });
}

/** Call it when an operation has started. */
export async function enterGate({ invocation, document: { gate } }: Driver): Promise<void> {
  // The project had room for this one, and may have room for more.
  if (gate?.kind === 'project') await wake(invocation, gate, 1);
  // The outsider has ended, and no other has followed it.
  else if (gate?.outlasted !== undefined) await wake(invocation, gate, Infinity);
}

/** Call it when an operation has succeeded. That it was accepted proves nothing: it may still fail as busy. */
export async function passGate(driver: Driver): Promise<void> {
  const { gate } = driver.document;
  if (!gate || RULES[gate.kind].wakes === 0) return;
  await wake(driver.invocation, gate, RULES[gate.kind].wakes);
  driver.update({ gate: undefined });
}
