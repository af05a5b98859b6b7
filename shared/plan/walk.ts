import { failureOf } from '../engine/compute/errors.ts';
import { readLive } from '../engine/compute/read-live.ts';
import { foldWrite, type ResourceChange } from '../model/change.ts';
import { footprint } from '../model/footprint.ts';
import { nextStep } from '../model/next-step.ts';
import type { Change } from '../model/requests.ts';
import type { Failure, Resource, Warning } from '../model/result.ts';
import type { Progress } from '../model/step.ts';
import { timesMade, writeKey } from '../model/write-keys.ts';
import { describeWrite } from '../model/write.ts';
import { checkRights, type Rights } from '../request/rights/index.ts';
import { predict } from './predict.ts';
import type { Surroundings } from './refusals.ts';
import { trafficShifts } from './traffic.ts';
import type { TrafficShift } from './types.ts';

export interface Walk {
  changes: ResourceChange[];
  traffic: TrafficShift[];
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
export async function walk(request: Change, around: Surroundings, rights: Rights): Promise<Walk> {
  const { snapshot } = around;
  const progress: Progress = { ...footprint(request), made: [] };
  const changes = new Map<string, ResourceChange>();
  const ended = (outcome: Partial<Walk>): Walk => ({
    // A temporary route comes and goes.
    changes: [...changes.values()].filter(({ before, after }) => before ?? after),
    traffic: [],
    resources: [],
    warnings: [],
    keys: progress.keys,
    ...outcome,
  });

  for (;;) {
    const reading = await readLive(snapshot, request, progress.peer);
    if (!reading.ok) return ended({ error: failureOf(reading.attempt, reading.error) });
    const { step, resources, warnings } = nextStep(request, reading.live, progress);
    if (step.kind === 'done') {
      const done = ended({ resources, warnings });
      return {
        ...done,
        traffic: await trafficShifts(done.changes, snapshot, { userProject: request.userProject }),
      };
    }
    if (step.kind === 'fail') return ended({ error: step.error });

    if (step.kind === 'widen') {
      const { peer } = step;
      Object.assign(progress, step.footprint, { peer });
      const message = checkRights(request, rights, peer);
      if (message !== undefined) return ended({ error: { code: 'not_allowed', message } });
      continue;
    }

    const objection = rights.team?.checkStep(request, step);
    if (objection !== undefined) return ended({ error: { code: 'not_allowed', message: objection } });
    if (timesMade(progress.made, step.write) === MAX_REPEATS) {
      throw new Error(`The plan cannot get past "${describeWrite(step.write)}".`);
    }
    const prediction = await predict(around, step.write, { userProject: request.userProject });
    if (!prediction.ok) return ended({ error: prediction.error, warnings: prediction.warnings ?? [] });
    progress.made.push(writeKey(step.write));
    foldWrite(changes, step.write, prediction);
  }
}
