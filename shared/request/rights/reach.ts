import { isRouteRequest } from '../../model/actions.ts';
import { pathOfLink, shortName } from '../../model/paths.ts';
import type { Request, RouteDeleteByName, RouteDeleteIfSame } from '../../model/requests.ts';
import { NEXT_HOPS } from '../../model/route/content.ts';
import { OUTPUT_ONLY, PEERING_OUTPUT, SYSTEM_HOPS, type Keys } from '../parse/keys.ts';
import type { Problem } from '../parse/parsed.ts';
import { printable } from '../../quote.ts';

// A field that is left out of a create gets a default. One that is left out of a delete makes it take more.
// So on a request that removes or overwrites something, a field that is there but would count as left out is refused.

const ROUTE_SELECTORS = ['name', 'priority', 'tags'];
const PEERING_BODY = ['exchangeSubnetRoutes', 'autoCreateRoutes'];

/** Why this request might act on more than its sender meant. */
export function reachProblems(request: Request, keys: Keys): Problem[] {
  switch (request.action) {
    case 'route.delete':
      return request.name === undefined
        ? [...blankSelectors(keys), ...blankChecks(request, keys, []), ...unusedFields(keys)]
        : [...blankChecks(request, keys, ['network', 'ifSame']), ...otherSelfLink(request, keys)];
    case 'peering.delete': {
      const checks = ['name', 'peerNetwork', 'stage', ...(request.bothSides ? ['peerName'] : [])];
      return [
        ...blankChecks(request, keys, checks),
        ...pastedPeering(keys, [...PEERING_OUTPUT, ...PEERING_BODY]),
      ];
    }
    case 'peering.update':
      return [...blankChecks(request, keys, ['name', 'peerNetwork']), ...pastedPeering(keys, PEERING_OUTPUT)];
    case 'route.create':
      return request.replace ? blankChecks(request, keys, ['tags', 'priority']) : [];
    case 'peering.create':
    case 'request.cancel':
    case 'network.hold':
      return [];
  }
}

function blankProblem(field: string): Problem {
  const message = `${field} is blank, as an unset variable would leave it, and without it the request could reach further than is meant. Fill it in or remove it.`;
  return { field, message, isBlank: true };
}

/**
 * `null` means "not used", and a program that writes it for unused fields has several. As the only one, in
 * `name`, it is a name that was not found: a delete of one route would become a delete of its whole range.
 */
function blankSelectors({ given, blank }: Keys): Problem[] {
  const nulls = [...blank.values()].filter((value) => value === null).length;
  const isUnset = (field: string): boolean =>
    blank.get(field) === null ? field === 'name' && nulls === 1 : blank.has(field);
  const hops = NEXT_HOPS.some((hop) => given.has(hop)) ? [] : NEXT_HOPS;
  return [...ROUTE_SELECTORS, ...hops]
    .filter((field) => isUnset(field) && !given.has(field))
    .map(blankProblem);
}

/** `null` passes here, since many programs write it for every field that they do not use. */
function blankChecks(request: Request, { given, blank }: Keys, checks: string[]): Problem[] {
  const namesProject = (field: string): boolean => {
    const value = given.get(field);
    return typeof value === 'string' && value.includes('/') && !value.trim().startsWith('global/');
  };
  const needsProject = !namesProject('network') && !(isRouteRequest(request) && namesProject('name'));
  return [...checks, 'after', 'unless', ...(needsProject ? ['project'] : [])]
    .filter((field) => typeof blank.get(field) === 'string' && !given.has(field))
    .map(blankProblem);
}

function unusedFields({ given }: Keys): Problem[] {
  const problems: Problem[] = [];
  const hasHop = NEXT_HOPS.some((hop) => given.has(hop));
  for (const [field, hop] of Object.entries({
    nextHopInstanceZone: 'nextHopInstance',
    region: 'a next hop',
  })) {
    if (given.has(field) && !hasHop)
      problems.push({ field, message: `${field} matches no route without ${hop}.` });
  }
  if (given.has('params')) {
    const message = "params cannot select routes, because Compute never returns them. Give the route's name.";
    problems.push({ field: 'params', message });
  }
  for (const field of OUTPUT_ONLY.filter((each) => given.has(each) && each !== 'kind')) {
    const message = SYSTEM_HOPS.includes(field)
      ? `${field} marks a route that Compute made. Only static routes can be deleted.`
      : `${field} belongs to one route, but this would delete every route that matches. Give its name.`;
    problems.push({ field, message });
  }
  return problems;
}

/** A bare name is in the default project, whatever the link beside it says. */
function otherSelfLink({ name, network }: RouteDeleteByName | RouteDeleteIfSame, { given }: Keys): Problem[] {
  const link = given.get('selfLink');
  if (typeof link !== 'string' || network !== undefined || pathOfLink(link.trim()) === name) return [];
  const other = printable(shortName(pathOfLink(link.trim()))).slice(0, 200);
  return [
    {
      field: 'name',
      message: `name is ${shortName(name)}, but selfLink is of ${other}. Give the link as name.`,
    },
  ];
}

function pastedPeering({ given }: Keys, signs: string[]): Problem[] {
  const sign = signs.find((field) => given.has(field));
  if (sign === undefined || given.has('peerNetwork')) return [];
  const message = `With ${sign}, this looks like a peering as Compute shows it, where network is the peer. Give the network that has the peering as network, and the peer as peerNetwork.`;
  return [{ field: 'network', message }];
}
