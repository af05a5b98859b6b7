import { temporaryRouteName, withoutTemporarySuffix } from '../derived-names.ts';
import { locksOf, routeKeyOn } from '../footprint.ts';
import type { Live, LiveRoute } from '../live.ts';
import { nameOf, pathOfLink, shortName } from '../paths.ts';
import type { RouteContent, RouteDelete, RouteDeleteByName, RouteDeleteIfSame } from '../requests.ts';
import type { Warning } from '../result.ts';
import { fail, notFound, outOfRoom, widenedTo, type Progress, type Step, type Target } from '../step.ts';
import { writeKey } from '../write-keys.ts';
import {
  asLive,
  describeDifferences,
  describeRoutes,
  differences,
  isSpared,
  isStatic,
  matches,
  mayMatch,
  nextHopOf,
} from './content.ts';
import { standingOf } from './select.ts';
import { haveSameHop, hopOf, keepsTraffic, mayBeOneHop, routesCovering } from './traffic.ts';

/** Whether the delete takes a route with this content. */
export function wouldDelete(request: RouteDelete, content: RouteContent): boolean {
  const route = asLive(content);
  if (isSpared(request, route)) return false;
  if (request.name === undefined) return matches(request, route);
  return request.name === route.selfLink && obstacleTo(request, route) === undefined;
}

/** The routes that the request means, each followed by the temporary route that a swap left of it. */
export function routesToDelete(
  request: RouteDelete,
  live: Live,
  { overruled = [], keys, made }: Progress,
): LiveRoute[] {
  const { route, temporary, routes = [] } = live;
  if (request.name !== undefined) {
    return route && isSpared(request, route) ? [] : [route, temporary].filter((each) => each !== undefined);
  }
  const { network } = request;
  const byName = new Map(routes.map((each) => [each.name, each]));
  const meant = routes.filter((each) => isStatic(each) && matches(request, each) && !isSpared(request, each));
  const isLeftToIt = ({ name }: LiveRoute): boolean => !overruled.includes(routeKeyOn(network, name));
  const withLeftovers = meant
    .filter(isLeftToIt)
    .flatMap((each) => [each, byName.get(temporaryRouteName(network, each.name)) ?? each]);
  // A route that it has already deleted no longer matches, but its temporary route still has to go.
  const done = new Set(made);
  const orphans = keys
    .map(nameOf)
    .filter((name) => done.has(writeKey({ method: 'deleteRoute', network, name })))
    .flatMap((name) => byName.get(temporaryRouteName(network, name)) ?? []);
  return [...new Set([...withLeftovers, ...orphans])].filter(isLeftToIt);
}

export function routeDeleteStep(request: RouteDelete, live: Live, progress: Progress): Step {
  const routes = routesToDelete(request, live, progress);
  const [first] = routes;
  if (!first) {
    const foundSome =
      progress.made.length > 0 || live.route !== undefined || progress.overruled !== undefined;
    if (!request.strict || foundSome) return { kind: 'done' };
    const wanted = request.name === undefined ? `to ${request.destRange}` : shortName(request.name);
    const hints = missWarnings(request, live).map(({ message }) => ` ${message}`);
    return notFound(
      'route',
      `There is no route ${wanted}. Leave strict out to accept that.${hints.join('')}`,
    );
  }
  const obstacle = request.name !== undefined && live.route && obstacleTo(request, live.route);
  if (obstacle) return fail('conflict', obstacle);

  const network = pathOfLink(first.network);
  const names = request.name === undefined ? routes.map(({ name }) => name) : [nameOf(request.name)];
  // Without its key, a route that matched could be replaced by one that does not before the delete lands.
  // A temporary route is also removed by requests that hold only the key of the route that it stands in for.
  const keys = [...names, ...names.map(withoutTemporarySuffix)].map((name) => routeKeyOn(network, name));
  const going = new Set(routes.map(({ name }) => name));
  const rest = (live.routes ?? []).filter((each) => isStatic(each) && !going.has(each.name));
  // Where the routes that stay decide the order, they must not change meanwhile.
  const heirs = routes.length > 1 ? routesCovering(routes, rest) : [];
  if (haveRivalHops(withHeirs(routes, heirs)))
    keys.push(...heirs.map(({ name }) => routeKeyOn(network, name)));
  const before = widenedTo({ locks: locksOf(network), keys }, progress) ?? outOfRoom(progress);
  if (before) return before;

  const targets = names.map((each): Target => ({ kind: 'route', network, name: each }));
  const order = safeOrder(routes, rest);
  if (!order) {
    const message = `These routes cannot be deleted one after another without moving traffic: ${describeRoutes(routes)}. Delete them by name, in the order that you can accept.`;
    return { kind: 'fail', error: { code: 'conflict', message }, targets };
  }
  const { name } = order[0] ?? first;
  return { kind: 'write', write: { method: 'deleteRoute', network, name }, targets };
}

