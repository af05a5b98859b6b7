import type { LivePeering } from '../model/live.ts';
import { peerOf } from '../model/peering/sides.ts';
import type { NetworkPath } from '../model/requests.ts';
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
