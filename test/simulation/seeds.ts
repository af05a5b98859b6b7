import { BULKY_PATHS, BulkyStory } from './bulky.ts';
import { CROWDED_PATHS, CrowdedStory, ThrongedStory } from './crowded/index.ts';
import { FAULTS, MODES } from './faults.ts';
import { HOLD_PATHS } from './holders.ts';
import { LARGE_PATHS, LargeStory } from './large/index.ts';
import { PATHS } from './paths.ts';
import { releasedEngine } from './release.ts';
import { SmallStory } from './small/index.ts';
import { World } from './world.ts';

const TROUBLE = { Faults: Object.keys(FAULTS), 'Readings of Compute': Object.keys(MODES) };

/** The seeds that are multiples of these have a story of another kind, which would cost too much in every seed. */
export const EVERY = { crowded: 199, thronged: 7, bulky: 10 };

/** The families of worlds, each with the kinds of event that a long run has to meet. */
export const FAMILIES = {
  small: {
    storyOf: (seed) => (seed % EVERY.crowded === 0 ? CrowdedStory : SmallStory),
    flag: '',
    seedsPerReport: 250,
    kinds: { ...TROUBLE, Paths: PATHS, Holds: HOLD_PATHS },
  },
  crowded: {
    storyOf: () => CrowdedStory,
    flag: '--crowded ',
    seedsPerReport: 25,
    kinds: { ...TROUBLE, Crowds: CROWDED_PATHS },
  },
  large: {
    storyOf(seed, mixed) {
      // The release passes the limits.
      if (seed % EVERY.bulky === 0 && !mixed) return BulkyStory;
      return seed % EVERY.thronged === 0 ? ThrongedStory : LargeStory;
    },
    flag: '--large ',
    seedsPerReport: 5,
    kinds: { ...TROUBLE, Paths: LARGE_PATHS, Sizes: BULKY_PATHS },
  },
};

/** Gives the violations of one seed. `print` is told of every event. */
export async function runSeed({ family = 'small', mixed, seed, counts = {}, print }) {
  const ReleasedEngine = mixed ? await releasedEngine() : undefined;
  const Story = FAMILIES[family].storyOf(seed, mixed);
  const violations = await new World(Story, seed, { counts, print, ReleasedEngine }).run();
  return violations.map((violation) => ({ family, mixed, seed, ...violation }));
}

/** Runs the seeds from `first` on, and gives how often each kind of event happened, and the failures. */
export async function runSeeds({ family, mixed, first, count }) {
  const counts = {};
  const failures = [];
  for (let seed = first; seed < first + count; seed++)
    failures.push(...(await runSeed({ family, mixed, seed, counts })).slice(0, 1));
  return { ran: count, counts, failures };
}

export function describeFailure({ family, mixed, seed, property, detail }) {
  const flags = `${FAMILIES[family].flag}${mixed ? '--mixed ' : ''}`;
  return `${property}: ${detail}. Replay: npm run simulate -- ${flags}--seed ${seed}`;
}
