import { checkName } from './fields.ts';
import { link } from './links.ts';
import { DisjointRanges, parseAddress, parseRange } from './ranges.ts';
import type { Range } from './ranges.ts';
import { storeRoute, systemRouteName } from './route-table.ts';
import { Network, Project } from './state.ts';
import type { World } from './world.ts';

export interface ProjectSeed {
  number?: string;
  /** The organisation policy `compute.restrictVpcPeering` refuses every new peering. */
  restrictPeering?: boolean;
}

export interface SubnetSeed {
  range: string;
  name?: string;
  region?: string;
  secondaryRanges?: string[];
}

export interface NetworkSeed {
  subnets?: (string | SubnetSeed)[];
  /** Whether it has the default route to the internet, as a new network does. */
  internetRoute?: boolean;
}

type ParsedSubnet = SubnetSeed & { primary: Range; secondary: Range[] };

const EVERYWHERE: Range = { text: '0.0.0.0/0', version: 4, first: '400000000', last: '4ffffffff' };

/** Takes `project/name` or `projects/project/global/COLLECTION/name`. */
export function splitName(text: string, collection: string): [project: string, name: string] {
  const parts = text.split('/');
  const long =
    parts.length === 5 && parts[0] === 'projects' && parts[2] === 'global' && parts[3] === collection;
  const [project, name] = long ? [parts[1], parts[4]] : parts.length === 2 ? parts : [];
  if (!project || !name) {
    throw new Error(`'${text}' is neither PROJECT/NAME nor projects/PROJECT/global/${collection}/NAME`);
  }
  return [project, name];
}

export function seedProject(world: World, id: string, seed: ProjectSeed = {}): Project {
  const project = world.projects.get(id) ?? new Project(id, world.random.id().slice(0, 12));
  if (seed.number !== undefined) {
    world.projects.delete(project.number);
    project.number = seed.number;
  }
  project.peeringRestricted = seed.restrictPeering ?? project.peeringRestricted;
  world.projects.set(project.id, project).set(project.number, project);
  return project;
}

export function seedNetwork(
  world: World,
  text: string,
  { subnets = [], internetRoute = true }: NetworkSeed,
): void {
  const [projectId, name] = splitName(text, 'networks');
  const subnetSeeds = subnets.map((subnet) => (typeof subnet === 'string' ? { range: subnet } : subnet));
  const parsed = parseSubnets(text, subnetSeeds);
  const project = seedProject(world, projectId);
  const network = new Network(project, checkName('network', name), world.random.id(), world.timestamp());
  if (world.networks.has(network.path)) throw new Error(`The network ${text} was already added`);
  world.networks.set(network.path, network);
  project.networks.add(network);
  for (const subnet of parsed) seedSubnet(world, network, subnet);
  if (!internetRoute) return;
  storeRoute(world, network, EVERYWHERE, {
    name: systemRouteName(world, 'default-route'),
    description: 'Default route to the Internet.',
    priority: 1000,
    nextHopGateway: link(`projects/${project.id}/global/gateways/default-internet-gateway`),
  });
}

/** Comes before anything is added, so that a bad range leaves no half-made network. */
function parseSubnets(network: string, seeds: SubnetSeed[]): ParsedSubnet[] {
  const taken = new DisjointRanges();
  const parse = (text: string): Range => {
    const range = parseRange(text);
    if (!range) throw new Error(`The subnet range '${text}' of ${network} is not a CIDR range`);
    const clash = taken.overlapping(range);
    if (clash) throw new Error(`The subnet ranges ${text} and ${clash.range.text} of ${network} overlap`);
    taken.add({ range });
    return range;
  };
  return seeds.map((seed) => ({
    ...seed,
    primary: parse(seed.range),
    secondary: seed.secondaryRanges?.map(parse) ?? [],
  }));
}

function seedSubnet(world: World, network: Network, { primary, secondary, ...seed }: ParsedSubnet): void {
  const { name = `${network.name}-${network.subnetLinks.length}`, region = 'us-central1' } = seed;
  const regionPath = `projects/${network.project.id}/regions/${region}`;
  const path = `${regionPath}/subnetworks/${name}`;
  for (const range of [primary, ...secondary]) seedRange(world, network, path, range);
  const secondaryIpRanges = secondary.map((range, index) => ({
    rangeName: `secondary-${index}`,
    ipCidrRange: range.text,
  }));
  network.subnetLinks.push(link(path));
  network.project.subnets.add({
    kind: 'compute#subnetwork',
    id: world.random.id(),
    creationTimestamp: network.creationTimestamp,
    name,
    selfLink: link(path),
    network: link(network.path),
    region: link(regionPath),
    ...(primary.version === 4 ? { ipCidrRange: primary.text } : { internalIpv6Prefix: primary.text }),
    ...(secondary.length > 0 && { secondaryIpRanges }),
  });
}

function seedRange(world: World, network: Network, subnet: string, range: Range): void {
  const subnetRange = { range, network, subnet };
  network.subnetRanges.push(subnetRange);
  network.reachable.add(subnetRange);
  storeRoute(world, network, range, {
    name: systemRouteName(world, 'default-route-r'),
    description: `Default local route to the subnetwork ${range.text}.`,
    priority: 0,
    nextHopNetwork: link(network.path),
  });
}

export function seedAddress(text: string): Range {
  const ip = parseAddress(text);
  if (!ip) throw new Error(`'${text}' is not an IP address`);
  return ip;
}
