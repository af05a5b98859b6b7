import type { Inventory } from '../shared/engine/ports/compute.ts';
import type { Clock } from '../shared/engine/ports/index.ts';
import { queries } from '../shared/engine/stored/queries.ts';
import { EmbeddedQueue } from '../shared/memory/embedded-queue.ts';
import { restCompute } from '../shared/memory/rest-compute.ts';
import { VirtualClock } from '../shared/memory/virtual-clock.ts';
import type { ManifestEntry } from '../shared/request/manifest/index.ts';
import { namedProjects } from '../shared/request/rights/named-projects.ts';
import { isProjectNumber } from '../shared/request/parse/references.ts';
import type { Request } from '../shared/model/requests.ts';
import { systemClock } from '../shared/system.ts';
import { Simulator, type Duration } from '../simulator/index.ts';

export interface SimulationOptions {
  /** The simulator holds the networks that these name. */
  entries?: ManifestEntry[];
  /** It also holds what they create. */
  applied?: boolean;
  /** The system's clock and short operations, for a simulation that other processes call. */
  realTime?: boolean;
  operationMs?: Duration;
}

export interface Simulation {
  simulator: Simulator;
  compute: Inventory;
  clock: Clock;
}

const REALISTIC_OPERATION_MS: Duration = [5000, 20_000];
const SHORT_OPERATION_MS: Duration = [500, 1500];

/** Adds the networks that a request names and the simulator lacks. Any next hop is taken to exist. */
export function addNamedNetworks(simulator: Simulator, request: Request): void {
  for (const { field, project, value } of namedProjects(request)) {
    const id = isProjectNumber(project) ? `project-${project}` : project;
    simulator.addProject(id, id === project ? {} : { number: project });
    if (field === 'network' || field === 'peerNetwork') addNetwork(simulator, value.replace(project, id));
  }
}

/** A network that the tool has deleted stays deleted, or no `destroy` would look finished. */
export function addNetwork(simulator: Simulator, path: string): void {
  if (!simulator.knowsNetwork(path)) simulator.addNetwork(path);
}

export async function startSimulation(options: SimulationOptions): Promise<Simulation> {
  const { entries = [], realTime } = options;
  const operationMs = options.operationMs ?? (realTime ? SHORT_OPERATION_MS : REALISTIC_OPERATION_MS);
  const clock = realTime ? systemClock : new VirtualClock({ start: Date.now(), automatic: true });
  // Terraform pauses for 10 s after a poll that finds an operation running, so what is not queued takes no time.
  const simulator = new Simulator({ clock, seed: 1, operationMs, otherOperationMs: 0, anyNextHop: true });
  for (const { request } of entries) addNamedNetworks(simulator, request);
  const simulation = { simulator, clock, compute: restCompute((call) => simulator.handle(call), clock) };
  if (options.applied) await applyUnseen(entries, simulation);
  return simulation;
}

/** Through a queue of its own, so that every name and option is what `apply` would have made. */
async function applyUnseen(entries: ManifestEntry[], { compute, clock }: Simulation): Promise<void> {
  const queue = new EmbeddedQueue({ compute, clock });
  await Promise.all(entries.map(({ id, request }) => queue.bus.publish('requests', { id, ...request })));
  do await clock.sleep(1000);
  while (!queue.bus.isIdle || (await queue.store.query(queries.open({ limit: 1 }))).length > 0);
  await queue.close();
}
