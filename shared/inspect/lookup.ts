import type { LiveRoute } from '../model/live.ts';
import { nameOf, pathOfLink, projectOf, shortName } from '../model/paths.ts';
import type { NetworkPath } from '../model/requests.ts';
import type { Warning } from '../model/result.ts';
import { routeContent } from '../model/route/content.ts';
import { isSubnetRoute, selectRoutes } from '../model/route/select.ts';
import { needed, type LiveReads } from './live-reads.ts';

export interface ShownRoute {
  name: string;
  destRange: string;
  priority: number;
  tags: string[];
  /** In words, such as "address 10.0.0.5". */
  nextHop: string;
  warnings: Warning[];
}

export interface LookupQuestion {
  network: NetworkPath;
  address: string;
  tags: string[];
}

export interface LookupAnswer extends LookupQuestion {
  winners: ShownRoute[];
  losers: (ShownRoute & { reason: string })[];
  /** The kinds of route that Compute does not list, and that may win instead. */
  unseen: string[];
}

const UNSEEN = [
  'policy-based routes',
  'dynamic routes from Cloud Router',
  'custom routes imported from peers or a hub',
  "Google's special paths",
];

function nextHopInWords(route: LiveRoute): string {
  const { nextHopIlb, nextHopVpnTunnel, nextHopInstance, nextHopGateway, nextHopIp } = routeContent(route);
  if (route.nextHopPeering) return `peering ${route.nextHopPeering}`;
  if (route.nextHopHub) return `hub ${nameOf(route.nextHopHub)}`;
  if (isSubnetRoute(route)) return 'local subnet';
  if (nextHopIlb) return `load balancer ${nameOf(nextHopIlb)}`;
  if (nextHopVpnTunnel) return `VPN tunnel ${nameOf(nextHopVpnTunnel)}`;
  if (nextHopInstance) return `instance ${nameOf(nextHopInstance)}`;
  if (nextHopGateway) return 'internet gateway';
  return nextHopIp ? `address ${nextHopIp}` : 'another kind';
}

function shown(route: LiveRoute): ShownRoute {
  const { name, destRange, priority, tags } = routeContent(route);
  const warnings = (route.warnings ?? []).map(({ code, message }) => ({ code, message }));
  return { name, destRange, priority, tags, nextHop: nextHopInWords(route), warnings };
}

export function lookUp(
  network: NetworkPath,
  routes: LiveRoute[],
  address: string,
  tags: string[],
): LookupAnswer {
  const { winners, losers } = selectRoutes(routes, address, tags);
  return {
    network,
    address,
    tags,
    winners: winners.map(shown),
    losers: losers.map(({ route, reason }) => ({ ...shown(route), reason })),
    unseen: UNSEEN,
  };
}

export async function lookUpLive(compute: LiveReads, question: LookupQuestion): Promise<LookupAnswer> {
  // The list alone would not tell a missing network from one with no routes, nor know a project number.
  const { selfLink } = needed(
    `read network ${shortName(question.network)}`,
    await compute.getNetwork(question.network),
  );
  const network = pathOfLink(selfLink);
  const routes = needed(
    `list the routes of ${shortName(network)}`,
    await compute.listRoutes(projectOf(network), network),
  );
  return lookUp(network, routes, question.address, question.tags);
}
