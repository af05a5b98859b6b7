/** How long a Terraform-paced client takes alone and through the gateway, on the virtual clock. */
import { digest } from '../shared/model/derived-names.ts';
import { nameOf, projectOf } from '../shared/model/paths.ts';
import { embedded } from './embedded.ts';
import { PacedProvider, PROVIDER_AGENT, type Resource } from './paced-provider.ts';
import { Trial } from './trial.ts';
import { askAs, computeOf, VirtualGateway } from './virtual-gateway.ts';
import { entriesOf, hubs, jobsOf, lowerBoundMs, mesh, routes, simulatorFor } from './workloads.ts';
import type { Job, Workload } from './workloads.ts';

const operationMs: Workload['operationMs'] = [5000, 20_000];
const LIMIT_MS = 3_600_000;
export const SEEDS = 10;

/** A shape with no target only has to be no slower than Terraform alone. */
export const TERRAFORM_SHAPES: Workload[] = [
  { key: 'hub', title: 'A hub of 4', manifest: hubs(1, 4), operationMs, target: 1.05 },
  { key: 'hubs', title: '4 hubs of 2', manifest: hubs(4, 2), operationMs, target: 1.05 },
  { key: 'mesh', title: 'A mesh of 4', manifest: mesh(4), operationMs },
  { key: 'routes', title: '12 routes on one network', manifest: routes(12), operationMs },
];

export type Times = Record<'boundMs' | 'aloneMs' | 'gatewayMs' | 'applyMs', number>;

export function resourceOf({ kind, target, networks }: Job, index = 0): Resource {
  const [network = '', peer = ''] = networks;
  const shared = { locks: [...networks], read: target };
  switch (kind) {
    case 'peering': {
      const networkPeering = { name: `to-${nameOf(peer)}`, network: peer, exchangeSubnetRoutes: true };
      return { ...shared, path: `${network}/addPeering`, body: { networkPeering } };
    }
    case 'route': {
      const global = `projects/${projectOf(network)}/global`;
      const nextHopGateway = `${global}/gateways/default-internet-gateway`;
      const body = { name: nameOf(target), network, destRange: `172.16.0.${index}/32`, nextHopGateway };
      return { ...shared, path: `${global}/routes`, body };
    }
    case 'other':
      throw new Error(`${target} is neither a peering nor a route.`);
  }
}

/** Terraform starts resources that do not depend on each other in no fixed order. */
function resourcesOf(workload: Workload, seed: number): Resource[] {
  const place = ({ path, body }: Resource): string => digest(`${seed} ${path} ${JSON.stringify(body)}`);
  const resources = entriesOf(workload).flatMap(jobsOf).map(resourceOf);
  return resources.sort((a, b) => place(a).localeCompare(place(b)));
}

async function pacedMs(workload: Workload, seed: number, way: 'alone' | 'gateway'): Promise<number> {
  const trial = new Trial((clock) => simulatorFor(workload, clock, seed), seed);
  const gateway = way === 'gateway' ? new VirtualGateway(trial) : undefined;
  const provider = new PacedProvider(
    askAs(PROVIDER_AGENT, gateway?.endpoint ?? computeOf(trial)),
    trial.clock,
  );
  const resources = resourcesOf(workload, seed);
  let created: number | undefined;
  void provider.apply(resources).then((all) => (created = all.filter((each) => each === 'created').length));
  await trial.clock.runUntil(() => created !== undefined, LIMIT_MS);
  const ms = trial.clock.now();
  const made = trial.operations.filter(({ outcome }) => outcome === 'succeeded').length;
  await gateway?.close();
  await trial.queue.close();
  if (created === resources.length && made === resources.length) return ms;
  throw new Error(
    `${workload.title}, ${way}: ${created ?? 0} created and ${made} made of ${resources.length}.`,
  );
}

/** One for each of `SEEDS` draws of the operation times and of Terraform's order. */
export async function timesOf(workload: Workload, firstSeed: number): Promise<Times[]> {
  const draws: Times[] = [];
  for (let seed = firstSeed; seed < firstSeed + SEEDS; seed++) {
    draws.push({
      boundMs: lowerBoundMs(workload, seed),
      aloneMs: await pacedMs(workload, seed, 'alone'),
      gatewayMs: await pacedMs(workload, seed, 'gateway'),
      applyMs: (await embedded(workload, seed)).ms,
    });
  }
  return draws;
}

export function meanRatio(draws: Times[], way: keyof Times): number {
  return draws.reduce((sum, times) => sum + times[way] / times.boundMs, 0) / draws.length;
}

export function missedTargets({ target = Infinity }: Workload, draws: Times[]): string[] {
  return [
    ...(meanRatio(draws, 'gatewayMs') > target ? [`over ${target}`] : []),
    ...(draws.some(({ gatewayMs, aloneMs }) => gatewayMs > aloneMs) ? ['slower than alone'] : []),
  ];
}
