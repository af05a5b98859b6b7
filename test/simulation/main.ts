import { on } from 'node:events';
import { availableParallelism } from 'node:os';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { Command, InvalidArgumentError } from 'commander';
import { describeFailure, KINDS, neverHappened, runSeeds } from './seeds.ts';
import { World } from './world.ts';

/** Fewer seeds than this may miss a rare path by chance. */
const SEEDS_FOR_COVERAGE = 2000;
const SEEDS_PER_REPORT = 250;

function positive(text) {
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new InvalidArgumentError('Give a whole number from 1 to 999999999.');
  return Number(text);
}

async function replay(seed) {
  const violations = await new World(seed, {}, console.log).run();
  for (const violation of violations) console.log(describeFailure({ seed, ...violation }));
  if (violations.length === 0) console.log(`Seed ${seed} is clean.`);
  return violations.length === 0;
}

/** Prints failures as they are found. An interrupt ends the run early, with the totals so far. */
async function explore({ seeds, from, workers, maxFailures }) {
  const startedAt = performance.now();
  const total = { ran: 0, failed: 0, counts: {} };
  const share = Math.ceil(seeds / workers);
  const threads = Array.from({ length: Math.ceil(seeds / share) }, (_, index) => {
    const range = { first: from + index * share, count: Math.min(share, seeds - index * share) };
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
        total.failed += failures.length;
        if (total.ran % 5000 === 0) console.error(`${total.ran} seeds so far`);
        if (total.failed >= maxFailures) stop();
      }
    }),
  );

  for (const [heading, kinds] of Object.entries(KINDS)) {
    console.log(heading);
    for (const kind of kinds) console.log(`${String(total.counts[kind] ?? 0).padStart(10)}  ${kind}`);
  }
  const missed = total.ran >= SEEDS_FOR_COVERAGE ? neverHappened(total.counts) : [];
  if (missed.length > 0) console.log(`Never happened: ${missed.join(', ')}`);
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  console.log(`${total.ran} seeds, ${total.failed} failed, in ${seconds} s`);
  return total.ran === seeds && total.failed === 0 && missed.length === 0;
}

if (isMainThread) {
  const options = new Command('npm run simulate --')
    .description('Runs the engine under injected faults and checks its guarantees, one world per seed.')
    .option('--seeds <count>', 'how many seeds to run', positive, 1000)
    .option('--from <seed>', 'the first of them', positive, 1)
    .option('--workers <count>', 'threads to run them on', positive, availableParallelism())
    .option('--max-failures <count>', 'failures after which to stop', positive, 10)
    .option('--seed <seed>', 'replay one seed and print every event', positive)
    .parse()
    .opts();
  process.exitCode = (await (options.seed ? replay(options.seed) : explore(options))) ? 0 : 1;
} else {
  // The simulator refuses by throwing, and nobody reads those stacks. A replay has them.
  Error.stackTraceLimit = 0;
  const end = workerData.first + workerData.count;
  for (let first = workerData.first; first < end; first += SEEDS_PER_REPORT) {
    parentPort.postMessage(await runSeeds({ first, count: Math.min(SEEDS_PER_REPORT, end - first) }));
  }
}
