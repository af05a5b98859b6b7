import type { LockDocument } from '../../shared/engine/stored/documents.ts';
import type { LogEntry } from '../../shared/engine/ports/index.ts';
import type { Store, Stored } from '../../shared/engine/ports/store.ts';
import { VARIABLES } from '../../shared/google/config.ts';
import { firestoreStore } from '../../shared/google/store.ts';
import type { Result } from '../../shared/model/result.ts';
import { parseTeams } from '../../shared/request/rights/teams.ts';
import { systemClock } from '../../shared/system.ts';
import { Simulator } from '../../simulator/index.ts';
import { serveSimulator } from '../../simulator/server.ts';
import { emulators, newProject } from './emulators.ts';
import { FunctionProcess, type Target } from './function-process.ts';
import { Pusher } from './pusher.ts';
import { Results } from './results.ts';
import { startTasks, type TasksStandIn } from './tasks-stand-in.ts';
import { Topics } from './topics.ts';
import { until } from './until.ts';

export interface DeploymentOptions {
  /** By default, a new one on the real clock whose operations take 100 to 200 ms. */
  simulator?: Simulator;
  /** In place of those times, when no simulator is given. */
  operationMs?: number | [min: number, max: number];
  /** Added to the simulator, as `acme/core`. */
  networks?: string[];
  /** Overrides the variables. By default every project is allowed and routes need no time to settle. */
  env?: Record<string, string>;
  /** Processes of each function. One by default. */
  instances?: number;
  /** By default nothing sweeps but `sweep()`. */
  sweepEveryMs?: number;
  /** The Node that runs the functions. */
  node?: string;
}

export interface Deployment {
  /** Holds the topics and the database. */
  project: string;
  /** The whole environment for a `vpcq` process that is to use this deployment. */
  env: NodeJS.ProcessEnv;
  simulator: Simulator;
  store: Store;
  topics: Topics;
  tasks: TasksStandIn;
  results: Results;
  functions: Record<Target, FunctionProcess[]>;
  pushers: Record<Target, Pusher>;
  /** Publishes requests all at once. Gives the id that each one's result will have. */
  publish(requests: unknown[]): Promise<string[]>;
  /** Publishes, and waits for the results. */
  run(requests: unknown[], timeoutMs?: number, attributes?: Record<string, string>): Promise<Result[]>;
  sweep(): Promise<void>;
  heldLocks(): Promise<Stored<LockDocument>[]>;
  logs(): LogEntry[];
  failedPushes(): number;
  /** Waits until no push is open. */
  idle(): Promise<void>;
  killFunctions(): Promise<void>;
  startFunctions(): Promise<void>;
  stop(): Promise<void>;
}

type CleanUp = () => unknown;

