import { meaningOf } from '../../shared/engine/compute/errors.ts';
import type { LiveRoute } from '../../shared/model/live.ts';
import { pathOfLink, projectOf, shortName } from '../../shared/model/paths.ts';
import { contains, rangeOf, type Range } from '../../shared/model/ranges.ts';
import type { NetworkPath } from '../../shared/model/requests.ts';
import { DEFAULT_PRIORITY } from '../../shared/model/route/content.ts';
import { kindOfWrite } from '../../shared/model/write.ts';
import { listed } from '../../shared/quote.ts';
import { NAME } from '../../shared/request/parse/references.ts';
import { UsageError } from '../errors.ts';
import { needed, type LiveReads } from '../../shared/inspect/live-reads.ts';
import { counted } from '../terminal.ts';
import { NAME_START, removalCommand, type ItemId } from './items.ts';

/** RFC 5737. Compute allows subnets in them, so one that no subnet touches is chosen. */
const DOCUMENTATION_BLOCKS = ['192.0.2', '198.51.100', '203.0.113'];
const MAX_NAMED = 10;

interface Scratch {
  path: NetworkPath;
  ranges: Range[];
}

/** The three networks in their roles. `hub` and `spoke` can be peered, if any two can. */
export interface Stage {
  hub: NetworkPath;
  spoke: NetworkPath;
  third: NetworkPath;
  canPeer: boolean;
  /** Two networks whose subnets overlap, with the ranges that do. */
  overlap?: { networks: [NetworkPath, NetworkPath]; ranges: string[] };
  block: string;
}

const overlaps = (a: Range, b: Range): boolean => contains(a, b) || contains(b, a);

function clashes(a: Scratch, b: Scratch): string[] {
  return a.ranges.flatMap((ours) =>
    b.ranges.filter((theirs) => overlaps(ours, theirs)).flatMap(({ text }) => [ours.text, text]),
  );
}

/** Anything else is a sign that someone uses the network: a route from a hub or from BGP too. */
function comesWithNetwork(route: LiveRoute): boolean {
  const isDefault =
    route.name.startsWith('default-route-') &&
    route.nextHopGateway !== undefined &&
    rangeOf(route.destRange).length === 0 &&
    (route.priority ?? DEFAULT_PRIORITY) === DEFAULT_PRIORITY &&
    !route.tags?.length;
  return isDefault || route.nextHopNetwork !== undefined;
}

function describeOwn(item: ItemId): string {
  const line = `${shortName(item.network)} has ${kindOfWrite(item)} ${item.name}`;
  if (!item.name.startsWith(NAME_START) || !NAME.test(item.name)) return line;
  return `${line}, from another probe. Once that has ended: ${removalCommand(item)}`;
}

async function read(compute: LiveReads, given: NetworkPath): Promise<Scratch & { own: ItemId[] }> {
  const answer = await compute.getNetwork(given);
  if (!answer.ok && meaningOf(answer.error) === 'not_found') {
    throw new UsageError(`The network ${shortName(given)} does not exist. Nothing was changed.`);
  }
  const { selfLink, peerings = [] } = needed(`read network ${shortName(given)}`, answer);
  // The link spells a project number as its id.
  const path = pathOfLink(selfLink);
  const routes = needed(
    `list the routes of ${shortName(path)}`,
    await compute.listRoutes(projectOf(path), path),
  );
  const isListedPeering = (route: LiveRoute): boolean =>
    peerings.some(({ name }) => name === route.nextHopPeering);
  const ownRoutes = routes.filter((route) => !comesWithNetwork(route) && !isListedPeering(route));
  return {
    path,
    ranges: routes.filter((route) => route.nextHopNetwork).map((route) => rangeOf(route.destRange)),
    own: [
      ...peerings.map(({ name }): ItemId => ({ method: 'addPeering', network: path, name })),
      ...ownRoutes.map(({ name }): ItemId => ({ method: 'insertRoute', network: path, name })),
    ],
  };
}

function castRoles(a: Scratch, b: Scratch, c: Scratch): Omit<Stage, 'block'> {
  const cost = ([hub, spoke, third]: [Scratch, Scratch, Scratch]): number =>
    (clashes(hub, spoke).length > 0 ? 2 : 0) + (clashes(hub, third).length > 0 ? 1 : 0);
  const casts: [Scratch, Scratch, Scratch][] = [
    [a, b, c],
    [a, c, b],
    [b, a, c],
    [b, c, a],
    [c, a, b],
    [c, b, a],
  ];
  const [hub, spoke, third] = casts.reduce((best, cast) => (cost(cast) < cost(best) ? cast : best));
  const overlapping = casts.find(([first, second]) => clashes(first, second).length > 0);
  return {
    hub: hub.path,
    spoke: spoke.path,
    third: third.path,
    canPeer: clashes(hub, spoke).length === 0,
    overlap: overlapping && {
      networks: [overlapping[0].path, overlapping[1].path],
      ranges: clashes(overlapping[0], overlapping[1]),
    },
  };
}

/** Only reads. Throws unless these are three different networks that nobody seems to use. */
export async function inspect(
  compute: LiveReads,
  given: [NetworkPath, NetworkPath, NetworkPath],
): Promise<Stage> {
  const networks = await Promise.all([
    read(compute, given[0]),
    read(compute, given[1]),
    read(compute, given[2]),
  ]);
  const twice = networks.find(
    ({ path }, index) => networks.findIndex((other) => other.path === path) < index,
  );
  if (twice) {
    throw new UsageError(
      `The network ${shortName(twice.path)} is named more than once. Give three different networks.`,
    );
  }

  const own = networks.flatMap((network) => network.own);
  if (own.length > 0) {
    const inUse = listed([...new Set(own.map(({ network }) => shortName(network)))], 'and');
    const more = own.length > MAX_NAMED ? [`and ${counted(own.length - MAX_NAMED, 'other')}`] : [];
    throw new UsageError(
      `The probe needs scratch networks with no peerings or routes of their own, unlike ${inUse}. Nothing was changed.`,
      [...own.slice(0, MAX_NAMED).map(describeOwn), ...more],
    );
  }

  const ranges = networks.flatMap((network) => network.ranges);
  const block = DOCUMENTATION_BLOCKS.find(
    (start) => !ranges.some((range) => overlaps(range, rangeOf(`${start}.0/24`))),
  );
  if (block === undefined) {
    const blocks = DOCUMENTATION_BLOCKS.map((start) => `${start}.0/24`);
    throw new UsageError(
      `The probe's routes need one of ${listed(blocks, 'or')}, but subnets overlap them all. Nothing was changed.`,
    );
  }
  return { ...castRoles(...networks), block };
}
