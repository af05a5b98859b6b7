import { Engine } from '../engine/engine.ts';
import type { Compute } from '../engine/ports/compute.ts';
import type { Clock, LogEntry, Random } from '../engine/ports/index.ts';
import { queries } from '../engine/stored/queries.ts';
import { DEFAULT_LEASE_SECONDS, DEFAULT_SETTLE_SECONDS, type Settings } from '../engine/settings.ts';
import { systemClock, systemRandom } from '../system.ts';
import { MemoryBus } from './bus.ts';
import { MemoryStore } from './store.ts';

const SWEEP_INTERVAL_MS = 60_000;

export interface EmbeddedOptions extends Partial<Settings> {
  compute: Compute;
  clock?: Clock;
  random?: Random;
  log?: (entry: LogEntry) => void;
}

/** The whole queue in one process. Publish to `bus`; read `store`. Without a policy, it allows everything. */
export class EmbeddedQueue {
  readonly store = new MemoryStore();
  readonly bus: MemoryBus;
  readonly #clock: Clock;
  readonly #closing = new AbortController();
  #sweeping = false;

  constructor(options: EmbeddedOptions) {
    const { compute, clock = systemClock, random = systemRandom, log = () => undefined } = options;
    this.#clock = clock;
    this.bus = new MemoryBus(clock);
    const engine = new Engine(
      { store: this.store, bus: this.bus, compute, clock, random, log },
      {
        project: options.project,
        policy: options.policy ?? { allowedProjects: ['*'], allowedPeerProjects: [] },
        teams: options.teams,
        leaseMs: options.leaseMs ?? DEFAULT_LEASE_SECONDS * 1000,
        settleMs: options.settleMs ?? DEFAULT_SETTLE_SECONDS * 1000,
      },
    );
    this.bus.subscribe('operations', (message) => engine.poll(message));
    this.bus.subscribe('requests', (message) => {
      if (!this.#sweeping) void this.#sweepWhileBusy();
      return engine.submit(message);
    });
  }

  /** Stops the queue. An operation that Compute has started goes on, unwatched. */
  async close(): Promise<void> {
    this.#closing.abort();
    await this.bus.close();
  }

  // Only while there is work, or a virtual clock would run on for ever.
  async #sweepWhileBusy(): Promise<void> {
    this.#sweeping = true;
    for (;;) {
      await this.#clock.sleep(SWEEP_INTERVAL_MS, this.#closing.signal);
      const open = await this.store.query(queries.open({ limit: 1 }));
      if (this.#closing.signal.aborted || (open.length === 0 && this.bus.isIdle)) break;
      await this.bus.publish('operations', { sweep: true });
    }
    this.#sweeping = false;
  }
}
