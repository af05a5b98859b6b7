import { Simulator, type Modes, type Quotas } from '../simulator/index.ts';
import type { Deployment } from './deployed-queue.ts';
import { Trial, type Sent } from './trial.ts';
import { durationMs, entriesOf, jobsOf, type Job } from './workloads.ts';

export interface Conditions extends Modes {
  quotas?: Quotas;
  /** By default 5 to 20 s. */
  operationMs?: [min: number, max: number];
  deployment?: Deployment;
}

const HOLD_REPEAT_MS = 15_000;

/** A trial under given conditions, with what the scenarios need to set it up. */
export class Stage extends Trial {
  readonly seed: number;
  readonly #conditions: Conditions;
  readonly #msOfJob: (job: Job) => number;

  constructor({ deployment, operationMs = [5000, 20_000], ...conditions }: Conditions, seed: number) {
    const msOfJob = (job: Job): number => durationMs({ operationMs }, job, seed);
    const options = { ...conditions, seed, operationMs: msOfJob, anyNextHop: true };
    super((clock) => new Simulator({ ...options, clock }), seed, deployment);
    this.seed = seed;
    this.#conditions = conditions;
    this.#msOfJob = msOfJob;
  }

  addNetworks(...networks: string[]): void {
    for (const network of networks)
      if (!this.simulator.knowsNetwork(network)) this.simulator.addNetwork(network);
  }

  /** Adds the networks that a manifest names and that are not there yet. */
  addNetworksOf(manifest: object): void {
    for (const { networks } of jobsIn(manifest)) this.addNetworks(...networks);
  }

  /** Sends a hold as `vpcq hold` does, for a command that takes `ms` once it has the networks. */
  hold(team: string | undefined, request: Sent & { networks: string[] }, ms: number): void {
    const message = { action: 'network.hold', max: '24h', ...request };
    const id = this.sendAs(team, message);
    let endsAt = Infinity;
    const stopWatching = this.queue.store.watch({ id }, ({ data }) => {
      endsAt = ((data as { startedAt?: Date }).startedAt?.getTime() ?? Infinity) + ms;
    });
    const keepAlive = async (): Promise<void> => {
      while (!this.hasEnded(id) && this.clock.now() < endsAt) {
        await this.clock.sleep(HOLD_REPEAT_MS);
        this.sendAs(team, message);
      }
      stopWatching();
      this.sendAs(team, {
        id: `${request.id}-release`,
        action: 'request.cancel',
        request: request.id,
        release: true,
      });
    };
    void keepAlive();
  }

  /** Makes a manifest's peerings without the queue, and with default options. */
  addPeeringsOf(manifest: object): void {
    this.addNetworksOf(manifest);
    for (const { networks } of jobsIn(manifest)) {
      const [network = '', peer = ''] = networks;
      this.simulator.addPeering(network, { name: `to-${peer.split('/').at(-1)}`, peer });
    }
  }

  /**
   * No order of work does these jobs sooner. It counts the lingering between two operations, but not after
   * the last. It leaves `peersConflict` out, so under that reading it is true but cannot be reached.
   */
  boundMs(jobs: Job[]): number {
    const { busyLingerMs = 0, quotas } = this.#conditions;
    const ms = this.#msOfJob;
    const inLanes = (some: Job[], lanes: number, gapMs: number): number =>
      some.length === 0 ? 0 : some.reduce((sum, job) => sum + ms(job) + gapMs, 0) / lanes - gapMs;

    const peerings = jobs.filter(({ kind }) => kind === 'peering');
    const routes = jobs.filter(({ kind }) => kind === 'route');
    const networks = [...new Set(peerings.flatMap((job) => job.networks))];
    const on = (network: string): Job[] => peerings.filter((job) => job.networks.includes(network));
    return Math.max(
      ...jobs.map(ms),
      ...networks.map((network) => inLanes(on(network), 1, busyLingerMs)),
      // A peering operation takes two networks, so one of an odd number is always idle.
      inLanes(peerings, Math.floor(networks.length / 2), busyLingerMs),
      inLanes(routes, quotas?.operationsInFlight ?? Infinity, 0),
    );
  }
}

export function jobsIn(manifest: object): Job[] {
  return entriesOf({ manifest }).flatMap(jobsOf);
}
