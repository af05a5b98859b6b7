import { canonicalAddress, comparableRange } from '../../model/addresses.ts';
import { nameOf, projectOf, routePath, shortName } from '../../model/paths.ts';
import type {
  NetworkPath,
  NextHop,
  RouteCreate,
  RouteDelete,
  RouteDeleteIfSame,
} from '../../model/requests.ts';
import { DEFAULT_PRIORITY, NEXT_HOPS, withTrimmedDescription } from '../../model/route/content.ts';
import { ROUTE_DELETE_SHAPE } from './actions.ts';
import { changeFields, withoutUndefined, type Draft } from './draft.ts';
import { listed } from '../../quote.ts';
import {
  GATEWAY,
  INSTANCE,
  INTERNET_GATEWAY,
  NETWORK,
  ROUTE,
  RULE,
  TUNNEL,
  type Kind,
  type Reference,
} from './references.ts';

type RouteDraft = Draft<typeof ROUTE_DELETE_SHAPE>;

/** A route and its gateway can only be in their network's project, whatever `project` says. */
function besideNetwork(
  draft: RouteDraft,
  field: 'name' | 'nextHopGateway',
  network: NetworkPath | undefined,
): string | undefined {
  const reference = draft.values[field];
  const project = reference?.project ?? (network && projectOf(network));
  return draft.path(field, field === 'name' ? ROUTE : GATEWAY, reference && { ...reference, project });
}

function located(draft: RouteDraft, field: string, kind: Kind, reference?: Reference): string | undefined {
  if (!reference) return undefined;
  const locationField = kind.scope === 'zones' ? 'nextHopInstanceZone' : 'region';
  const given = draft.values[locationField];
  const location = reference.location ?? given;
  if (location === undefined) {
    if (!draft.given.has(locationField))
      draft.refuseValue(field, `needs ${locationField}, or its full path.`);
    return undefined;
  }
  if (given !== undefined && given !== location) {
    draft.refuse(locationField, `${locationField} is ${given}, but ${field} is in ${location}.`);
  }
  return draft.path(field, kind, { ...reference, location });
}

function readNextHop(draft: RouteDraft, network: NetworkPath | undefined): NextHop {
  const { nextHopGateway, nextHopInstance, nextHopIp, nextHopVpnTunnel, nextHopIlb } = draft.values;
  const hops = NEXT_HOPS.filter((hop) => draft.given.has(hop));
  if (hops[1]) draft.refuse(hops[1], `A route has one next hop, but ${listed(hops, 'and')} are given.`);
  if (nextHopGateway && nextHopGateway.name !== INTERNET_GATEWAY) {
    draft.refuseValue('nextHopGateway', `is not ${INTERNET_GATEWAY}, the only gateway there is.`);
  }
  return {
    nextHopGateway: besideNetwork(draft, 'nextHopGateway', network),
    nextHopInstance: located(draft, 'nextHopInstance', INSTANCE, nextHopInstance),
    nextHopIp,
    nextHopVpnTunnel: located(draft, 'nextHopVpnTunnel', TUNNEL, nextHopVpnTunnel),
    nextHopIlb: typeof nextHopIlb === 'string' ? nextHopIlb : located(draft, 'nextHopIlb', RULE, nextHopIlb),
  };
}

/**
 * A strict create stands for a tool's own call to Compute, so a bare address is sent on bare. Terraform compares
 * `dest_range` as text: if it read back a /32 that it had not sent, it would replace the route on every run.
 */
function rangeToSend({ values, given }: RouteDraft): string | undefined {
  const written = given.get('destRange');
  const staysBare = values.strict && !values.replace && typeof written === 'string';
  return (staysBare ? canonicalAddress(written.trim()) : undefined) ?? values.destRange;
}

export function readRouteCreate(draft: RouteDraft): RouteCreate | undefined {
  const { priority = DEFAULT_PRIORITY, tags = [], description, replace = false } = draft.values;
  const destRange = rangeToSend(draft);
  const network = draft.path('network', NETWORK, draft.values.network);
  const nextHop = readNextHop(draft, network);
  const route = network && besideNetwork(draft, 'name', network);
  if (network === undefined || route === undefined) return undefined;
  if (projectOf(route) !== projectOf(network)) {
    draft.refuseValue(
      'name',
      `is not in the project of its network, ${shortName(network)}. Give the bare name.`,
    );
  }
  if (destRange === undefined) return undefined;
  return {
    action: 'route.create',
    ...{ name: nameOf(route), network, destRange, ...nextHop, priority, tags, description, replace },
    params: draft.values.params,
    ...changeFields(draft),
  };
}

export function readRouteDelete(draft: RouteDraft): RouteDelete | undefined {
  const action = 'route.delete';
  const { destRange, priority, tags, description, ifSame } = withTrimmedDescription(draft.values);
  if (ifSame) return readDeleteIfSame(draft);
  const network = draft.path('network', NETWORK, draft.values.network);

  if (draft.given.has('name')) {
    const name = besideNetwork(draft, 'name', network);
    return name === undefined ? undefined : { action, name, network, ...changeFields(draft) };
  }
  const nextHop = readNextHop(draft, network);
  if (network === undefined || destRange === undefined) return undefined;
  return { action, network, destRange, ...nextHop, priority, tags, description, ...changeFields(draft) };
}

function readDeleteIfSame(draft: RouteDraft): RouteDeleteIfSame | undefined {
  const missing = ['name', 'network', 'destRange'].filter((field) => !draft.given.has(field));
  if (!NEXT_HOPS.some((hop) => draft.given.has(hop))) missing.push('a next hop');
  if (missing.length > 0) draft.refuse('ifSame', `ifSame needs ${listed(missing, 'and')}, as a create does.`);
  const create = readRouteCreate(draft);
  return create && deleteIfSame(create);
}

/** The delete that takes a route only if it is just what this create makes. */
export function deleteIfSame({ replace, params, ...create }: RouteCreate): RouteDeleteIfSame {
  return {
    ...withoutUndefined(withTrimmedDescription(create)),
    action: 'route.delete',
    name: routePath(projectOf(create.network), create.name),
    destRange: comparableRange(create.destRange),
    ifSame: true,
  };
}
