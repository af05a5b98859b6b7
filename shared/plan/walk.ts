import { failureOf } from '../engine/compute/errors.ts';
import { readLive } from '../engine/compute/read-live.ts';
import { claimed, decide, type Past } from '../engine/decide.ts';
import { foldWrite, type ResourceChange } from '../model/change.ts';
import { footprint } from '../model/footprint.ts';
import type { Change } from '../model/requests.ts';
import type { Failure, Resource, Warning } from '../model/result.ts';
import { writeKey } from '../model/write-keys.ts';
import type { Rights } from '../request/rights/index.ts';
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

/** Takes a request through the engine's own steps, with each write going to the snapshot. */
export async function walk(request: Change, around: Surroundings, rights: Rights): Promise<Walk> {
  const { snapshot } = around;
  const options = { userProject: request.userProject };
  const past: Past = { ...claimed(footprint(request), rights), made: [] };
  const changes = new Map<string, ResourceChange>();
  const ended = (outcome: Partial<Walk>): Walk => ({
    // A temporary route comes and goes.
    changes: [...changes.values()].filter(({ before, after }) => before ?? after),
    traffic: [],
    resources: [],
    warnings: [],
    keys: past.keys,
    ...outcome,
  });

  for (;;) {
    const reading = await readLive(snapshot, request, past.peer);
    if (!reading.ok) return ended({ error: failureOf(reading.attempt, reading.error) });
    const { decision, resources, warnings } = decide({ request, rights, past, live: reading.live, now: 0 });
    switch (decision.kind) {
      case 'end': {
        if (decision.ending.error) return ended({ error: decision.ending.error });
        const done = ended({ resources, warnings });
        return { ...done, traffic: await trafficShifts(done.changes, snapshot, options) };
      }
      case 'forbid':
        return ended({ error: decision.error });
      case 'undo':
        past.ending = decision.ending;
        break;
      case 'widen':
        Object.assign(past, decision.footprint, { peer: decision.peer });
        break;
      case 'write': {
        const prediction = await predict(around, decision.write, options);
        if (!prediction.ok) return ended({ error: prediction.error, warnings: prediction.warnings ?? [] });
        past.made.push(writeKey(decision.write));
        foldWrite(changes, decision.write, prediction);
        break;
      }
      case 'reread':
      case 'settle':
        throw new Error('A snapshot never lags, and its routes need no time to spread.');
    }
  }
}
