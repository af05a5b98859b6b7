import { computeCounts, type Measurement } from './measurement.ts';
import { RUN, Trial } from './trial.ts';
import { lowerBoundMs, messagesOf, simulatorFor, type Workload } from './workloads.ts';

export const SEEDS = 50;

/** A workload as one run, on the virtual clock. CPU time includes the simulator's. */
export async function embedded(
  workload: Workload,
  seed: number,
): Promise<Required<Measurement> & { cpuMs: number }> {
  const trial = new Trial((clock) => simulatorFor(workload, clock, seed), seed);
  const messages = messagesOf(workload, RUN);
  const before = process.cpuUsage();
  for (const message of messages) trial.send(message);
  await trial.finish();
  const { user, system } = process.cpuUsage(before);
  const { failures, reads, writes } = trial.counts;
  return {
    ms: trial.clock.now(),
    cpuMs: (user + system) / 1000,
    failures,
    reads,
    writes,
    messages: trial.queue.bus.usage.messages,
    ...computeCounts(trial.simulator),
  };
}

/** A workload's time over its lower bound, for `SEEDS` seeds from `first` on. */
export async function ratiosOf(
  workload: Workload,
  first: number,
): Promise<Record<'best' | 'median' | 'worst', number | undefined>> {
  const ratios: number[] = [];
  for (let seed = first; seed < first + SEEDS; seed++) {
    const { ms, failures, collisions } = await embedded(workload, seed);
    if (failures + collisions > 0) throw new Error(`${workload.title} failed or collided with seed ${seed}.`);
    ratios.push(ms / lowerBoundMs(workload, seed));
  }
  ratios.sort((a, b) => a - b);
  return { best: ratios[0], median: ratios[SEEDS / 2], worst: ratios.at(-1) };
}
