import type { ResourceChange } from '../model/change.ts';
import { rangeKey, rivalKeys, routeKey, sideKeys } from '../model/footprint.ts';
import type { ManifestEntry } from '../request/manifest/index.ts';
import { projectOf, routePath } from '../model/paths.ts';
import type { Warning } from '../model/result.ts';
import type { Walk } from './walk.ts';

/** How many of the earlier requests on one resource each request is held against. */
const LOOK_BACK = 20;

interface Runner {
  id: string;
  writes: boolean;
}

function keysOf({ kind, network, name, before, after }: ResourceChange): string[] {
  const { peerNetwork, destRange } = before ?? after ?? {};
  switch (kind) {
    case 'peering':
      return sideKeys(network, name, String(peerNetwork));
    case 'route':
      return [routeKey(routePath(projectOf(network), name)), rangeKey('create', network, String(destRange))];
  }
}

/**
 * A manifest chains the requests that name one resource. Two that name it in different ways, such as a route
 * by its name and by its range, may run in either order. Gives a warning for the first of them, by its id.
 */
export function raceWarnings(entries: ManifestEntry[], walks: Map<string, Walk>): Map<string, Warning> {
  const afters = new Map(entries.map(({ id, request }) => [id, request.after]));
  const earlier = new Map<string, Runner[]>();
  const warnings = new Map<string, Warning>();

  for (const entry of entries) {
    const { request } = entry;
    const { keys = [], changes = [], error } = walks.get(entry.id) ?? {};
    // A swap that is refused for its rivals never takes the key of their range, yet may succeed once they change.
    const isRefusedSwap = request.action === 'route.create' && request.replace && error?.code === 'conflict';
    const rivalled = isRefusedSwap ? [rangeKey('swap', request.network, request.destRange)] : [];
    const runner = { id: entry.id, writes: changes.length > 0 };
    const touched = [...new Set([...keys, ...rivalled, ...changes.flatMap(keysOf)])];
    for (const rival of new Set(rivalKeys(touched).flatMap((key) => earlier.get(key) ?? []))) {
      if (!(rival.writes || runner.writes) || waitsFor(entry.id, rival.id, afters)) continue;
      const message =
        `The request on line ${entry.line} may reach the same resource before this one, and the run would ` +
        "then differ from the plan. Give this one an id, and name it in the other's after.";
      warnings.set(rival.id, { code: 'ORDER_UNSURE', message });
    }
    for (const key of touched) earlier.set(key, [...(earlier.get(key) ?? []), runner].slice(-LOOK_BACK));
  }
  return warnings;
}

function waitsFor(id: string, other: string, afters: Map<string, string[]>): boolean {
  const ancestors = new Set(afters.get(id));
  for (const ancestor of ancestors) {
    if (ancestor === other) return true;
    for (const further of afters.get(ancestor) ?? []) ancestors.add(further);
  }
  return false;
}
