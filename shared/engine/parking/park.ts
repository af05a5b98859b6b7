import type { Setback } from '../compute/errors.ts';
import type { Driver } from '../driver/driver.ts';
import type { Claim, Gate } from '../state/facts.ts';
import type { Asleep } from '../state/phases.ts';
import { lastGate, noted } from '../state/transitions.ts';
import { RULES, wake } from './gates.ts';
import { setAlarm, sleepUntil } from './parked.ts';

/** Gives up the turn, to sleep out of line. */
export async function leaveUntil(driver: Driver, phase: Asleep, claim: Partial<Claim> = {}): Promise<void> {
  const { invocation, ticket } = driver;
  const message = 'Gave up its turn until the next try';
  const released = noted(ticket, invocation.now(), { event: 'released', message });
  const asleep = { ...released, ...claim, phase, wokenFrom: undefined };
  if (!(await driver.leave(asleep))) return;
  await setAlarm(invocation, driver.record);
  // It was woken to knock at a gate, and is not going back there.
  const { wokenFrom } = ticket;
  if (wokenFrom && wokenFrom.name !== lastGate(asleep)?.name) await wake(invocation, wokenFrom, 1);
}

export async function park(
  driver: Driver,
  gate: Gate,
  { reason, message }: { reason: Setback | 'quota'; message: string },
  claim?: Partial<Claim>,
): Promise<void> {
  const { invocation } = driver;
  driver.note({ event: 'retry', reason, message });
  const until = sleepUntil(invocation, driver.ticket, gate);
  if (RULES[gate.kind].stopsAll) invocation.process.scouts.blocked.add(gate.name);
  const before = driver.ticket.wokenFrom;
  const since = (before?.name === gate.name && before.since) || new Date(invocation.now());
  await leaveUntil(driver, { kind: 'parked', gate: { ...gate, since }, until, message }, claim);
}

/** Call it when an operation has started. */
export async function enterGate({ invocation, ticket: { wokenFrom: gate } }: Driver): Promise<void> {
  // The project had room for this one, and may have room for more.
  if (gate?.kind === 'project') await wake(invocation, gate, 1);
  // The outsider has ended, and no other has followed it.
  else if (gate?.outlasted !== undefined) await wake(invocation, gate, Infinity);
}

/** Call it when an operation has succeeded. That it was accepted proves nothing: it may still fail as busy. */
export async function passGate(driver: Driver): Promise<void> {
  const gate = driver.ticket.wokenFrom;
  if (!gate || RULES[gate.kind].wakes === 0) return;
  await wake(driver.invocation, gate, RULES[gate.kind].wakes);
  driver.update({ wokenFrom: undefined });
}
