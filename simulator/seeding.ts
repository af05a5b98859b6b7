import { checkName } from './fields.ts';
import { link } from './links.ts';
import { parseAddress, parseRange } from './ranges.ts';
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
  const project = seedProject(world, projectId);
  const network = new Network(project, checkName('network', name), world.random.id(), world.timestamp());
  if (world.networks.has(network.path)) throw new Error(`The network ${text} was already added`);
  world.networks.set(network.path, network);
  project.networks.add(network);
  for (const subnet of subnets)
    seedSubnet(world, network, typeof subnet === 'string' ? { range: subnet } : subnet);
  if (!internetRoute) return;
  storeRoute(world, network, EVERYWHERE, {
    name: systemRouteName(world, 'default-route'),
    description: 'Default route to the Internet.',
    priority: 1000,
    nextHopGateway: link(`projects/${project.id}/global/gateways/default-internet-gateway`),
  });
}

function seedSubnet(world: World, network: Network, seed: SubnetSeed): void {
  const { name = `${network.name}-${network.subnetLinks.length}`, region = 'us-central1' } = seed;
  const regionPath = `projects/${network.project.id}/regions/${region}`;
  const path = `${regionPath}/subnetworks/${name}`;
  const primary = seedRange(world, network, path, seed.range);
  const secondaryIpRanges = seed.secondaryRanges?.map((text, index) => ({
    rangeName: `secondary-${index}`,
    ipCidrRange: seedRange(world, network, path, text).text,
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
    ...(secondaryIpRanges?.length && { secondaryIpRanges }),
  });
}

function seedRange(world: World, network: Network, subnet: string, text: string): Range {
  const range = parseRange(text);
  if (!range) throw new Error(`The subnet range '${text}' of ${network.path} is not a CIDR range`);
  const clash = network.reachable.overlapping(range);
  if (clash) throw new Error(`The subnet ranges ${text} and ${clash.range.text} of ${network.path} overlap`);
  const subnetRange = { range, network, subnet };
  network.subnetRanges.push(subnetRange);
  network.reachable.add(subnetRange);
  storeRoute(world, network, range, {
    name: systemRouteName(world, 'default-route-r'),
    description: `Default local route to the subnetwork ${range.text}.`,
    priority: 0,
    nextHopNetwork: link(network.path),
  });
  return range;
}

export function seedAddress(text: string): Range {
  const ip = parseAddress(text);
  if (!ip) throw new Error(`'${text}' is not an IP address`);
  return ip;
}
