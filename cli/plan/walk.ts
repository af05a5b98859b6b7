import { failureOf } from '../../shared/engine/compute-errors.ts';
import type { Write } from '../../shared/engine/ports/compute.ts';
import { labelOf, nextStep, readLive, type Progress } from '../../shared/engine/steps/index.ts';
import { footprint } from '../../shared/request/footprint.ts';
import { checkPolicy } from '../../shared/request/policy.ts';
import type { Failure, Resource, Warning } from '../../shared/request/result.ts';
import type { Change, Policy } from '../../shared/request/types.ts';
import { predict } from './predict.ts';
import type { Snapshot } from './snapshot.ts';
import type { Fields, ResourceChange } from './types.ts';

export interface Walk {
  changes: ResourceChange[];
  /** What the result would show. */
  resources: Resource[];
  warnings: Warning[];
  /** Those that order it among other requests on its resources. */
  keys: string[];
  error?: Failure;
}

/** No request makes one write more often: a replacement may first delete a temporary route that was left. */
const MAX_REPEATS = 2;

/** Takes a request through the engine's own steps, with each write going to the snapshot. */
export async function walk(request: Change, snapshot: Snapshot, policy: Policy): Promise<Walk> {
  const progress: Progress = { ...footprint(request), made: [] };
  const changes = new Map<string, ResourceChange>();
  const ended = (outcome: Partial<Walk>): Walk => ({
    // A temporary route comes and goes.
    changes: [...changes.values()].filter(({ before, after }) => before ?? after),
    resources: [],
    warnings: [],
    keys: progress.keys,
    ...outcome,
  });

  for (;;) {
    const reading = await readLive(snapshot, request, progress.peer);
    if (!reading.ok) return ended({ error: failureOf(reading.attempt, reading.error) });
    const { step, resources, warnings } = nextStep(request, reading.live, progress);
    if (step.kind === 'done') return ended({ resources, warnings });
    if (step.kind === 'fail') return ended({ error: step.error });

    if (step.kind === 'widen') {
      const { peer } = step;
      Object.assign(progress, step.footprint, { peer });
      const writesToPeer = peer !== undefined && 'bothSides' in request && request.bothSides;
      const message = writesToPeer ? checkPolicy({ ...request, peerNetwork: peer }, policy) : undefined;
      if (message !== undefined) return ended({ error: { code: 'not_allowed', message } });
      continue;
    }

    const label = labelOf(step.write);
    if (progress.made.filter((made) => made === label).length === MAX_REPEATS) {
      throw new Error(`The plan cannot get past "${label}".`);
    }
    const prediction = await predict(snapshot, step.write, { userProject: request.userProject });
    if (!prediction.ok) return ended({ error: prediction.error });
    progress.made.push(label);
    record(changes, step.write, prediction);
  }
}

/** Folds the writes to one resource into one change, from its first state to its last. */
function record(
  changes: Map<string, ResourceChange>,
  write: Write,
  states: { before?: Fields; after?: Fields },
): void {
  const { method, network, name } = write;
  const key = `${network} ${name}`;
  const { before } = changes.get(key) ?? states;
  const { after } = states;
  const kind = method === 'insertRoute' || method === 'deleteRoute' ? 'route' : 'peering';

  let effect: ResourceChange['effect'] = kind === 'route' ? 'replace' : 'update';
  if (!before) effect = 'create';
  else if (!after) effect = 'delete';
  else if (method === 'requestRemovePeering') effect = 'ask-to-delete';
  changes.set(key, { effect, kind, network, name, before, after });
}
