import { digest } from '../shared/model/derived-names.ts';
import { projectOf, routePath } from '../shared/model/paths.ts';
import { parseManifest, type ManifestEntry } from '../shared/request/manifest/index.ts';
import { Simulator, type Clock, type PlannedOperation } from '../simulator/index.ts';

export interface Workload {
  /** For `--work`. */
  key: string;
  title: string;
  manifest: object;
  operationMs: [min: number, max: number];
  /** The ratio that vpcq is to stay within. */
  target?: number;
}

/** One operation that a workload calls for. */
export type Job = Pick<PlannedOperation, 'kind' | 'target' | 'networks'>;

export const numbered = (stem: string, count: number): string[] =>
  Array.from({ length: count }, (_, index) => `${stem}${index + 1}`);

export function hubs(count: number, spokes: number): object {
  const list = numbered('hub', count).map((network) => ({
    network,
    spokes: numbered(`${network}-spoke`, spokes),
  }));
  return { project: 'acme', hubs: list };
}

export function mesh(size: number): object {
  return { project: 'acme', meshes: [{ networks: numbered('net', size) }] };
}

export function routes(count: number, networks = 1): object {
  const list = numbered('route', count).map((name, index) => ({
    name,
    network: `net${(index % networks) + 1}`,
    destRange: `172.16.${index >> 8}.${index & 255}/32`,
    nextHopGateway: 'default-internet-gateway',
  }));
  return { project: 'acme', routes: list };
}

/** A mesh as a nested loop lists it, which is what a sender that is not a manifest tends to publish. */
function meshByLoop(size: number): object {
  const networks = numbered('net', size);
  const peerings = networks.flatMap((network, index) =>
    networks.slice(index + 1).map((peerNetwork) => ({ network, peerNetwork, bothSides: true })),
  );
  return { project: 'acme', peerings };
}

export const WORKLOADS: Workload[] = [
  { key: 'hub', title: 'A hub with 6 spokes', manifest: hubs(1, 6), operationMs: [2000, 4000], target: 1.05 },
  {
    key: 'hubs',
    title: '8 hubs with 3 spokes each',
    manifest: hubs(8, 3),
    operationMs: [3000, 5000],
    target: 1.08,
  },
  { key: 'mesh8', title: 'A full mesh of 8', manifest: mesh(8), operationMs: [2000, 4000], target: 1.08 },
  { key: 'mesh6', title: 'A full mesh of 6', manifest: mesh(6), operationMs: [2000, 4000], target: 1.08 },
  {
    key: 'routes',
    title: '100 routes on one network',
    manifest: routes(100),
    operationMs: [8000, 10_000],
    target: 1.5,
  },
];

export const LARGE_WORKLOADS: Workload[] = [
  { key: 'mesh16', title: 'A full mesh of 16', manifest: mesh(16), operationMs: [1000, 30_000], target: 1.1 },
  { key: 'even16', title: 'A full mesh of 16', manifest: mesh(16), operationMs: [2000, 4000], target: 1.1 },
  {
    key: 'loop8',
    title: 'A full mesh of 8, sent in nested-loop order',
    manifest: meshByLoop(8),
    operationMs: [2000, 4000],
  },
  {
    key: 'hubs20',
    title: '20 hubs with 25 spokes each',
    manifest: hubs(20, 25),
    operationMs: [1000, 30_000],
    target: 1.02,
  },
];

export const SHAPES: Record<string, (requests: number) => object> = {
  'Routes on one network': (requests) => routes(requests),
  'Routes on 1,000 networks': (requests) => routes(requests, 1000),
  'Spokes of one hub': (requests) => hubs(1, requests),
  'Spokes of 1,000 hubs': (requests) => hubs(1000, requests / 1000),
};

/** Everything whose time and cost on the virtual clock is watched for a change. */
export const WATCHED_WORKLOADS: Workload[] = [
  ...WORKLOADS,
  ...LARGE_WORKLOADS,
  ...Object.entries(SHAPES).map(([title, shape], index) => ({
    ...sized(shape(1000)),
    key: `shape${index + 1}`,
    title: `${title}: 1,000 requests`,
  })),
];

export function sized(manifest: object): Workload {
  return { key: 'sized', title: '', manifest, operationMs: [2000, 4000] };
}

export function entriesOf({ manifest }: Pick<Workload, 'manifest'>): ManifestEntry[] {
  const parsed = parseManifest(Buffer.from(JSON.stringify(manifest)), {});
  if (!parsed.ok) throw new Error(parsed.problems.map(({ message }) => message).join(' '));
  return parsed.entries;
}

export function messagesOf(
  workload: Pick<Workload, 'manifest'>,
  run: string,
): { id: string; inRounds?: true }[] {
  return entriesOf(workload).map(({ id, request, inRounds }) => ({
    id: `${run}.${id}`,
    ...request,
    inRounds,
  }));
}

export function jobsOf({ request }: ManifestEntry): Job[] {
  if (request.action === 'route.create') {
    const { network, name } = request;
    return [{ kind: 'route', target: routePath(projectOf(network), name), networks: [network] }];
  }
  if (request.action !== 'peering.create') throw new Error(`The benchmark does not run ${request.action}.`);
  const { network, peerNetwork } = request;
  return [
    { kind: 'peering', target: network, networks: [network, peerNetwork] },
    { kind: 'peering', target: peerNetwork, networks: [peerNetwork, network] },
  ];
}

/** From what the operation does, not from when, so that it is the same for every contender. */
export function durationMs(
  { operationMs: [min, max] }: Pick<Workload, 'operationMs'>,
  { target, networks }: Job,
  seed: number,
): number {
  const fraction = parseInt(digest(`${seed} ${target} ${networks.join()}`), 16) / 16 ** 10;
  return Math.round(min + fraction * (max - min));
}

/** The busiest network's peering operations end to end, or the longest route operation. */
export function lowerBoundMs(workload: Workload, seed: number): number {
  const busyMs = new Map<string, number>();
  for (const job of entriesOf(workload).flatMap(jobsOf)) {
    for (const key of { route: [job.target], peering: job.networks, other: [] }[job.kind]) {
      busyMs.set(key, (busyMs.get(key) ?? 0) + durationMs(workload, job, seed));
    }
  }
  return Math.max(...busyMs.values());
}

/** Holds the workload's networks. Operations anywhere else, such as a warm-up's, are quick. */
export function simulatorFor(workload: Workload, clock: Clock, seed: number): Simulator {
  const networks = new Set(
    entriesOf(workload)
      .flatMap(jobsOf)
      .flatMap((job) => job.networks),
  );
  const simulator = new Simulator({
    clock,
    operationMs: (job) => (networks.has(job.networks[0] ?? '') ? durationMs(workload, job, seed) : 50),
  });
  for (const network of networks) simulator.addNetwork(network);
  return simulator;
}
