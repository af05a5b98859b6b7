import { on } from 'node:events';
import { availableParallelism } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { Command, InvalidArgumentError, Option } from 'commander';
import { MIXED_PATHS } from './paths.ts';
import { releasedEngine } from './release.ts';
import { describeFailure, FAMILIES, runSeed, runSeeds } from './seeds.ts';

/** Fewer seeds than this may miss a rare path by chance. */
const SEEDS_FOR_COVERAGE = 2000;

function positive(text) {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError('Give a whole number from 1 to 999999999.');
  return Number(text);
}

async function replay({ family, mixed, seed }) {
  const violations = await runSeed({ family, mixed, seed, print: console.log });
  for (const violation of violations) console.log(describeFailure(violation));
  if (violations.length === 0) console.log(`Seed ${seed} is clean.`);
  return violations.length === 0;
}

/** Prints failures as they are found. An interrupt ends the run early, with the totals so far. */
async function explore({ family, mixed, seeds, from, workers, maxFailures }) {
  const { seedsPerReport } = FAMILIES[family];
  const { Sizes, ...ofAny } = FAMILIES[family].kinds;
  const kinds = mixed ? { ...ofAny, 'Requests that changed hands': MIXED_PATHS } : FAMILIES[family].kinds;
  const startedAt = performance.now();
  const total = { ran: 0, failed: [], counts: {} };
  const share = Math.ceil(seeds / workers);
  const threads = Array.from({ length: Math.ceil(seeds / share) }, (_, index) => {
    const range = {
      family,
      mixed,
      first: from + index * share,
      count: Math.min(share, seeds - index * share),
    };
    return new Worker(new URL(import.meta.url), {
      workerData: range,
      resourceLimits: { maxYoungGenerationSizeMb: 96 },
    });
  });
  const stop = () => threads.forEach((thread) => void thread.terminate());
  process.once('SIGINT', stop);

  await Promise.all(
    threads.map(async (thread) => {
      for await (const [{ ran, counts, failures }] of on(thread, 'message', { close: ['exit'] })) {
        for (const [kind, count] of Object.entries(counts))
          total.counts[kind] = (total.counts[kind] ?? 0) + count;
        for (const failure of failures) console.log(describeFailure(failure));
        total.ran += ran;
        total.failed.push(...failures.map(({ property }) => property));
        if (total.ran % (20 * seedsPerReport) === 0) console.error(`${total.ran} seeds so far`);
        if (total.failed.length >= maxFailures) stop();
      }
    }),
  );

  const printCount = (count, name) => console.log(`${String(count).padStart(10)}  ${name}`);
  for (const [heading, names] of Object.entries(kinds)) {
    console.log(heading);
    for (const name of names) printCount(total.counts[name] ?? 0, name);
  }
  if (total.failed.length > 0) console.log('Seeds failed, by their first violation');
  for (const [property, seeds] of Map.groupBy(total.failed, String)) printCount(seeds.length, property);
  const expected = total.ran >= SEEDS_FOR_COVERAGE ? Object.values(kinds).flat() : [];
  const missed = expected.filter((name) => !total.counts[name]);
  if (missed.length > 0) console.log(`Never happened: ${missed.join(', ')}`);
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  console.log(`${total.ran} seeds, ${total.failed.length} failed, in ${seconds} s`);
  return total.ran === seeds && total.failed.length === 0 && missed.length === 0;
}

if (isMainThread) {
  const command = new Command('npm run simulate --')
    .description('Runs the engine under injected faults and checks its guarantees, one world per seed.')
    .option('--large', 'run worlds of real size, with manifests')
    .addOption(new Option('--crowded', 'run only worlds in which teams share a hub').conflicts('large'))
    .option('--mixed', "run the latest release's engine beside today's, as in an upgrade (needs git)")
    .option('--seeds <count>', 'how many seeds to run (default: 1000, or 50 with --large)', positive)
    .option('--from <seed>', 'the first of them', positive, 1)
    .option('--workers <count>', 'threads to run them on', positive, availableParallelism())
    .option('--max-failures <count>', 'failures after which to stop', positive, 10)
    .option('--seed <seed>', 'replay one seed and print every event', positive)
    .parse();
  const { large, crowded, ...flags } = command.opts();
  if (flags.mixed) await releasedEngine().catch((error) => command.error(error.message));
  const family = large ? 'large' : crowded ? 'crowded' : 'small';
  const options = { family, seeds: large ? 50 : 1000, ...flags };
  process.exitCode = (await (options.seed ? replay : explore)(options)) ? 0 : 1;
} else {
  // The simulator refuses by throwing, and nobody reads those stacks. A replay has them.
  Error.stackTraceLimit = 0;
  const { family, mixed } = workerData;
  const { seedsPerReport } = FAMILIES[family];
  const end = workerData.first + workerData.count;
  for (let first = workerData.first; first < end; first += seedsPerReport) {
    parentPort.postMessage(
      await runSeeds({ family, mixed, first, count: Math.min(seedsPerReport, end - first) }),
    );
  }
}
