import type { CallOptions } from '../engine/ports/compute.ts';
import type { ResourceChange } from '../model/change.ts';
import { nameOf } from '../model/paths.ts';
import type { RouteContent } from '../model/requests.ts';
import { asLive, nextHopOf, routeContent } from '../model/route/content.ts';
import { displacedBy, type Displaced } from '../model/route/traffic.ts';
import { Snapshot } from './snapshot.ts';
import type { TrafficShift } from './types.ts';

/** Of one request. Many routes of equal cost would otherwise each list all the others. */
const MAX_SHIFTS = 100;

/** Holds the routes that a request changes against the rest of the table. The snapshot has the changes made. */
export async function trafficShifts(
  changes: ResourceChange[],
  snapshot: Snapshot,
  options: CallOptions,
): Promise<TrafficShift[]> {
  const own = changes.filter(({ kind }) => kind === 'route');
  const [first] = own;
  if (!first) return [];
  const { network } = first;
  const names = new Set(own.map(({ name }) => name));

  const displaced = async (state: 'before' | 'after'): Promise<Map<string, Displaced>> => {
    const found = new Map<string, Displaced>();
    for (const change of own.filter((each) => each[state])) {
      const route = asLive({ ...change[state], name: change.name, network } as RouteContent);
      const covering = await snapshot.routesCovering(network, route.destRange, options);
      const rivals = covering.filter(({ name, nextHopNetwork }) => !names.has(name) && !nextHopNetwork);
      for (const each of displacedBy(route, rivals).slice(0, MAX_SHIFTS)) found.set(each.route.name, each);
    }
    return found;
  };
  const [before, after] = [await displaced('before'), await displaced('after')];
  // A route that loses to the old route and to the new one alike is not affected, unless the range moves.
  const isReshaped = own.some((each) =>
    ['destRange', 'tags'].some((field) => String(each.before?.[field]) !== String(each.after?.[field])),
  );

  const shifts: TrafficShift[] = [];
  for (const [name, { route }] of new Map([...before, ...after])) {
    const [was, is] = [before.get(name), after.get(name)];
    if (was && is && was.isShared === is.isShared && !isReshaped) continue;
    const { destRange, priority } = routeContent(route);
    const nextHop = nameOf(Object.values<string>({ ...nextHopOf(route) })[0] ?? route.nextHopPeering ?? '');
    const effect = !is ? 'gives' : is.isShared ? 'shares' : 'takes';
    shifts.push({ effect, network, name, destRange, priority, nextHop });
  }
  return shifts.sort((a, b) => a.name.localeCompare(b.name, 'en')).slice(0, MAX_SHIFTS);
}
