import type { LivePeering, LiveSubnet } from '../model/live.ts';
import { pathOfLink, projectOf, shortName } from '../model/paths.ts';
import { optionsOf, type LiveOptions } from '../model/peering/options.ts';
import { peerOf } from '../model/peering/sides.ts';
import { contains, isIpv6, rangeOf, type Range } from '../model/ranges.ts';
import type { NetworkPath } from '../model/requests.ts';
import { append } from '../request/manifest/chains.ts';
import { peeringsOf, sideTowards } from './connection.ts';
import type { Snapshot } from './snapshot.ts';

/** One range of a subnet. */
export interface Subnet extends Range {
  network: NetworkPath;
  /** Routes may lie inside it. */
  isHybrid: boolean;
}

export const shown = ({ text, network }: Subnet): string => `${text} in ${shortName(network)}`;

/** What Compute counts as private. Any other IPv4 range of a subnet is a privately used public one. */
const PRIVATE_RANGES = [
  ...['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '100.64.0.0/10', '192.0.0.0/24', '192.0.2.0/24'],
  ...['198.51.100.0/24', '203.0.113.0/24', '192.88.99.0/24', '198.18.0.0/15', '240.0.0.0/4'],
].map(rangeOf);

function crosses(range: Range, from: LiveOptions, to: LiveOptions): boolean {
  if (isIpv6(range)) return [from, to].every(({ stackType }) => stackType === 'IPV4_IPV6');
  if (PRIVATE_RANGES.some((each) => contains(each, range))) return true;
  return optionsOf(from).exportSubnetRoutesWithPublicIp && optionsOf(to).importSubnetRoutesWithPublicIp;
}

function rangesOf(subnet: LiveSubnet): Subnet[] {
  const { ipv6CidrRange, internalIpv6Prefix, externalIpv6Prefix, secondaryIpRanges = [] } = subnet;
  const ipv4 = [subnet, ...secondaryIpRanges].map(({ ipCidrRange }) => ipCidrRange);
  const owner = {
    network: pathOfLink(subnet.network),
    isHybrid: subnet.allowSubnetCidrRoutesOverlap === true,
  };
  // An IPv6-only subnet has no `ipCidrRange`.
  return [...new Set([...ipv4, ipv6CidrRange, internalIpv6Prefix, externalIpv6Prefix])].flatMap((text) =>
    text ? { ...rangeOf(text), ...owner } : [],
  );
}

/** The subnet ranges that a plan can see. A project whose subnets may not be listed shows none. */
export class Subnets {
  readonly #snapshot: Snapshot;
  readonly #projects = new Map<string, Map<NetworkPath, Subnet[]>>();
  readonly #reachable = new Map<NetworkPath, Subnet[]>();

  constructor(snapshot: Snapshot) {
    this.#snapshot = snapshot;
  }

  async of(network: NetworkPath): Promise<Subnet[]> {
    const project = projectOf(network);
    let byNetwork = this.#projects.get(project);
    if (!byNetwork) {
      byNetwork = new Map<NetworkPath, Subnet[]>();
      const answer = await this.#snapshot.listSubnets(project);
      for (const range of answer.ok ? answer.value.flatMap(rangesOf) : [])
        append(byNetwork, range.network, range);
      this.#projects.set(project, byNetwork);
    }
    return byNetwork.get(network) ?? [];
  }

  /** Those of the network's ranges that cross from its own side of a peering to the peer's side. */
  async offeredBy(network: NetworkPath, from: LiveOptions, to: LiveOptions): Promise<Subnet[]> {
    return (await this.of(network)).filter((range) => crosses(range, from, to));
  }

  /** The network's own ranges, and those that its active peers give it. */
  async reachableFrom(network: NetworkPath): Promise<Subnet[]> {
    const known = this.#reachable.get(network);
    if (known) return known;
    const ranges = [...(await this.of(network))];
    for (const side of (await peeringsOf(this.#snapshot, network)) ?? [])
      ranges.push(...(await this.#comingOver(network, side)));
    this.#reachable.set(network, ranges);
    return ranges;
  }

  /** Call once a peering is predicted to be new. It spares a large hub from being gone through for each spoke. */
  async noteAdded(network: NetworkPath, peer: NetworkPath): Promise<void> {
    for (const [near, far] of [
      [network, peer],
      [peer, network],
    ] as const) {
      const side = await sideTowards(this.#snapshot, near, far);
      if (side) this.#reachable.get(near)?.push(...(await this.#comingOver(near, side)));
    }
  }

  /** Call once a peering is predicted to change or go. */
  noteChanged(network: NetworkPath, peer: NetworkPath): void {
    this.#reachable.delete(network);
    this.#reachable.delete(peer);
  }

  async #comingOver(network: NetworkPath, side: LivePeering): Promise<Subnet[]> {
    if (side.state !== 'ACTIVE') return [];
    const peer = peerOf(side);
    // Where the peer's side may not be read, only what always crosses is counted.
    const opposite = await sideTowards(this.#snapshot, peer, network);
    return this.offeredBy(peer, opposite ?? { exportSubnetRoutesWithPublicIp: false }, side);
  }
}
