import { EmbeddedQueue } from '../shared/memory/embedded-queue.ts';
import { restCompute } from '../shared/memory/rest-compute.ts';
import { seededRandom } from '../shared/memory/seeded-random.ts';
import { VirtualClock } from '../shared/memory/virtual-clock.ts';
import { fullId } from '../shared/model/team-ids.ts';
import type { Clock, LoggedOperation, Simulator } from '../simulator/index.ts';
import { DeployedQueue, type Deployment } from './deployed-queue.ts';
import { failuresIn } from './measurement.ts';

export const RUN = 'run-0123456789ab';
export const OTHER_RUN = 'run-ba9876543210';

export type Sent = { id: string; [field: string]: unknown };

// A request that has not ended by then counts as a failure, so a stuck queue cannot hang a measurement.
const LIMIT_MS = 48 * 3_600_000;

/** The engine on the memory ports and the virtual clock, sweeps included, in front of one simulator. */
export class Trial {
  readonly clock = new VirtualClock({ start: 0 });
  readonly simulator: Simulator;
  readonly queue: EmbeddedQueue | DeployedQueue;
  /** Both by full id. */
  readonly #sentAt = new Map<string, number>();
  readonly #results = new Map<string, { state: string; at: number }>();

  /** Without a `deployment`, the queue is the embedded one. */
  constructor(simulatorOn: (clock: Clock) => Simulator, seed: number, deployment?: Deployment) {
    const { clock } = this;
    this.simulator = simulatorOn(clock);
    const compute = restCompute((call) => this.simulator.handle(call), clock);
    const ports = { compute, clock, random: seededRandom(seed) };
    this.queue = deployment ? new DeployedQueue(ports, deployment) : new EmbeddedQueue(ports);
    this.queue.bus.subscribe('results', ({ attributes: { id = '', state = '', team } }) => {
      const full = fullId(team, id);
      if (!this.#results.has(full)) this.#results.set(full, { state, at: clock.now() });
    });
  }

  send(...messages: Sent[]): void {
    for (const message of messages) this.sendAs(undefined, message);
  }

  /** Publishes on a team's topic, or with none on the administrators', and gives the full id. */
  sendAs(team: string | undefined, { inRounds, ...message }: Sent & { inRounds?: true }): string {
    const id = fullId(team, message.id);
    if (!this.#sentAt.has(id)) this.#sentAt.set(id, this.clock.now());
    void this.queue.bus.publish(
      team === undefined ? 'requests' : `requests-${team}`,
      message,
      inRounds && { rounds: 'true' },
    );
    return id;
  }

  hasEnded(id: string): boolean {
    return this.#results.has(id);
  }

  /** From sending a request until its result came. Infinite unless it has ended in that state. */
  msOf(id: string, state = 'succeeded'): number {
    const result = this.#results.get(id);
    return result?.state === state ? result.at - (this.#sentAt.get(id) ?? 0) : Infinity;
  }

  /** The requests that have ended, but not in success. */
  get failed(): string[] {
    return [...this.#results].filter(([, { state }]) => state !== 'succeeded').map(([id]) => id);
  }

  /** Runs until these requests have ended, or for `limitMs` at most. The queue stays open. */
  async waitFor(ids: string[], limitMs = LIMIT_MS): Promise<void> {
    const open = [...ids];
    await this.clock.runUntil(() => {
      while (open.length > 0 && this.hasEnded(open.at(-1) ?? '')) open.pop();
      return open.length === 0;
    }, limitMs);
  }

  /** Runs until the request has ended, or for `ms`, and tells whether it has ended. */
  async runUntilEnded(id: string, ms: number): Promise<boolean> {
    const end = this.clock.now() + ms;
    if (await this.clock.runUntil(() => this.#results.has(id), ms)) return true;
    await this.clock.advance(end - this.clock.now());
    return false;
  }

  /** Runs until all that was sent has ended, and stops the queue. */
  async finish(): Promise<void> {
    await this.clock.runUntil(() => this.#results.size === this.#sentAt.size, LIMIT_MS);
    await this.queue.close();
  }

  /** The queue's operations that Compute really ran. */
  get operations(): Readonly<LoggedOperation>[] {
    return this.simulator.operations.filter(({ outsider, refusedAsBusy }) => !outsider && !refusedAsBusy);
  }

  get counts(): Counts {
    return {
      requests: this.#sentAt.size,
      failures: failuresIn([...this.#results.values()], this.#sentAt.size),
      refusals: this.simulator.writes - this.operations.length,
      ...this.queue.store.usage,
    };
  }
}

export interface Counts {
  requests: number;
  failures: number;
  /** Writes that Compute turned away for any reason, in the reply or inside an operation. */
  refusals: number;
  /** Of documents. */
  reads: number;
  writes: number;
}
