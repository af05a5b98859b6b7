import { Engine } from '../shared/engine/engine.ts';
import type { Clock, Ports } from '../shared/engine/ports/index.ts';
import { DEFAULT_LEASE_SECONDS, DEFAULT_SETTLE_SECONDS } from '../shared/engine/settings.ts';
import { MemoryBus } from '../shared/memory/bus.ts';
import type { Teams } from '../shared/request/rights/teams.ts';
import { RemoteStore } from './remote-store.ts';

export interface Deployment {
  teams?: Teams;
  /** Engines that share nothing but the store and the bus. Each message goes to any one of them. */
  instances?: number;
  /** What a call to the store takes, on average. */
  storeMs?: number;
}

const SCHEDULE_MS = 60_000;

/** The queue on the memory ports, but laid out as in the cloud. Administrators may do everything. */
export class DeployedQueue {
  readonly store: RemoteStore;
  readonly bus: MemoryBus;
  readonly #closing = new AbortController();

  constructor(
    { compute, clock, random }: Pick<Ports, 'compute' | 'clock' | 'random'>,
    { teams, instances = 1, storeMs = 0 }: Deployment,
  ) {
    this.store = new RemoteStore(clock, random, storeMs);
    this.bus = new MemoryBus(clock);
    const ports = { store: this.store, bus: this.bus, compute, clock, random, log: () => undefined };
    const settings = {
      teams,
      policy: { allowedProjects: ['*'], allowedPeerProjects: [] },
      leaseMs: DEFAULT_LEASE_SECONDS * 1000,
      settleMs: DEFAULT_SETTLE_SECONDS * 1000,
    };
    const engines: Engine[] = [];
    const anyEngine = (): Engine =>
      (engines[Math.floor(random.fraction() * instances)] ??= new Engine(ports, settings));
    this.bus.subscribe('requests', (message) => anyEngine().submit(message));
    this.bus.subscribe('operations', (message) => anyEngine().poll(message));
    void this.#schedule(clock);
  }

  close(): Promise<void> {
    this.#closing.abort();
    return this.bus.close();
  }

  /** Like Cloud Scheduler, it asks for a sweep whether or not there is work. */
  async #schedule(clock: Clock): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      await clock.sleep(SCHEDULE_MS, signal);
      await this.bus.publish('operations', { sweep: true });
    }
  }
}
