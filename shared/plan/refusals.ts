/** What Compute would refuse, as far as subnets and routes show it. */
import type { CallOptions } from '../engine/ports/compute.ts';
import { projectOf, shortName } from '../model/paths.ts';
import type { LiveOptions } from '../model/peering/options.ts';
import { activePeers } from '../model/peering/sides.ts';
import { contains, isIpv6, rangeOf } from '../model/ranges.ts';
import type { NetworkPath, RouteContent } from '../model/requests.ts';
import { isStatic } from '../model/route/content.ts';
import { likeness, mayNotHaveTwin } from '../model/route/temporary.ts';
import type { Snapshot } from './snapshot.ts';
import { shown, type Subnet, type Subnets } from './subnets.ts';

const MAX_DESCRIPTION_LENGTH = 2048;

export interface Refusal {
  reason: string;
  /** The code of a warning that scripts look for in this case. */
  warning?: 'HIDES_SUBNET' | 'SUBNETS_OVERLAP';
}

export interface Surroundings {
  snapshot: Snapshot;
  subnets: Subnets;
}

export async function routeRefusal(
  route: RouteContent,
  around: Surroundings,
  options: CallOptions,
): Promise<Refusal | undefined> {
  const { network, destRange, description = '' } = route;
  const range = rangeOf(destRange);
  const reachable = await around.subnets.reachableFrom(network);
  const hidden = reachable.find((subnet) => !subnet.isHybrid && contains(subnet, range));
  if (hidden)
    return { reason: `${destRange} lies within subnet range ${shown(hidden)}`, warning: 'HIDES_SUBNET' };
  if (description.length > MAX_DESCRIPTION_LENGTH)
    return { reason: `its description has more than ${MAX_DESCRIPTION_LENGTH} characters` };

  const reason =
    foreignHop(route) ?? (await addressFault(route, around)) ?? (await twinFault(route, around, options));
  return reason === undefined ? undefined : { reason };
}

function foreignHop({
  network,
  nextHopGateway,
  nextHopInstance,
  nextHopVpnTunnel,
}: RouteContent): string | undefined {
  const hop = nextHopGateway ?? nextHopInstance ?? nextHopVpnTunnel;
  if (hop === undefined || projectOf(hop) === projectOf(network)) return undefined;
  return `its next hop is in another project, ${projectOf(hop)}`;
}

async function addressFault(
  route: RouteContent,
  { snapshot, subnets }: Surroundings,
): Promise<string | undefined> {
  const { network, destRange, nextHopIp, nextHopIlb } = route;
  const hop = nextHopIp ?? nextHopIlb;
  if (hop === undefined || hop.includes('/')) return undefined;
  const address = rangeOf(hop);
  if (isIpv6(address) !== isIpv6(rangeOf(destRange)))
    return `next hop ${hop} does not have the IP version of ${destRange}`;

  // A load balancer may be in a peer.
  const live = await snapshot.getNetwork(network);
  if (nextHopIlb !== undefined && !live.ok) return undefined;
  const peers = nextHopIlb !== undefined && live.ok ? activePeers(live.value) : [];
  for (const each of [network, ...peers]) {
    const ranges = await subnets.of(each);
    // Where none is seen, they may only be hidden from the caller.
    if (ranges.length === 0 || ranges.some((range) => contains(range, address))) return undefined;
  }
  return `next hop ${hop} is in no subnet of ${shortName(network)}${nextHopIlb === undefined ? '' : ' or of its peers'}`;
}

async function twinFault(
  route: RouteContent,
  { snapshot }: Surroundings,
  options: CallOptions,
): Promise<string | undefined> {
  if (!mayNotHaveTwin(route)) return undefined;
  const rivals = await snapshot.routesCovering(route.network, route.destRange, options);
  const twin = rivals.find((rival) => likeness(route, rival) === 'twin');
  return twin && `route ${twin.name} has the same range, priority and load balancer, and neither has tags`;
}

/** Sorted, so that both sides of a peering give the same words. `meeting` is the network that both reach. */
export function describeClash(clash: Subnet[], meeting: NetworkPath): string {
  const isDirect = clash.some(({ network }) => network === meeting);
  return `${clash.map(shown).sort().join(' and ')} overlap${isDirect ? '' : `, and both are peers of ${shortName(meeting)}`}`;
}

interface End {
  network: NetworkPath;
  side: LiveOptions;
}

/** Why two networks cannot exchange their subnet ranges. */
export async function connectionRefusal(
  [one, other]: [End, End],
  { snapshot, subnets }: Surroundings,
): Promise<Refusal | undefined> {
  for (const [{ network: giver, side: from }, { network: taker, side: to }] of [
    [one, other],
    [other, one],
  ] as const) {
    const offered = await subnets.offeredBy(giver, from, to);
    if (offered.length === 0) continue;
    const reachable = await subnets.reachableFrom(taker);
    const routes = await snapshot.listRoutes(projectOf(taker), taker);
    for (const range of offered) {
      const clash = reachable.find(
        (each) => each.network !== giver && (contains(each, range) || contains(range, each)),
      );
      if (clash)
        return {
          reason: `subnet ranges ${describeClash([range, clash], taker)}`,
          warning: 'SUBNETS_OVERLAP',
        };
      if (!routes.ok || range.isHybrid) continue;
      const inside = routes.value.find(
        (route) => isStatic(route) && contains(range, rangeOf(route.destRange)),
      );
      if (inside)
        return {
          reason: `route ${inside.name} of ${shortName(taker)} lies within subnet range ${shown(range)}`,
        };
    }
  }
  return undefined;
}
