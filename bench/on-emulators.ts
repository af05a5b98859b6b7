import { systemClock } from '../shared/system.ts';
import { startDeployment, until, type Deployment } from '../harness/emulators/index.ts';
import { computeCounts, failuresIn, type Measurement } from '../harness/measurement.ts';
import {
  entriesOf,
  hubs,
  jobsOf,
  messagesOf,
  routes,
  simulatorFor,
  type Workload,
} from '../harness/workloads.ts';

const COUNTER = new URL('count-firestore.js', import.meta.url).href;
const LIMIT_MS = 600_000;

type Counts = Required<Omit<Measurement, 'ms' | 'failures'>>;

/** Both built functions as processes, on Google's emulators. */
export async function onEmulators(workload: Workload, seed: number): Promise<Measurement> {
  const simulator = simulatorFor(workload, systemClock, seed);
  const deployment = await startDeployment({ simulator, env: { NODE_OPTIONS: `--import=${COUNTER}` } });
  try {
    await warmUp(deployment);
    const before = await countsOf(deployment);
    const messages = messagesOf(workload, 'run');
    const bodies = messages.map(({ inRounds, ...body }) => body);
    const attributes = messages[0]?.inRounds && { rounds: 'true' };
    const startedAt = Date.now();
    const results = await deployment.run(bodies, LIMIT_MS, attributes);
    const ms = Math.max(...deployment.results.received.map(({ receivedAt }) => receivedAt)) - startedAt;

    const after = await countsOf(deployment);
    const grown = (count: keyof Counts): number => after[count] - before[count];
    return {
      ms,
      failures: failuresIn(results, messages.length),
      collisions: grown('collisions'),
      computeCalls: grown('computeCalls'),
      reads: grown('reads'),
      writes: grown('writes'),
      messages: grown('messages'),
    };
  } finally {
    await deployment.stop();
  }
}

/** Other work in another project, so that the functions and the emulators have loaded and compiled it all. */
async function warmUp(deployment: Deployment): Promise<void> {
  const warm = { manifest: { ...hubs(4, 10), ...routes(100), project: 'warm-up' } };
  const networks = new Set(
    entriesOf(warm)
      .flatMap(jobsOf)
      .flatMap((job) => job.networks),
  );
  for (const network of networks) deployment.simulator.addNetwork(network);
  await deployment.run(messagesOf(warm, 'warm-up'), LIMIT_MS);
}

async function countsOf(deployment: Deployment): Promise<Counts> {
  const { functions, topics, simulator } = deployment;
  await deployment.idle();
  const counts = { ...computeCounts(simulator), reads: 0, writes: 0, messages: 0 };
  for (const instance of [...functions.submit, ...functions.poll]) {
    const from = instance.logs.length;
    // Any message to the process makes the counter log its totals.
    await instance.peakBytes();
    const usage = await until('the counts', () =>
      instance.logs.slice(from).find(({ event }) => event === 'usage'),
    );
    counts.reads += Number(usage.reads);
    counts.writes += Number(usage.writes);
  }
  for (const count of Object.values(topics.counts)) counts.messages += count;
  return counts;
}