/** Both built functions on Google's emulators and a simulated Compute, in a project of their own. */
export async function startDeployment(options: DeploymentOptions = {}): Promise<Deployment> {
  const cleanUps: CleanUp[] = [];
  const stop = async (): Promise<void> => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  };
  try {
    return { ...(await deploy(options, (cleanUp) => cleanUps.push(cleanUp))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function deploy(
  options: DeploymentOptions,
  atStop: (cleanUp: CleanUp) => void,
): Promise<Omit<Deployment, 'stop'>> {
  const hosts = await emulators();
  const project = options.env?.GOOGLE_CLOUD_PROJECT ?? newProject();
  const queue = `projects/${project}/locations/local/queues/vpcq`;

  const simulator =
    options.simulator ??
    new Simulator({ clock: systemClock, operationMs: options.operationMs ?? [100, 200] });
  for (const network of options.networks ?? []) simulator.addNetwork(network);
  const compute = await serveSimulator(simulator, {});
  atStop(() => compute.close());
  const tasks = await startTasks(queue, `http://${hosts.pubsub}`);
  atStop(() => tasks.close());

  const env: NodeJS.ProcessEnv = {
    ...process.env,
    ...Object.fromEntries(VARIABLES.map((name) => [name, undefined])),
    GOOGLE_CLOUD_PROJECT: project,
    VPCQ_ALLOWED_PROJECTS: '*',
    VPCQ_TASKS_QUEUE: queue,
    VPCQ_TASKS_SERVICE_ACCOUNT: `vpcq-tasks@${project}.iam.gserviceaccount.com`,
    VPCQ_SETTLE_SECONDS: '0',
    VPCQ_COMPUTE_ENDPOINT: new URL(compute.url).origin,
    VPCQ_TASKS_ENDPOINT: tasks.url,
    FIRESTORE_EMULATOR_HOST: hosts.firestore,
    PUBSUB_EMULATOR_HOST: hosts.pubsub,
    ...options.env,
  };
  const store = firestoreStore({
    project,
    database: env.VPCQ_DATABASE ?? '(default)',
    emulator: hosts.firestore,
  });
  atStop(() => store.close());
  const topics = await Topics.create(hosts.pubsub, project, env.VPCQ_PREFIX);
  atStop(() => topics.close());

  const instancesOf = (target: FunctionProcess['target']): FunctionProcess[] =>
    Array.from({ length: options.instances ?? 1 }, () => new FunctionProcess(target, env, options.node));
  const functions = { submit: instancesOf('submit'), poll: instancesOf('poll') };
  const teams = Object.keys(parseTeams(env.VPCQ_TEAMS ?? '{}'));
  const forTeams = teams.length > 0 ? instancesOf('submitTeams') : [];
  const processes = [...functions.submit, ...functions.poll, ...forTeams];
  const killFunctions = async (): Promise<void> => {
    await Promise.all(processes.map((one) => one.kill()));
  };
  const startFunctions = async (): Promise<void> => {
    await Promise.all(processes.map((one) => one.start()));
  };
  atStop(killFunctions);
  await startFunctions();

  const submit = new Pusher(topics.pathOf('requests'), functions.submit);
  const poll = new Pusher(topics.pathOf('operations'), functions.poll);
  const results = new Results();
  const pushers = [submit, poll];
  atStop(() => pushers.forEach((pusher) => pusher.stop()));
  for (const team of teams) {
    const topic = `requests-${team}` as const;
    const pusher = new Pusher(topics.pathOf(topic), forTeams);
    pushers.push(pusher);
    await topics.add(topic);
    await topics.listen(topic, (message) => pusher.deliver(message));
  }
  await topics.listen('requests', (message) => submit.deliver(message));
  await topics.listen('operations', (message) => poll.deliver(message));
  await topics.listen('results', (message) => results.add(message));

  const sweep = async (): Promise<void> => {
    await topics.publish('operations', [{ sweep: true }]);
  };
  if (options.sweepEveryMs) {
    let sweeping: Promise<void> | undefined;
    const timer = setInterval(() => {
      sweeping = sweep();
    }, options.sweepEveryMs);
    atStop(() => {
      clearInterval(timer);
      return sweeping;
    });
  }

  async function publish(requests: unknown[], attributes?: Record<string, string>): Promise<string[]> {
    const messageIds = await topics.publish('requests', requests, attributes);
    return messageIds.map((messageId, index) => (requests[index] as { id?: string } | null)?.id ?? messageId);
  }

  return {
    project,
    env,
    simulator,
    store,
    topics,
    tasks,
    results,
    functions,
    pushers: { submit, poll },
    publish,
    run: async (requests, timeoutMs, attributes) =>
      results.waitFor(await publish(requests, attributes), timeoutMs),
    sweep,
    async heldLocks() {
      const locks = (await store.listLocks()) as Stored<LockDocument>[];
      // As stored, a lock that nobody holds may lack the field.
      return locks.filter(
        ({ data }: Stored<Partial<LockDocument>>) => Object.keys(data.holders ?? {}).length > 0,
      );
    },
    logs: () => processes.flatMap((one) => one.logs),
    failedPushes: () => pushers.reduce((sum, { failed }) => sum + failed, 0),
    async idle() {
      await until('the pushes to end', () => pushers.every(({ inFlight }) => inFlight === 0));
    },
    killFunctions,
    startFunctions,
  };
}
