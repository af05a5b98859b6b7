import { withoutNumbers } from '../engine/intake/admit.ts';
import { readLive } from '../engine/compute/read-live.ts';
import { isChange, isPeeringRequest } from '../model/actions.ts';
import type { Request } from '../model/requests.ts';
import type { Failure } from '../model/result.ts';
import type { ManifestEntry } from '../request/manifest/index.ts';
import { checkRights, type Rights } from '../request/rights/index.ts';
import type { LiveReads } from '../inspect/live-reads.ts';
import { inactiveWarnings } from './inactive.ts';
import { Overlaps } from './overlaps.ts';
import { raceWarnings } from './races.ts';
import { Snapshot } from './snapshot.ts';
import { Subnets } from './subnets.ts';
import type { PlannedRequest } from './types.ts';
import { walk, type Walk } from './walk.ts';

export type { PlannedRequest } from './types.ts';

const READS_AT_ONCE = 16;

interface Admitted extends ManifestEntry {
  /** Why the queue would refuse it on arrival. */
  refusal?: Failure;
}

/** What applying the entries would do. They come in the order that they run in, as a manifest gives them. */
export async function makePlan(
  entries: ManifestEntry[],
  compute: LiveReads,
  rights: Rights,
): Promise<PlannedRequest[]> {
  const snapshot = new Snapshot(compute);
  const admitted: Admitted[] = [];
  for (const entry of entries) admitted.push(await admit(entry, snapshot, rights));
  await readAhead(admitted, snapshot);

  const around = { snapshot, subnets: new Subnets(snapshot) };
  const walks = new Map<string, Walk>();
  for (const { id, request, refusal } of admitted) {
    const error = refusal ?? failedDependency(request, walks);
    const staysOut = error !== undefined || !isChange(request);
    const nothing = { changes: [], traffic: [], resources: [], warnings: [], keys: [], error };
    walks.set(id, staysOut ? nothing : await walk(request, around, rights));
  }

  const overlaps = new Overlaps(around);
  const races = raceWarnings(admitted, walks);
  const plan: PlannedRequest[] = [];
  for (const { id, line, request } of admitted) {
    const { changes = [], traffic = [], resources = [], warnings = [], error } = walks.get(id) ?? {};
    const found = [...warnings, races.get(id)].filter((warning) => warning !== undefined);
    for (const change of error ? [] : changes) found.push(...(await overlaps.warnings(change)));
    if (request.action !== 'peering.delete') {
      const isNew = changes.some(({ effect }) => effect === 'create');
      for (const resource of resources) found.push(...(await inactiveWarnings(resource, snapshot, isNew)));
    }
    const cancels = request.action === 'request.cancel' && !error ? request.request : undefined;
    const hasEffect = changes.length > 0 || cancels !== undefined;
    const outcome = error ? 'refused' : hasEffect ? 'change' : 'no-change';
    const distinct = [...new Map(found.map((warning) => [warning.message, warning])).values()];
    plan.push({
      id,
      line,
      action: request.action,
      outcome,
      changes,
      traffic,
      cancels,
      warnings: distinct,
      error,
    });
  }
  return plan;
}

async function admit(entry: ManifestEntry, snapshot: Snapshot, rights: Rights): Promise<Admitted> {
  const admission = await withoutNumbers(entry.request, snapshot);
  if (!admission.ok) return { ...entry, refusal: admission.error };
  const { request } = admission;
  const message = checkRights(request, rights);
  return { ...entry, request, refusal: message === undefined ? undefined : { code: 'not_allowed', message } };
}

/** The walk takes one request at a time, and would wait for one network after another. */
async function readAhead(entries: Admitted[], snapshot: Snapshot): Promise<void> {
  const queue = entries.values();
  const reader = async (): Promise<void> => {
    for (const { request, refusal } of queue) {
      if (!refusal && isPeeringRequest(request)) await readLive(snapshot, request);
    }
  };
  await Promise.all(Array.from({ length: READS_AT_ONCE }, reader));
}

function failedDependency({ after }: Request, walks: Map<string, Walk>): Failure | undefined {
  const id = after.find((other) => walks.get(other)?.error);
  if (id === undefined) return undefined;
  return { code: 'dependency_failed', message: `Request ${id}, named in after, would be refused.` };
}
