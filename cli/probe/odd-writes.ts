import { meaningOf } from '../../shared/engine/compute/errors.ts';
import type { Write } from '../../shared/model/write.ts';
import type { Call } from './calls.ts';
import { Unsettled, type Values } from './findings.ts';
import type { Item } from './items.ts';
import { failed, replyOf, type Lab } from './lab.ts';

/** Sends a write that Compute may turn down, and keeps what it says. */
async function tryOut(lab: Lab, label: string, write: Write): Promise<Call> {
  const { call } = await lab.calls.carryOut(write);
  lab.findings.errors[label] = replyOf(call);
  return call;
}

/** Turned down for what it says, not for who sent it or for a quota. */
function isInvalid({ error }: Call): boolean {
  return error?.status === 400 && ['rejected', 'not_found'].includes(meaningOf(error));
}

export async function checkMissingPeer(lab: Lab): Promise<Values['missingPeer']> {
  const side = lab.items.sideToNowhere(lab.stage.hub);
  const call = await tryOut(lab, 'missingPeer', side);
  await lab.remove(side);
  if (!call.error) return 'inactive';
  if (call.error.status === 404) return 'not-found';
  if (isInvalid(call)) return 'refused';
  throw new Unsettled(failed(call));
}

/** Needs networks with no peerings. */
export async function checkOverlap(lab: Lab): Promise<Values['overlapCheck']> {
  if (!lab.stage.overlap) throw new Unsettled('No two of the networks have subnets that overlap.');
  const { networks, ranges } = lab.stage.overlap;
  const [first, second] = [lab.items.side(...networks), lab.items.side(networks[1], networks[0])];
  let call = await tryOut(lab, 'overlap', first);
  if (!call.error) call = await tryOut(lab, 'overlap', second);
  await lab.remove(second, first);
  const { error, write } = call;
  if (!error) throw new Unsettled('Compute accepted both halves.');
  if (!ranges.some((range) => error.message.includes(range))) throw new Unsettled(failed(call));
  return write === first ? 'first-half' : 'second-half';
}

export async function checkBareDestination(lab: Lab): Promise<Values['bareDestination']> {
  const address = `${lab.items.block}.254`;
  const route = lab.items.route(lab.stage.hub, { destRange: address });
  const { call } = await lab.calls.carryOut(route);
  if (isInvalid(call)) return 'refused';
  if (call.error) throw new Unsettled(failed(call));
  const { destRange = '' } = await lab.readWhen(route);
  if (destRange === address) return 'as-sent';
  if (destRange === `${address}/32`) return 'prefixed';
  throw new Unsettled(`${address} read back as ${destRange}.`);
}

export async function checkTagOrder(lab: Lab): Promise<Values['tagOrder']> {
  // In no order, and enough of them that a shuffle is unlikely to give them back as they were.
  const tags = ['d', 'a', 'g', 'b', 'h', 'e', 'c', 'f'].map((letter) => `${lab.items.prefix}-${letter}`);
  const route = lab.items.route(lab.stage.hub, { tags });
  const { call } = await lab.calls.carryOut(route);
  if (call.error) throw new Unsettled(failed(call));
  return (await lab.readWhen(route)).tags?.join() === tags.join() ? 'as-sent' : 'changed';
}

/** Takes the two sides of an active peering, and removes the second. */
export async function readLoneSide(lab: Lab, kept: Item, removed: Item): Promise<string> {
  await lab.readWhen(kept, ({ state }) => state === 'ACTIVE');
  await lab.remove(removed);
  return (await lab.readWhen(kept, ({ state }) => state !== 'ACTIVE')).stateDetails ?? '';
}

export async function collectErrors(lab: Lab): Promise<void> {
  const { items, stage } = lab;
  const { hub, spoke, third } = stage;
  const options = { exportCustomRoutes: false };
  await tryOut(lab, 'updateMissingPeering', {
    method: 'updatePeering',
    network: hub,
    name: items.name(),
    options,
  });
  await tryOut(lab, 'selfPeering', items.side(third, third));
  await tryOut(lab, 'hostBits', items.route(hub, { destRange: `${items.block}.249/30` }));
  await tryOut(lab, 'nextHopOutsideSubnets', items.route(hub, { nextHopIp: `${items.block}.253` }));
  const side = items.side(hub, spoke);
  const { call } = await lab.calls.carryOut(side);
  if (!call.error) await tryOut(lab, 'peeringNameTaken', { ...items.side(hub, third), name: side.name });
}
