import { rivalKeys } from '../../shared/request/footprint.ts';
import type { ManifestEntry } from '../../shared/request/manifest/index.ts';
import type { Warning } from '../../shared/request/result.ts';

/**
 * A request that waits on `after` holds no place in line, so a later one on its resource may get there
 * first. Gives a warning for each such request, by its id. `keysOf` tells what a request touches.
 */
export function raceWarnings(
  entries: ManifestEntry[],
  keysOf: (id: string) => string[],
): Map<string, Warning> {
  const afters = new Map(entries.map(({ id, request }) => [id, request.after]));
  const waiters = new Map<string, ManifestEntry>();
  const warnings = new Map<string, Warning>();

  const waitsForAll = (id: string, wanted: string[]): boolean => {
    const missing = new Set(wanted);
    const ancestors = new Set(afters.get(id));
    for (const ancestor of ancestors) {
      if (missing.delete(ancestor) && missing.size === 0) return true;
      for (const further of afters.get(ancestor) ?? []) ancestors.add(further);
    }
    return false;
  };

  for (const entry of entries) {
    const keys = keysOf(entry.id);
    for (const waiter of new Set(rivalKeys(keys).map((key) => waiters.get(key)))) {
      if (!waiter || waitsForAll(entry.id, waiter.request.after)) continue;
      const message =
        `While this waits for its after, the request on line ${entry.line} may reach the same resource first, ` +
        "and the run would then differ from this plan. Name this one in that request's after.";
      warnings.set(waiter.id, { code: 'ORDER_UNSURE', message });
    }
    if (entry.request.after.length > 0) for (const key of keys) waiters.set(key, entry);
  }
  return warnings;
}
