import { link } from './links.ts';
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
export function balancerKey(range: Range, route: RouteFields): string | undefined {
  return route.nextHopIlb && !route.tags ? `${range.text} ${route.priority} ${route.nextHopIlb}` : undefined;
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
  const stored = { resource, network, range };
  network.project.routes.set(resource.name, stored);
  network.routes.set(resource.name, resource);
  if (isStatic(resource)) {
    network.staticRoutes.add(stored);
    network.staticRouteCount++;
  }
  const key = balancerKey(range, resource);
  if (key) network.balancerRoutes.add(key);
  record(world, network, resource.name, { after: resource });
}

export function dropRoute(world: World, stored: StoredRoute): void {
  const { resource, network, range } = stored;
  network.project.routes.delete(resource.name);
  network.routes.delete(resource.name);
  if (isStatic(resource)) {
    network.staticRoutes.delete(staticRouteKey(stored));
    network.staticRouteCount--;
  }
  const key = balancerKey(range, resource);
  if (key) network.balancerRoutes.delete(key);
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
