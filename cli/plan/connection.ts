import type { LivePeering } from '../../shared/engine/ports/compute.ts';
import { optionsOf, peerOf } from '../../shared/engine/steps/index.ts';
import type { NetworkPath } from '../../shared/request/types.ts';
import type { Snapshot } from './snapshot.ts';

export async function peeringsOf(
  snapshot: Snapshot,
  network: NetworkPath,
): Promise<LivePeering[] | undefined> {
  const answer = await snapshot.getNetwork(network);
  return answer.ok ? (answer.value.peerings ??= []) : undefined;
}

/** The peer's side of a connection, if it has one and it may be read. */
export async function sideTowards(
  snapshot: Snapshot,
  peer: NetworkPath,
  network: NetworkPath,
): Promise<LivePeering | undefined> {
  return (await peeringsOf(snapshot, peer))?.findLast((side) => peerOf(side) === network);
}

/** Whether one side imports just what the other exports, and they agree on the rest. */
export function areMirrored(one: LivePeering, other: LivePeering): boolean {
  const [near, far] = [optionsOf(one), optionsOf(other)];
  return (
    near.exportCustomRoutes === far.importCustomRoutes &&
    near.importCustomRoutes === far.exportCustomRoutes &&
    near.exportSubnetRoutesWithPublicIp === far.importSubnetRoutesWithPublicIp &&
    near.importSubnetRoutesWithPublicIp === far.exportSubnetRoutesWithPublicIp &&
    near.stackType === far.stackType &&
    near.updateStrategy === far.updateStrategy
  );
}
