import { FAULTS, MODES } from './faults.ts';
import { PATHS } from './paths.ts';
import { World } from './world.ts';

export const KINDS = { Faults: Object.keys(FAULTS), 'Readings of Compute': Object.keys(MODES), Paths: PATHS };

/** Runs the seeds from `first` on, and gives how often each kind of event happened, and the failures. */
export async function runSeeds({ first, count }) {
  const counts = {};
  const failures = [];

  for (let seed = first; seed < first + count; seed++) {
    const [violation] = await new World(seed, counts).run();
    if (violation) failures.push({ seed, ...violation });
  }
  return { ran: count, counts, failures };
}

export function neverHappened(counts) {
  return Object.values(KINDS).flatMap((kinds) => kinds.filter((kind) => !counts[kind]));
}

export function describeFailure({ seed, property, detail }) {
  return `${property}: ${detail}. Replay: npm run simulate -- --seed ${seed}`;
}
