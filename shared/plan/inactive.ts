import { shortName } from '../model/paths.ts';
import { warningsOfInactive } from '../model/peering/inactive.ts';
import type { Resource, Warning } from '../model/result.ts';
import { peeringsOf } from './connection.ts';
import type { Snapshot } from './snapshot.ts';

/** Judged on the state that the whole plan leaves, since another request may add the other side. */
export async function inactiveWarnings(
  resource: Resource,
  snapshot: Snapshot,
  isNew: boolean,
): Promise<Warning[]> {
  if (resource.kind !== 'peering') return [];
  const { name, network, peerNetwork } = resource;
  const side = (await peeringsOf(snapshot, network))?.find((each) => each.name === name);
  if (!side || side.state === 'ACTIVE') return [];

  const present = isNew ? [] : warningsOfInactive([resource]);
  const [near, far] = [shortName(network), shortName(peerNetwork)];
  const peer = await snapshot.getNetwork(peerNetwork);
  if (!peer.ok && peer.error.status !== 404) {
    const message = `Peering ${name} is INACTIVE unless ${far} has a peering to ${near}; that network could not be read.`;
    return [...present, { code: 'PEER_UNREADABLE', message }];
  }
  const cause = peer.ok
    ? `${far} has no peering to ${near}. Set bothSides, or have its owner add one.`
    : `network ${far} was not found.`;
  return [...present, { code: 'STAYS_INACTIVE', message: `Peering ${name} would stay INACTIVE: ${cause}` }];
}
