import { meaningOf } from '../../shared/engine/compute/errors.ts';
import { projectOf } from '../../shared/model/paths.ts';
import { CommandFailure } from '../errors.ts';
import { blocks, checkRequestId } from './contests.ts';
import { measureLinger, measureReads, measureWait } from './delays.ts';
import { Unsettled } from './findings.ts';
import { removalOf, type Item } from './items.ts';
import { failed, type Lab } from './lab.ts';
import {
  checkBareDestination,
  checkMissingPeer,
  checkOverlap,
  checkTagOrder,
  collectErrors,
  readLoneSide,
} from './odd-writes.ts';

const CANNOT_PEER =
  'It needs an active peering, but the subnets of each network overlap those of both others.';

/** Asks after things that do not exist, so that nothing is made by someone who could not remove it. */
async function checkRights({ calls, items, stage: { hub, spoke, third } }: Lab): Promise<void> {
  const refuse = (message: string): never => {
    throw new CommandFailure(`The probe could not clean up after itself, so it made nothing. ${message}`);
  };
  const networks = [hub, spoke, third];
  for (const network of new Map(networks.map((path) => [projectOf(path), path])).values()) {
    const answer = await calls.ports.compute.getOperation(projectOf(network), items.name());
    if (!answer.ok && meaningOf(answer.error) === 'permission_denied') refuse(answer.error.message);
    for (const item of [items.route(network), items.sideToNowhere(network)]) {
      const { error } = (await calls.carryOut(removalOf(item))).call;
      if (error && meaningOf(error) === 'permission_denied') refuse(error.message);
    }
  }
}

/** Peers the hub with the spoke, to see whether an operation on one reaches the other. */
async function probePeers(lab: Lab, toThird: Item, onHub: Item, onSpoke: Item): Promise<void> {
  const { calls, findings, items, stage } = lab;
  const sides = [items.side(stage.hub, stage.spoke), items.side(stage.spoke, stage.hub)] as const;
  let obstacle = stage.canPeer ? undefined : CANNOT_PEER;
  for (const side of sides) {
    if (obstacle !== undefined) break;
    const { call } = await calls.carryOut(side);
    if (call.error) obstacle = failed(call);
  }
  if (obstacle === undefined) {
    await lab.readWhen(sides[0], ({ state }) => state === 'ACTIVE');
    const checkControl = (): void => {
      if (findings.values.unrelatedConflict)
        throw new Unsettled('Networks block each other even when not peered.');
    };
    await findings.settle('peersConflict', async () => {
      checkControl();
      // Overlap may fail every operation on this side. It serves all the same if it locks the hub meanwhile.
      const locksHub = findings.values.overlapCheck === 'first-half' && (await blocks(lab, toThird, onHub));
      return blocks(lab, toThird, onSpoke, locksHub);
    });
    await findings.settle('routeBlocksPeers', () => {
      checkControl();
      return blocks(lab, onSpoke, toThird);
    });
    await findings.settle('lonePeeringDetails', () => readLoneSide(lab, ...sides));
  } else {
    for (const question of ['peersConflict', 'routeBlocksPeers', 'lonePeeringDetails'] as const) {
      findings.unknown[question] = obstacle;
    }
  }
  await lab.remove(...sides, toThird);
}

/** Each step may rest on those before it. */
export async function runExperiments(lab: Lab, announce: (step: string) => void): Promise<void> {
  const { findings, items } = lab;
  const { hub, spoke, third } = lab.stage;
  const toThird = items.side(hub, third);
  const [onHub, alsoOnHub, onSpoke] = [items.route(hub), items.route(hub), items.route(spoke)];

  announce('Checking your rights');
  await checkRights(lab);

  announce('Timing reads, and how long a network stays busy');
  await measureReads(lab, [toThird, onHub]);
  await measureLinger(lab, toThird, onHub);
  await findings.settle('waitMs', () => measureWait(lab, onHub));

  announce('Making writes collide');
  await findings.settle('peeringBlocksRoute', () => blocks(lab, toThird, onHub));
  await findings.settle('routeBlocksPeering', () => blocks(lab, onHub, toThird));
  await findings.settle('routeBlocksRoute', () => blocks(lab, onHub, alsoOnHub));
  await findings.settle('unrelatedConflict', () =>
    blocks(lab, toThird, onSpoke, findings.values.peeringBlocksRoute),
  );
  await findings.settle('requestIdCheck', () => checkRequestId(lab, toThird));
  await lab.remove(toThird);
  await findings.settle('overlapCheck', () => checkOverlap(lab));

  announce('Making writes collide across a peering');
  await probePeers(lab, toThird, onHub, onSpoke);

  announce('Sending writes that Compute may refuse');
  await findings.settle('missingPeer', () => checkMissingPeer(lab));
  await findings.settle('bareDestination', () => checkBareDestination(lab));
  await findings.settle('tagOrder', () => checkTagOrder(lab));
  await collectErrors(lab);
}
