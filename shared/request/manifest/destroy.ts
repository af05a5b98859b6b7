import type { LiveRoute } from '../../model/live.ts';
import { projectOf, routePath } from '../../model/paths.ts';
import { coveringKeys, rangeOf } from '../../model/ranges.ts';
import type {
  CommonFields,
  NetworkPath,
  PeeringDelete,
  Request,
  RouteCreate,
  RouteDelete,
} from '../../model/requests.ts';
import { asLive } from '../../model/route/content.ts';
import { standingOf } from '../../model/route/select.ts';
import { withoutUndefined } from '../parse/draft.ts';
import { MAX_AFTER } from '../limits.ts';
import { deleteIfSame } from '../parse/read-route.ts';
import { append, chainsOf, waitingFor } from './chains.ts';
import type { ManifestEntry } from './entry.ts';
import { idMaker } from './ids.ts';

/** A peering waits for the routes of two networks, and for up to four deletes of its own sides. */
const MAX_ROUTES_AWAITED = (MAX_AFTER - 4) / 2;

/** What room `after` has left, beside the waits of `funnel`. */
const MAX_HEIRS_AWAITED = 5;

function commonOf({ timeout, userProject, labels }: Request): CommonFields {
  return withoutUndefined({ after: [], timeout, userProject, labels });
}

/** It takes only what `apply` would take for its own: a route with this content, or with `replace`, any. */
function routeDeleteOf(create: RouteCreate): RouteDelete {
  // That a route was needed in a hurry does not make its removal urgent.
  const { strict, urgent, unless, ...content } = create;
  const guarded = { ...deleteIfSame(content), ...commonOf(create) };
  const { action, name, network } = guarded;
  return create.replace ? { action, name, network, ...commonOf(create) } : guarded;
}

type Unnamed<R extends Request = Request> = Omit<ManifestEntry, 'id'> & { request: R };

/** One delete for each route and each peering that the entries create. */
function deletesOf(entries: ManifestEntry[]): Unnamed[] {
  const routes = new Map<string, Unnamed>();
  const peerings = new Map<string, Unnamed<PeeringDelete>>();
  for (const { line, request } of entries) {
    if (request.action === 'route.create') {
      routes.set(routePath(projectOf(request.network), request.name), {
        line,
        request: routeDeleteOf(request),
      });
    } else if (request.action === 'peering.create') {
      const { network, peerNetwork, name, peerName, bothSides } = request;
      const sides = withoutUndefined({ network, peerNetwork, name, peerName, bothSides });
      peerings.set(JSON.stringify(sides), {
        line,
        request: { action: 'peering.delete', ...sides, ...commonOf(request) },
      });
    }
  }
  return [...routes.values(), ...joiningSides([...peerings.values()])];
}

/**
 * Two one-sided deletes do not remove a CONSENSUS pair: the first can only ask, and is over by the time that
 * the second agrees. So the second takes both sides, and the first is left out unless its `userProject` differs.
 */
function joiningSides(deletes: Unnamed<PeeringDelete>[]): Unnamed<PeeringDelete>[] {
  const lone = new Map<string, Unnamed<PeeringDelete>>();
  const joined = new Set(deletes);
  for (const entry of deletes.filter(({ request }) => !request.bothSides)) {
    const { network, peerNetwork = '', userProject } = entry.request;
    const first = lone.get(`${peerNetwork} ${network}`);
    lone.set(`${network} ${peerNetwork}`, entry);
    if (!first) continue;
    entry.request = withoutUndefined({ ...entry.request, peerName: first.request.name, bothSides: true });
    if (first.request.userProject === userProject) joined.delete(first);
  }
  return [...joined];
}

/**
 * Destroying a firewall's route before its standby would send traffic to the standby for a moment. So each
 * route waits for those that would inherit its traffic. Gives the deletes in an order that suits those waits.
 */
function losersFirst(deletes: ManifestEntry[], entries: ManifestEntry[]): ManifestEntry[] {
  const routes = new Map<string, LiveRoute>();
  for (const { request } of entries) {
    if (request.action === 'route.create') routes.set(asLive(request).selfLink, asLive(request));
  }
  const ranked = deletes.flatMap((entry) => {
    const route = entry.request.action === 'route.delete' ? routes.get(entry.request.name ?? '') : undefined;
    return route ? { entry, route, standing: standingOf(route) } : [];
  });

  const depths = new Map<ManifestEntry, number>();
  /** By network and range: the best routes so far, and those that they wait for. */
  const best = new Map<string, { standing: number; equals: ManifestEntry[]; heirs: ManifestEntry[] }>();
  for (const { entry, route, standing } of ranked.sort((a, b) => b.standing - a.standing)) {
    const keys = coveringKeys(rangeOf(route.destRange)).map((key) => `${route.network} ${key}`);
    const nearest = keys.flatMap((key) => best.get(key) ?? []).at(-1);
    const heirs = nearest?.equals.slice(-MAX_HEIRS_AWAITED) ?? [];
    const group = nearest?.standing === standing ? nearest : { standing, equals: [], heirs };
    group.equals.push(entry);
    best.set(keys.at(-1) ?? '', group);
    entry.request = waitingFor(entry, group.heirs).request;
    depths.set(entry, 1 + Math.max(0, ...group.heirs.map((heir) => depths.get(heir) ?? 0)));
  }
  const depthOf = (entry: ManifestEntry): number => depths.get(entry) ?? Number.MAX_SAFE_INTEGER;
  return deletes.toSorted((a, b) => depthOf(a) - depthOf(b));
}

/** A few of the deletes that end only after all of them: in a long list, one of each batch waits for the rest. */
function funnel(deletes: ManifestEntry[]): ManifestEntry[] {
  if (deletes.length <= MAX_ROUTES_AWAITED) return deletes;
  const lasts: ManifestEntry[] = [];
  for (let start = 0; start < deletes.length; start += MAX_ROUTES_AWAITED) {
    const batch = deletes.slice(start, start + MAX_ROUTES_AWAITED);
    const last = batch.pop();
    if (!last) continue;
    last.request = waitingFor(last, batch).request;
    lasts.push(last);
  }
  return funnel(lasts);
}

/** The deletes that undo a manifest's creates. A network's routes go before its peerings. */
export function destroyEntries(entries: ManifestEntry[]): ManifestEntry[] {
  const makeId = idMaker();
  const deletes = losersFirst(
    deletesOf(entries).map((entry) => ({ id: makeId(entry.request), ...entry })),
    entries,
  );
  const peeredNetworks = ({ request }: ManifestEntry): (NetworkPath | undefined)[] =>
    request.action === 'peering.delete' ? [request.network, request.peerNetwork] : [];

  const peered = new Set(deletes.flatMap(peeredNetworks));
  const routes = new Map<NetworkPath | undefined, ManifestEntry[]>();
  for (const entry of deletes) {
    const { request } = entry;
    if (request.action === 'route.delete' && peered.has(request.network))
      append(routes, request.network, entry);
  }
  for (const [network, list] of routes) routes.set(network, funnel(list));

  const chains = chainsOf(deletes);
  return deletes.map((entry) => {
    const routesFirst = peeredNetworks(entry).flatMap((network) => routes.get(network) ?? []);
    return waitingFor(entry, routesFirst.concat(chains.get(entry) ?? []));
  });
}
