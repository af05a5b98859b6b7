import { connectionStatus, inForce } from './consensus.ts';
import { link } from './links.ts';
import { withoutDefaults } from './peering-options.ts';
import type { Peering, PeeringOptions } from './resources.ts';
import { dropRoute, storeRoute, systemRouteName } from './route-table.ts';
import type { Half, SubnetRange } from './state.ts';
import { pacificTime } from './timestamps.ts';
import type { World } from './world.ts';

/** IPv6 ranges cross only if both halves ask for them. */
export function crosses({ range }: SubnetRange, ours: PeeringOptions, theirs: PeeringOptions): boolean {
  return range.version === 4 || (ours.stackType === 'IPV4_IPV6' && theirs.stackType === 'IPV4_IPV6');
}

/** Brings what follows from some halves up to date: how they read, and their routes to the peer's subnets. */
export function refresh(world: World, ...halves: (Half | undefined)[]): void {
  for (const half of halves) {
    if (!half) continue;
    publish(world, half);
    importSubnets(world, half);
  }
}

function publish(world: World, half: Half): void {
  const { network, name } = half;
  const before = network.peerings.get(name);
  const after = network.halves.has(name) ? describe(half) : undefined;
  if (before && after && JSON.stringify(before) === JSON.stringify(after)) return;
  const write = (peerings: Map<string, Peering>): void => {
    if (after) peerings.set(name, after);
    else peerings.delete(name);
  };
  write(network.peerings);
  world.record(
    { kind: 'peering', at: world.timeline.now(), network: network.path, name, before, after },
    () => write(network.visiblePeerings),
  );
}

/** Frozen, because every read of a hub shares its thousands of peerings instead of copying them. */
function describe(half: Half): Peering {
  const details = half.opposite ? 'Connected.' : 'Waiting for peer network to connect.';
  const old = half.withoutDefaults && half.options.updateStrategy !== 'CONSENSUS';
  return Object.freeze({
    name: half.name,
    network: link(half.peer),
    state: half.opposite ? 'ACTIVE' : 'INACTIVE',
    stateDetails: `[${pacificTime(half.since)}]: ${details}`,
    autoCreateRoutes: true,
    exchangeSubnetRoutes: true,
    ...(old ? withoutDefaults(half.options) : { ...half.options, connectionStatus: connectionStatus(half) }),
    ...(half.opposite && { peerMtu: 1460 }),
  });
}

function importSubnets(world: World, half: Half): void {
  const { network, opposite, subnetRoutes } = half;
  const wanted = new Set(
    opposite?.network.subnetRanges.filter((subnet) => crosses(subnet, inForce(half), inForce(opposite))),
  );
  for (const [subnet, name] of subnetRoutes) {
    if (wanted.has(subnet)) continue;
    const stored = network.project.routes.get(name);
    if (stored) dropRoute(world, stored);
    network.reachable.delete(subnet);
    subnetRoutes.delete(subnet);
  }
  for (const subnet of wanted) {
    if (subnetRoutes.has(subnet)) continue;
    const name = systemRouteName(world, 'peering-route');
    const description = `Auto generated route via peering [${half.name}].`;
    storeRoute(world, network, subnet.range, { name, description, priority: 0, nextHopPeering: half.name });
    network.reachable.add(subnet);
    subnetRoutes.set(subnet, name);
  }
}
