import { isChange, isPeeringRequest, isRouteRequest } from '../../model/actions.ts';
import { peeringName } from '../../model/derived-names.ts';
import { projectOf, routePath } from '../../model/paths.ts';
import { sidesNamedBy, type NamedSide } from '../../model/peering/named-sides.ts';
import { changedOptions, optionsOf } from '../../model/peering/options.ts';
import type {
  NetworkPath,
  PeeringCreate,
  PeeringRequest,
  RouteCreate,
  RouteDelete,
  RoutePath,
} from '../../model/requests.ts';
import { asLive, differences, routeContent } from '../../model/route/content.ts';
import { wouldDelete } from '../../model/route/delete.ts';
import { withoutUndefined } from '../parse/draft.ts';
import { DEFAULT_TIMEOUT_SECONDS } from '../parse/fields.ts';
import { MAX_MESSAGE_BYTES, MAX_UNLESS } from '../limits.ts';
import { append } from './chains.ts';
import type { ManifestEntry } from './entry.ts';
import { fitsInMessage } from './run.ts';

// A manifest may change one resource twice: delete every route to a range and then create one, say. Applied
// again, it would take that route away and bring it back, with an outage in between. So an entry that a
// later one overrides is told the final state, in `unless`, and leaves a resource alone that is in it.

/** Leaves room in the message for `after`. */
const MAX_UNLESS_BYTES = MAX_MESSAGE_BYTES / 2;
const NO_EXTRAS = { after: [], timeout: DEFAULT_TIMEOUT_SECONDS, labels: {} };

/** What the entries so far make of one side. `isNew`: they delete it first, so nothing of the old one stays. */
type SideState = NamedSide & { exists: boolean; isNew: boolean };

/** The entries come in the order in which they run. */
export function sparingFinalState(entries: ManifestEntry[]): ManifestEntry[] {
  const wishes = new Map([...routeWishes(entries), ...peeringWishes(entries)]);
  return entries.map((entry) => {
    const { request } = entry;
    const added = wishes.get(entry) ?? [];
    if (added.length === 0 || !isChange(request) || request.strict) return entry;
    let bytes = 0;
    const fitting = added.filter(
      (wish) => (bytes += Buffer.byteLength(JSON.stringify(wish))) <= MAX_UNLESS_BYTES,
    );
    const unless = [...(request.unless ?? []), ...fitting].slice(0, MAX_UNLESS);
    const spared = { ...entry, request: { ...request, unless } };
    return unless.length > 0 && fitsInMessage(spared) ? spared : entry;
  });
}

function routeWishes(entries: ManifestEntry[]): Map<ManifestEntry, (RouteCreate | PeeringCreate)[]> {
  const wishes = new Map<ManifestEntry, RouteCreate[]>();
  /** By route, the last word of the entries seen so far. They are read from the end. */
  const finals = new Map<RoutePath, RouteCreate | undefined>();
  const finalsByRange = new Map<string, RouteCreate[]>();
  const rangeDeletes = new Map<string, RouteDelete[]>();

  for (const entry of entries.toReversed()) {
    const { request } = entry;
    if (!isRouteRequest(request)) continue;
    if (request.name === undefined) {
      const range = `${request.network} ${request.destRange}`;
      const later = (finalsByRange.get(range) ?? []).filter((wish) => wouldDelete(request, wish));
      wishes.set(entry, later.toReversed());
      append(rangeDeletes, range, request);
      continue;
    }
    const path =
      request.action === 'route.create' ? routePath(projectOf(request.network), request.name) : request.name;
    if (finals.has(path)) {
      const final = finals.get(path);
      const isRepeat =
        request.action === 'route.create' && final && differences(request, asLive(final)).length === 0;
      if (final && !isRepeat) wishes.set(entry, [final]);
      continue;
    }
    finals.set(path, undefined);
    // A strict create fails on a route that is there, so it needs the deletes before it to run.
    if (request.action !== 'route.create' || request.strict) continue;
    const range = `${request.network} ${request.destRange}`;
    if (rangeDeletes.get(range)?.some((later) => wouldDelete(later, request))) continue;
    const wish: RouteCreate = {
      action: 'route.create',
      ...routeContent(request),
      replace: false,
      ...NO_EXTRAS,
    };
    finals.set(path, wish);
    append(finalsByRange, range, wish);
  }
  return wishes;
}

function peeringWishes(entries: ManifestEntry[]): Map<ManifestEntry, (RouteCreate | PeeringCreate)[]> {
  const peers = peersByName(entries);
  const states = new Map<string, SideState>();
  const keyOf = ({ network, peer }: NamedSide): string => `${network} ${peer ?? ''}`;
  const touches = entries.flatMap((entry) => {
    const { request } = entry;
    if (!isPeeringRequest(request)) return [];
    const peer = request.peerNetwork ?? peers.get(`${request.network} ${request.name ?? ''}`);
    const sides = peer === undefined ? [] : sidesNamedBy(request, peer);
    for (const side of sides) states.set(keyOf(side), after(request, side, states.get(keyOf(side))));
    return { entry, request, sides };
  });

  const strict = new Set(
    touches.filter(({ request }) => request.strict).flatMap(({ sides }) => sides.map(keyOf)),
  );
  const wishes = new Map<ManifestEntry, PeeringCreate[]>();
  for (const { entry, request, sides } of touches) {
    const finals = sides.flatMap((side) => states.get(keyOf(side)) ?? []);
    const isOverridden =
      request.action === 'peering.delete' ||
      sides.some((side, index) => {
        const { name, options = {} } = finals[index] ?? {};
        return (side.name ?? name) !== name || Object.keys(changedOptions(side.options, options)).length > 0;
      });
    if (isOverridden && finals.every((final) => final.exists && !strict.has(keyOf(final))))
      wishes.set(entry, finals.map(asCreate));
  }
  return wishes;
}

/** The peer of each side that the manifest creates, by its network and its name. */
function peersByName(entries: ManifestEntry[]): Map<string, NetworkPath> {
  const peers = new Map<string, NetworkPath>();
  for (const { request } of entries) {
    if (request.action !== 'peering.create') continue;
    for (const { network, name, peer = '' } of sidesNamedBy(request)) {
      peers.set(`${network} ${name ?? peeringName(network, peer)}`, peer);
    }
  }
  return peers;
}

function after(request: PeeringRequest, side: NamedSide, before?: SideState): SideState {
  if (request.action === 'peering.delete') return { ...side, name: undefined, exists: false, isNew: true };
  if (before?.exists ?? true) {
    const options = { ...before?.options, ...side.options };
    return { ...side, name: side.name ?? before?.name, options, exists: true, isNew: before?.isNew ?? false };
  }
  return { ...side, exists: request.action === 'peering.create', isNew: true };
}

function asCreate({ network, peer = '', name, options, isNew }: SideState): PeeringCreate {
  // A new CONSENSUS side takes what was left out from the other side, so its defaults are not known.
  const defaults = isNew && options.updateStrategy !== 'CONSENSUS' ? optionsOf({}) : {};
  const side = { network, peerNetwork: peer, name: name ?? (isNew ? peeringName(network, peer) : undefined) };
  return withoutUndefined({
    action: 'peering.create',
    ...side,
    bothSides: false,
    ...defaults,
    ...options,
    ...NO_EXTRAS,
  });
}