function obstacleTo(request: RouteDeleteByName | RouteDeleteIfSame, route: LiveRoute): string | undefined {
  const network = pathOfLink(route.network);
  if (request.network !== undefined && request.network !== network) {
    return `Route ${route.name} is on network ${shortName(network)}, not on ${shortName(request.network)}. Check the name and the network.`;
  }
  const changes = request.ifSame ? differences(request, route) : [];
  if (changes.length === 0) return undefined;
  return `Route ${shortName(request.name)} has other content, so it stays: ${describeDifferences(changes)}. Delete it by name alone if it is the one that you mean.`;
}

/**
 * The losers go first. If the winner went first, its packets would pass to each loser in turn, on their way
 * to a route that stays. Among equals, one goes last if its next hop also has a route that stays.
 */
function safeOrder(routes: LiveRoute[], rest: LiveRoute[]): LiveRoute[] | undefined {
  if (routes.length === 1) return routes;
  const heirs = routesCovering(routes, rest);
  const lasting = withHeirs(routes, heirs);
  const order = routes.toSorted(
    (a, b) => standingOf(b) - standingOf(a) || Number(lasting.includes(a)) - Number(lasting.includes(b)),
  );
  // Only one of several equals can be last, so with two such next hops the order has to be tried out.
  if (!haveRivalHops(lasting)) return order;
  const isSafe = (tried: LiveRoute[]): boolean =>
    keepsTraffic(heirs, [...tried.map((_, gone) => tried.slice(gone)), []]);
  const lastAmongEquals = (last: LiveRoute): LiveRoute[] =>
    order.toSorted(
      (a, b) => standingOf(b) - standingOf(a) || Number(haveSameHop(a, last)) - Number(haveSameHop(b, last)),
    );
  return [...new Map(lasting.map((each) => [hopOf(each).key, each])).values()]
    .map(lastAmongEquals)
    .find(isSafe);
}

/** The routes whose next hop also has a worse route that stays. */
function withHeirs(routes: LiveRoute[], heirs: LiveRoute[]): LiveRoute[] {
  return routes.filter((route) =>
    heirs.some((heir) => mayBeOneHop(hopOf(heir), hopOf(route)) && standingOf(heir) > standingOf(route)),
  );
}

function haveRivalHops(routes: LiveRoute[]): boolean {
  return routes.some((a) => routes.some((b) => standingOf(a) === standingOf(b) && !haveSameHop(a, b)));
}

export function missWarnings(request: RouteDelete, { routes = [] }: Live): Warning[] {
  if (request.name !== undefined) return [];
  return routes
    .filter((route) => isStatic(route) && !matches(request, route))
    .filter((route) => mayMatch(request, route) || matches({ ...request, description: undefined }, route))
    .map((route) => {
      const hop = Object.entries(nextHopOf(route)).flat().join(' ');
      const reason = mayMatch(request, route)
        ? `it has ${hop}, which may be the same next hop in another form. Give that form`
        : 'it has another description. Leave that out';
      const message = `Route ${route.name} was not deleted: ${reason}, or give the route's name.`;
      return { code: 'UNSURE_MATCH', message };
    });
}
