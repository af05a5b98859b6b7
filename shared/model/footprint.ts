import { comparableRange } from './addresses.ts';
import { peeringName } from './derived-names.ts';
import { lockId, projectOf, routePath, shortName } from './paths.ts';
import type { NetworkPath, Request, RoutePath } from './requests.ts';
import { isUniqueRun } from './runs.ts';

/** What a request touches: the networks that it locks, and the keys that order it on one resource. */
export interface Footprint {
  locks: string[];
  keys: string[];
}

export function routeKey(route: RoutePath): string {
  return `route ${shortName(route)}`;
}

export function routeKeyOn(network: NetworkPath, name: string): string {
  return routeKey(routePath(projectOf(network), name));
}

/** One side of a peering has two keys, because requests may name it by its name or by its peer. */
export function sideKeys(network: NetworkPath, name?: string, peer?: NetworkPath): string[] {
  const side = `peering ${shortName(network)}`;
  if (peer === undefined) return name === undefined ? [] : [`${side} named ${name}`];
  return [`${side} named ${name ?? peeringName(network, peer)}`, `${side} to ${shortName(peer)}`];
}

/** How a request uses a range. `swap` is a swap whose safety rests on the range's other routes. */
type RangeUse = 'create' | 'delete' | 'swap';

/** Two creates in one range are no rivals: they are different routes. */
const RIVAL_USES: Record<string, RangeUse[] | undefined> = {
  create: ['delete', 'swap'],
  delete: ['delete', 'create', 'swap'],
  swap: ['swap', 'create', 'delete'],
  slot: [],
};

export function rangeKey(use: RangeUse, network: NetworkPath, destRange: string): string {
  return `${use} ${shortName(network)} ${comparableRange(destRange)}`;
}

/** A swap has this key from when it deletes the old route until it has created the new one. */
export function slotKey(network: NetworkPath): string {
  return `slot ${shortName(network)}`;
}

/** The key of a cancel of this whole run. */
export function stopKey(run: string): string {
  return `stop ${run}`;
}

/** The keys of the requests that must not run beside one with these keys. */
export function rivalKeys(keys: string[]): string[] {
  return keys.flatMap((key) => {
    const use = key.slice(0, key.indexOf(' '));
    return RIVAL_USES[use]?.map((rival) => rival + key.slice(use.length)) ?? [key];
  });
}

export function locksOf(...networks: (NetworkPath | undefined)[]): string[] {
  return networks
    .filter((network) => network !== undefined)
    .map(lockId)
    .sort();
}

/** As far as the request itself tells. A live read may show more. */
export function footprint(request: Request): Footprint {
  switch (request.action) {
    case 'request.cancel':
      // Any other name may be that of a single request, so its key has to wait: see `control/cancel.ts`.
      return { locks: [], keys: isUniqueRun(request.request) ? [stopKey(request.request)] : [] };
    case 'network.hold':
      return { locks: locksOf(...request.networks), keys: [] };
    case 'route.create': {
      const { network, name, destRange } = request;
      const keys = [routeKeyOn(network, name), rangeKey('create', network, destRange)];
      return { locks: locksOf(network), keys };
    }
    case 'route.delete': {
      const key =
        request.name === undefined
          ? rangeKey('delete', request.network, request.destRange)
          : routeKey(request.name);
      return { locks: locksOf(request.network), keys: [key] };
    }
    case 'peering.create':
    case 'peering.update':
    case 'peering.delete': {
      const { network, name, peerNetwork, peerName, bothSides } = request;
      const far = bothSides && peerNetwork !== undefined ? sideKeys(peerNetwork, peerName, network) : [];
      return {
        locks: locksOf(network, peerNetwork),
        keys: [...sideKeys(network, name, peerNetwork), ...far],
      };
    }
  }
}
