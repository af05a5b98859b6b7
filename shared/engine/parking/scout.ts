import { lockId } from '../../model/paths.ts';
import type { RouteWrite } from '../../model/write.ts';
import type { Driver } from '../driver/driver.ts';
import { send } from '../driver/send.ts';
import type { Gate } from '../state/facts.ts';
import { isOverdue } from '../state/timeout.ts';
import { firstAt, gateOf, projectGate } from './gates.ts';
import { park } from './park.ts';
import { aheadAt, following } from './parked.ts';

// A hundred routes may be granted one network together, and a busy network would refuse them all. So in each
// process one goes first, as a scout. The others wait for its answer, and are parked unsent if it was refused.

/** After this long the others go without the scout's answer. */
const PATIENCE_MS = 2000;

export async function sendRoute(driver: Driver, write: RouteWrite): Promise<void> {
  const { scouts } = driver.invocation.process;
  const gate = gateOf('routes', lockId(write.network));
  const sendOrPark = async (): Promise<void> => {
    if ((await parksUnsent(driver, gate)) || (await parksUnsent(driver, projectGate(write)))) return;
    await send(driver, write);
  };

  const ahead = scouts.out.get(gate.name);
  if (ahead) {
    ahead.driver.isFollowed = true;
    await driver.invocation.waitAtMost(PATIENCE_MS, ahead.back);
    return sendOrPark();
  }
  const back = sendOrPark().finally(() => {
    scouts.out.delete(gate.name);
    driver.isFollowed = false;
  });
  scouts.out.set(gate.name, { driver, back: back.catch(() => undefined) });
  return back;
}

async function parksUnsent(driver: Driver, gate: Gate): Promise<boolean> {
  const { invocation, ticket, request } = driver;
  const { blocked } = invocation.process.scouts;
  if (!blocked.has(gate.name) || isOverdue(ticket, invocation.now())) return false;

  // One that was woken to knock, or is urgent, gives way only to a request that comes before it.
  const mayKnock = ticket.wokenFrom?.name === gate.name || request.urgent;
  const first = mayKnock ? await aheadAt(invocation, ticket, gate) : await firstAt(invocation, gate);
  if (!first) {
    if (!mayKnock) blocked.delete(gate.name);
    return false;
  }
  driver.ticket = following(ticket, first, invocation.now());
  await park(driver, gate, {
    reason: gate.kind === 'project' ? 'rate-limit' : 'busy',
    message: first.phase.message,
  });
  return true;
}
