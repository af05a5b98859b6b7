import { Client } from '../shared/client/client.ts';
import { openCompute } from '../shared/client/compute.ts';
import { configFor, type Connection } from '../shared/client/connection.ts';
import { VpcqError } from '../shared/client/errors.ts';
import type { Inventory } from '../shared/engine/ports/compute.ts';
import type { Clock, LogEntry } from '../shared/engine/ports/index.ts';
import type { CommandConfig } from '../shared/google/config.ts';
import type { EmbeddedOptions } from '../shared/memory/embedded-queue.ts';
import type { Teams } from '../shared/request/rights/teams.ts';
import { systemClock } from '../shared/system.ts';
import type { Simulator } from '../simulator/index.ts';
import { defaultProject, type BackendFlags } from './flags.ts';
import type { SimulationOptions } from './simulation.ts';

export type { BackendFlags };

export interface Backend {
  kind: 'deployed' | 'local' | 'simulated';
  /** The one that holds the queue, and that of short names. */
  project?: string;
  client: Client;
  /** With the user's own rights. Rejects with one sentence if there are no credentials. */
  compute(): Promise<Inventory>;
  clock: Clock;
  simulator?: Simulator;
  close(): Promise<void>;
}

export interface BackendOptions extends SimulationOptions {
  /** Hears the events of a queue that runs in this process. */
  log?: (entry: LogEntry) => void;
}

/** Loads no Google client and reaches nothing until `client` or `compute` is used. */
export async function openBackend(flags: BackendFlags, options: BackendOptions = {}): Promise<Backend> {
  const project = defaultProject(flags);
  const config = configFor({ project });
  const embedded = { ...config.settings, teams: embeddedTeams(config), log: options.log };

  if (flags.simulate) {
    const { startSimulation } = await import('./simulation.ts');
    const { simulator, compute, clock } = await startSimulation(options);
    const client = new Client({ project, connect: () => embed({ ...embedded, compute, clock }) });
    const close = (): Promise<void> => client.close();
    return {
      kind: 'simulated',
      project,
      client,
      compute: () => Promise.resolve(compute),
      clock,
      simulator,
      close,
    };
  }

  let opened: ReturnType<typeof openCompute> | undefined;
  const compute = (): Promise<Inventory> => (opened ??= openCompute(config));
  const connect = flags.local
    ? async () => embed({ ...embedded, compute: await compute() })
    : project === undefined
      ? () => Promise.reject(noQueue())
      : undefined;
  const client = new Client({ project, connect });
  return {
    kind: flags.local ? 'local' : 'deployed',
    project,
    client,
    compute,
    clock: systemClock,
    async close() {
      // Together, because the queue waits for its handlers, and they may be waiting for Compute.
      const closeCompute = opened?.then((google) => google.close()).catch(() => undefined);
      await Promise.all([client.close(), closeCompute]);
    },
  };
}

/** Opens a back end for the length of `work`. */
export async function withBackend<T>(
  flags: BackendFlags,
  options: BackendOptions,
  work: (backend: Backend) => Promise<T>,
): Promise<T> {
  const backend = await openBackend(flags, options);
  try {
    return await work(backend);
  } finally {
    await backend.close();
  }
}

/** A queue in this process has only the user's own rights, so without `VPCQ_TEAMS` a team is no more than a name. */
function embeddedTeams({ team, settings }: CommandConfig): Teams | undefined {
  if (team === undefined || settings.teams) return settings.teams;
  return { [team]: { allowedProjects: ['*'], allowedPeerProjects: [], hubs: [] } };
}

function noQueue(): Error {
  const message = 'Name the project that holds the queue with --project or GOOGLE_CLOUD_PROJECT.';
  return new VpcqError('configuration', message);
}

async function embed(options: EmbeddedOptions): Promise<Connection> {
  const { EmbeddedQueue } = await import('../shared/memory/embedded-queue.ts');
  return new EmbeddedQueue(options);
}
