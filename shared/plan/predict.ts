import type { CallOptions } from '../engine/ports/compute.ts';
import type { Fields } from '../model/change.ts';
import type { LivePeering, LiveRoute } from '../model/live.ts';
import { projectOf, routePath, shortName } from '../model/paths.ts';
import { optionsOf } from '../model/peering/options.ts';
import {
  addSide,
  askToRemoveSide,
  cancelRemovalOfSide,
  removeSide,
  updateSide,
} from '../model/peering/predict.ts';
import { peerOf } from '../model/peering/sides.ts';
import type { NetworkPath } from '../model/requests.ts';
import type { Failure, Warning } from '../model/result.ts';
import { isStatic, routeContent } from '../model/route/content.ts';
import { describeWrite, type PeeringWrite, type RouteWrite, type Write } from '../model/write.ts';
import { peeringsOf, sideTowards } from './connection.ts';
import { connectionRefusal, routeRefusal, type Refusal, type Surroundings } from './refusals.ts';
import type { Snapshot } from './snapshot.ts';

/** The resource on either side of a write, or why Compute would refuse it. */
export type Prediction =
  { ok: true; before?: Fields; after?: Fields } | { ok: false; error: Failure; warnings?: Warning[] };

/** Carries out a write on the snapshot alone. */
export async function predict(around: Surroundings, write: Write, options: CallOptions): Promise<Prediction> {
  const referred = write.method === 'addPeering' ? write.peer : write.network;
  if (await isMissing(around.snapshot, referred, options)) {
    const message = `Network ${shortName(referred)} was not found. Check the name and its project.`;
    return { ok: false, error: { code: 'not_found', message } };
  }
  switch (write.method) {
    case 'insertRoute':
    case 'deleteRoute':
      return predictRoute(around, write, options);
    case 'addPeering':
    case 'updatePeering':
    case 'removePeering':
    case 'requestRemovePeering':
    case 'cancelRequestRemovePeering':
      return predictPeering(around, write);
  }
}

/** The change itself does not read this network, so one that may not be read is taken to exist. */
async function isMissing(snapshot: Snapshot, network: NetworkPath, options: CallOptions): Promise<boolean> {
  const answer = await snapshot.getNetwork(network, options);
  return !answer.ok && answer.error.status === 404;
}

function rejected(write: Write, { reason, warning }: Refusal): Prediction {
  const message = `Compute would not ${describeWrite(write)}: ${reason}.`;
  return {
    ok: false,
    error: { code: 'rejected', message },
    warnings: warning ? [{ code: warning, message }] : [],
  };
}

function sideFields(side: LivePeering): Record<string, string | boolean> {
  return { peerNetwork: peerOf(side), ...optionsOf(side) };
}

function routeFields(route: LiveRoute): Fields {
  const { name, network, ...fields } = routeContent(route);
  return fields;
}

async function predictRoute(
  around: Surroundings,
  write: RouteWrite,
  options: CallOptions,
): Promise<Prediction> {
  const { snapshot } = around;
  const path = routePath(projectOf(write.network), write.name);
  if (write.method === 'insertRoute') {
    const refusal = await routeRefusal(write.route, around, options);
    if (refusal) return rejected(write, refusal);
    const route = { ...write.route, selfLink: path };
    snapshot.predictRoute(path, route);
    return { ok: true, after: routeFields(route) };
  }
  const route = await snapshot.getRoute(path, options);
  if (!route.ok) throw new Error(`The step "${describeWrite(write)}" names a route that was not read.`);
  if (!isStatic(route.value))
    return rejected(write, { reason: 'it belongs to a subnet or a peering, and goes with that' });
  snapshot.predictRoute(path, undefined);
  return { ok: true, before: routeFields(route.value) };
}

/** Ranges start to cross when the second side is added, and IPv6 or public ones when an update turns them on. */
async function crossingRefusal(
  around: Surroundings,
  write: PeeringWrite,
  peer: NetworkPath,
  [side, opposite]: [LivePeering | undefined, LivePeering | undefined],
): Promise<Refusal | undefined> {
  if (!opposite || !('options' in write)) return undefined;
  const { stackType, exportSubnetRoutesWithPublicIp, importSubnetRoutesWithPublicIp } = write.options;
  const widens = [
    stackType === 'IPV4_IPV6',
    exportSubnetRoutesWithPublicIp,
    importSubnetRoutesWithPublicIp,
  ].includes(true);
  if (write.method === 'updatePeering' && !widens) return undefined;
  const near = { network: write.network, side: { ...side, ...write.options } };
  return connectionRefusal([near, { network: peer, side: opposite }], around);
}

async function predictPeering(around: Surroundings, write: PeeringWrite): Promise<Prediction> {
  const { snapshot, subnets } = around;
  const peerings = (await peeringsOf(snapshot, write.network)) ?? [];
  const find = (): (typeof peerings)[number] | undefined =>
    peerings.findLast(({ name }) => name === write.name);
  const side = find();
  const before = side && sideFields(side);

  const peer = write.method === 'addPeering' ? write.peer : side && peerOf(side);
  if (peer === undefined)
    throw new Error(`The step "${describeWrite(write)}" names a peering that was not read.`);
  const opposite = await sideTowards(snapshot, peer, write.network);
  const clash = await crossingRefusal(around, write, peer, [side, opposite]);
  if (clash) return rejected(write, clash);

  let refusal: string | undefined;
  if (write.method === 'addPeering') {
    refusal = addSide(write, peerings, opposite);
    if (opposite && refusal === undefined) await subnets.noteAdded(write.network, peer);
  } else if (side) {
    subnets.noteChanged(write.network, peer);
    if (write.method === 'updatePeering') refusal = updateSide(write, side, opposite);
    else if (write.method === 'removePeering') refusal = removeSide(side, peerings, opposite);
    else if (write.method === 'cancelRequestRemovePeering') refusal = cancelRemovalOfSide(side, opposite);
    else refusal = askToRemoveSide(side, opposite);
  }
  if (refusal !== undefined) return rejected(write, { reason: refusal });
  const after = find();
  return { ok: true, before, after: after && sideFields(after) };
}
