import type { ResourceChange } from '../model/change.ts';
import { peerOf } from '../model/peering/sides.ts';
import type { NetworkPath } from '../model/requests.ts';
import type { Warning } from '../model/result.ts';
import { contains, isIpv6, rangeOf } from '../model/ranges.ts';
import { peeringsOf } from './connection.ts';
import { describeClash, type Surroundings } from './refusals.ts';
import { shown, type Subnet } from './subnets.ts';

/** The subnet ranges of a network and of its peers, and for each of those networks one that it clashes with. */
interface Reach {
  subnets: Subnet[];
  clashes: Map<NetworkPath, [own: Subnet, other: Subnet]>;
}

function clashesAmong(subnets: Subnet[]): Reach['clashes'] {
  const clashes: Reach['clashes'] = new Map();
  // Ranges nest or lie apart, so in this order each one is inside the last outermost one, or is the next.
  let outer: Subnet | undefined;
  for (const subnet of subnets.toSorted((a, b) => Number(a.first - b.first) || a.length - b.length)) {
    if (!outer || !contains(outer, subnet)) outer = subnet;
    else if (outer.network !== subnet.network) {
      clashes.set(subnet.network, [subnet, outer]).set(outer.network, [outer, subnet]);
    }
  }
  return clashes;
}

/**
 * Finds address ranges that clash in the state that a whole plan leaves, counting peers that are not ACTIVE.
 * They are only warnings: Compute may not object until the peer adds its side, or a public range crosses.
 */
export class Overlaps {
  readonly #around: Surroundings;
  readonly #reaches = new Map<NetworkPath, Reach>();

  constructor(around: Surroundings) {
    this.#around = around;
  }

  async warnings({ effect, network, after }: ResourceChange): Promise<Warning[]> {
    const { peerNetwork, destRange } = after ?? {};
    if (typeof destRange === 'string') return this.#ofRoute(network, destRange);
    return effect === 'create' && typeof peerNetwork === 'string'
      ? this.#ofPeering(network, peerNetwork)
      : [];
  }

  async #ofRoute(network: NetworkPath, destRange: string): Promise<Warning[]> {
    const range = rangeOf(destRange);
    const hidden = (await this.#reach(network)).subnets.find(
      (subnet) => !subnet.isHybrid && contains(subnet, range),
    );
    if (!hidden) return [];
    const message = `${destRange} lies within subnet range ${shown(hidden)}. Expect Compute to refuse the route.`;
    return [{ code: 'HIDES_SUBNET', message }];
  }

  async #ofPeering(network: NetworkPath, peer: NetworkPath): Promise<Warning[]> {
    const clash = (await this.#reach(network)).clashes.get(peer);
    if (!clash) return [];
    const message = `Subnet ranges ${describeClash(clash, network)}. Expect Compute to refuse the peering.`;
    return [{ code: 'SUBNETS_OVERLAP', message }];
  }

  async #reach(network: NetworkPath): Promise<Reach> {
    const known = this.#reaches.get(network);
    if (known) return known;
    const peers = (await peeringsOf(this.#around.snapshot, network))?.map(peerOf) ?? [];
    const subnets: Subnet[] = [];
    for (const each of [network, ...peers])
      subnets.push(...(await this.#around.subnets.of(each)).filter((range) => !isIpv6(range)));
    const reach = { subnets, clashes: clashesAmong(subnets) };
    this.#reaches.set(network, reach);
    return reach;
  }
}
