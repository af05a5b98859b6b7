import { lockId } from '../../model/paths.ts';
import type { RouteWrite } from '../../model/write.ts';
import type { Gate } from '../stored/documents.ts';
import { firstAt, gateOf, projectGate } from './gates.ts';
import { aheadAt, following } from './parked.ts';
import { isOverdue } from '../state/timeout.ts';
import type { Driver } from '../driver/driver.ts';
import { park } from './park.ts';
import { send } from '../driver/send.ts';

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
  const { invocation, document, request } = driver;
  const { blocked } = invocation.process.scouts;
  if (!blocked.has(gate.name) || isOverdue(document, invocation.now())) return false;

  // One that was woken to probe, or is urgent, gives way only to a request that comes before it.
  const mayProbe = document.gate?.name === gate.name || request.urgent;
  const first = mayProbe
    ? await aheadAt(invocation, document, gate)
    : (await firstAt(invocation, gate))?.data;
  if (!first) {
    if (!mayProbe) blocked.delete(gate.name);
    return false;
  }
  const { lost, outsider, waiting } = following(document, first, invocation.now());
  driver.update({ lost, outsider });
  await park(driver, gate, {
    reason: gate.kind === 'project' ? 'rate-limit' : 'busy',
    message: waiting?.message ?? '',
  });
  return true;
}
