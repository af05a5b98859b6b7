import { embedded, ratiosOf, SEEDS } from '../harness/embedded.ts';
import { failuresIn } from '../harness/measurement.ts';
import { LARGE_WORKLOADS, SHAPES, sized, WATCHED_WORKLOADS, WORKLOADS } from '../harness/workloads.ts';
import { apply } from './command.ts';
import { megabytes, perRequest, startTable } from './table.ts';

/** What the order of work costs by itself, with no time spent on calls. */
export async function ordering(seed: number): Promise<void> {
  const row = startTable(`On the virtual clock, over ${SEEDS} seeds`, [
    'Work',
    'Operation',
    'Best',
    'Median',
    'Worst',
    'Target',
  ]);
  for (const workload of [...WORKLOADS, ...LARGE_WORKLOADS]) {
    const { best, median, worst } = await ratiosOf(workload, seed);
    const shown = [best, median, worst, workload.target];
    row(
      workload.title,
      `${workload.operationMs.map((ms) => ms / 1000).join('-')} s`,
      ...shown.map((ratio) => ratio?.toFixed(2)),
    );
  }
}

/** Exact totals for one seed, to compare before and after a change to the engine. */
export async function costs(seed: number): Promise<void> {
  const columns = ['Work', 'Milliseconds', 'Reads', 'Writes', 'Failures'];
  const row = startTable('Time and documents, on the virtual clock', columns);
  for (const workload of WATCHED_WORKLOADS) {
    const { ms, reads, writes, failures } = await embedded(workload, seed);
    row(`${workload.title} (${workload.key})`, ms, reads, writes, failures);
  }
}

export async function growth(seed: number): Promise<void> {
  const columns = ['Work', 'Requests', 'Failures', 'Reads', 'Writes', 'CPU ms', 'Peak of apply --simulate'];
  const row = startTable('As the queue grows (counts are per request)', columns);
  for (const [title, shape] of Object.entries(SHAPES)) {
    await embedded(sized(shape(1000)), seed);
    for (const requests of [1000, 10_000]) {
      const { failures, reads, writes, cpuMs } = await embedded(sized(shape(requests)), seed);
      const { results, peakBytes } = await apply(shape(requests), '--simulate');
      const counts = [reads, writes].map((total) => perRequest(total, requests));
      const failed = failures + failuresIn(results, requests);
      row(title, requests, failed, ...counts, (cpuMs / requests).toFixed(2), megabytes(peakBytes));
    }
  }
}
