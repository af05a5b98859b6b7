import { Client } from '../../shared/client/client.ts';
import type { LogEntry, Topic } from '../../shared/engine/ports/index.ts';
import type { CommandConfig } from '../../shared/google/config.ts';
import { EmbeddedQueue } from '../../shared/memory/embedded-queue.ts';
import { parseMessage } from '../../shared/request/parse/index.ts';
import { networkPath } from '../../shared/model/paths.ts';
import { isProjectNumber, NAME, PROJECT } from '../../shared/request/parse/references.ts';
import type { HttpCall, Reply } from '../../simulator/index.ts';
import { addNamedNetworks, addNetwork, type Simulation } from '../simulation.ts';
import { Subscription, type Incoming } from './pubsub.ts';

const NETWORK_LINK = /projects\/([^/"?]+)\/global\/networks\/([^/"?]+)/g;

/** The queue and a simulated Compute, in which a network exists from the moment that it is named. */
export class DevSystem {
  readonly project: string;
  readonly prefix: string;
  /** Those that take requests. */
  readonly topics: Topic[];
  readonly queue: EmbeddedQueue;
  readonly client: Client;
  readonly results = new Subscription();
  readonly #simulation: Simulation;

  constructor(
    config: CommandConfig & { project: string },
    simulation: Simulation,
    log: (entry: LogEntry) => void,
  ) {
    const { project, prefix, settings } = config;
    this.project = project;
    this.prefix = prefix;
    this.topics = [
      'requests',
      ...Object.keys(settings.teams ?? {}).map((team) => `requests-${team}` as const),
    ];
    this.#simulation = simulation;
    this.queue = new EmbeddedQueue({ ...settings, compute: simulation.compute, log });
    this.queue.bus.subscribe('results', (message) => this.results.add(message));
    this.client = new Client({ project, connect: () => Promise.resolve(this.queue) });
    simulation.simulator.addProject(project);
  }

  /** Gives the message id. */
  publish({ data, attributes }: Incoming, topic: Topic = 'requests'): string {
    const parsed = parseMessage(data, { project: this.project });
    if (parsed.ok) addNamedNetworks(this.#simulation.simulator, parsed.request);
    return this.queue.bus.publishBytes(topic, data, attributes);
  }

  /** A call from outside to Compute. */
  handle(call: HttpCall): Promise<Reply> {
    const { simulator } = this.#simulation;
    const text = `${call.url}"${JSON.stringify(call.body ?? '')}`.replace(/%3A/gi, ':');
    for (const [, project = '', name = ''] of text.matchAll(NETWORK_LINK)) {
      const isSound = PROJECT.test(project) && !isProjectNumber(project) && NAME.test(name);
      if (isSound) addNetwork(simulator, networkPath(project, name));
    }
    return simulator.handle(call);
  }
}
