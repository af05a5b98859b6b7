import { link, pathOf } from './links.ts';
import type { Range } from './ranges.ts';
import type { Route } from './resources.ts';
import { staticRouteKey } from './state.ts';
import type { Network, StoredRoute } from './state.ts';
import type { World } from './world.ts';

export type RouteFields = Omit<
  Route,
  'kind' | 'id' | 'creationTimestamp' | 'selfLink' | 'network' | 'destRange'
>;

export function isStatic(route: Route): boolean {
  return route.nextHopNetwork === undefined && route.nextHopPeering === undefined;
}

/** What no two untagged routes to a balancer may share. */
export function balancerKey(world: World, range: Range, route: RouteFields): string | undefined {
  if (!route.nextHopIlb || route.tags) return undefined;
  // A rule's link and its address name the same balancer.
  const balancer = world.hopTargets.get(pathOf(route.nextHopIlb))?.ip?.text ?? route.nextHopIlb;
  return `${range.text} ${route.priority} ${balancer}`;
}

export function systemRouteName(world: World, prefix: string): string {
  return `${prefix}-${world.random.hex()}${world.random.hex()}`;
}

export function storeRoute(
  world: World,
  network: Network,
  range: Range,
  fields: RouteFields,
  id = world.random.id(),
): void {
  const resource: Route = Object.freeze({
    kind: 'compute#route',
    id,
    creationTimestamp: world.timestamp(),
    ...fields,
    network: link(network.path),
    destRange: range.text,
    selfLink: link(`projects/${network.project.id}/global/routes/${fields.name}`),
  });
  const stored = { resource, network, range, balancerKey: balancerKey(world, range, resource) };
  network.project.routes.set(resource.name, stored);
  network.routes.set(resource.name, resource);
  if (isStatic(resource)) {
    network.staticRoutes.add(stored);
    network.staticRouteCount++;
  }
  if (stored.balancerKey) network.balancerRoutes.add(stored.balancerKey);
  record(world, network, resource.name, { after: resource });
}

export function dropRoute(world: World, stored: StoredRoute): void {
  const { resource, network } = stored;
  network.project.routes.delete(resource.name);
  network.routes.delete(resource.name);
  if (isStatic(resource)) {
    network.staticRoutes.delete(staticRouteKey(stored));
    network.staticRouteCount--;
  }
  if (stored.balancerKey) network.balancerRoutes.delete(stored.balancerKey);
  record(world, network, resource.name, { before: resource });
}

function record(
  world: World,
  network: Network,
  name: string,
  states: { before?: Route; after?: Route },
): void {
  world.record({ kind: 'route', at: world.timeline.now(), network: network.path, name, ...states }, () => {
    for (const routes of [network.visibleRoutes, network.project.visibleRoutes]) {
      routes.delete(name);
      if (states.after) routes.add(states.after);
    }
  });
}
