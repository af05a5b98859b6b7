import { projectOf, routePath } from '../shared/model/paths.ts';
import { describeWrite, kindOfWrite, type Write } from '../shared/model/write.ts';
import type { Simulator } from '../simulator/index.ts';
import type { QueuedRun } from './queued.ts';

/** Whether the simulator itself shows what a write was for, whatever the queue says. */
export function isInPlace(write: Write, simulator: Simulator): boolean {
  const { network, name } = write;
  switch (kindOfWrite(write)) {
    case 'route':
      return simulator.route(routePath(projectOf(network), name)) !== undefined;
    case 'peering':
      return simulator.peering(network, name)?.state === 'ACTIVE';
  }
}

/** Everything that keeps the queue's run from being clean. */
export function faultsOf(
  { requests, heldLocks }: QueuedRun,
  writes: Write[],
  simulator: Simulator,
): string[] {
  return [
    ...requests
      .filter(({ state }) => state !== 'succeeded')
      .map(({ id, state, error }) => `Request ${id} is ${state}. ${error?.message ?? ''}`.trim()),
    ...writes
      .filter((write) => !isInPlace(write, simulator))
      .map((write) => `Not in place: ${describeWrite(write)}.`),
    ...(simulator.busyRefusals > 0 ? [`Calls refused as busy: ${simulator.busyRefusals}.`] : []),
    ...(heldLocks > 0 ? [`Locks still held: ${heldLocks}.`] : []),
  ];
}
