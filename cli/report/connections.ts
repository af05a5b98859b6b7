import { hasEnded, type RequestDocument } from '../../shared/engine/stored/documents.ts';
import { subjectOf } from '../../shared/model/actions.ts';
import type { NetworkPath } from '../../shared/model/requests.ts';
import { namedNetworks } from './wording.ts';

export type ConnectionState = 'active' | 'inactive' | 'removed' | 'failed' | 'unfinished';

export interface Connection {
  ends: [NetworkPath, NetworkPath];
  state: ConnectionState;
}

function stateAfter({ state, resources }: RequestDocument): ConnectionState {
  if (state === 'failed') return 'failed';
  if (state !== 'succeeded') return 'unfinished';
  if (resources.length === 0) return 'removed';
  return resources.every((side) => side.kind === 'peering' && side.state === 'ACTIVE')
    ? 'active'
    : 'inactive';
}

/** Each pair of networks, as the last request on it left it. */
export function connectionsOf(documents: RequestDocument[]): Connection[] {
  const endOf = ({ finishedAt }: RequestDocument): number => finishedAt?.getTime() ?? Number.MAX_SAFE_INTEGER;
  const connections = new Map<string, Connection>();
  for (const document of documents.toSorted((a, b) => endOf(a) - endOf(b))) {
    const [one, other] = namedNetworks(document);
    if (subjectOf(document.action) !== 'peering' || one === undefined || other === undefined) continue;
    const pair = `${one} ${other}`;
    const stoodAside = hasEnded(document) && stateAfter(document) === 'unfinished' && !document.changed;
    if (!stoodAside || !connections.has(pair))
      connections.set(pair, { ends: [one, other], state: stateAfter(document) });
  }
  return [...connections.values()];
}

/** Networks that are connected, however indirectly, each with its peers. */
export type Group = Map<NetworkPath, NetworkPath[]>;

/** The largest first. */
export function groupsOf(connections: Connection[]): Group[] {
  const peers: Group = new Map();
  for (const { ends } of connections) {
    for (const [from, to] of [ends, [ends[1], ends[0]] as const])
      peers.set(from, [...(peers.get(from) ?? []), to]);
  }
  const groups: Group[] = [];
  for (const [first, firstPeers] of peers) {
    if (groups.some((group) => group.has(first))) continue;
    const group: Group = new Map([[first, firstPeers]]);
    for (const next of group.values()) for (const peer of next) group.set(peer, peers.get(peer) ?? []);
    groups.push(group);
  }
  return groups.sort((a, b) => b.size - a.size);
}
