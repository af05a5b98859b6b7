// Where Compute sends a packet, by the selection order that Google documents. Subnet routes are left out:
// they only hide addresses, so without them more packets are judged, never fewer.

import { hopOf } from './wishes.ts';

/** What a packet takes when no route carries it. */
const NOWHERE = 'nowhere';
/** Among routes of one priority, the lowest of these wins. */
const PREFERENCE = {
  nextHopInstance: 0,
  nextHopIp: 0,
  nextHopVpnTunnel: 0,
  nextHopIlb: 1,
  nextHopGateway: 2,
};

const spans = new Map();

/** The addresses of an IPv4 range, from `first` up to but not including `end`. */
function spanOf(destRange) {
  if (!spans.has(destRange)) {
    const [address, length] = destRange.split('/');
    const first = address.split('.').reduce((sum, part) => sum * 256 + Number(part), 0);
    spans.set(destRange, { first, end: first + 2 ** (32 - length) });
  }
  return spans.get(destRange);
}

export function overlap(one, other) {
  return spanOf(one).first < spanOf(other).end && spanOf(other).first < spanOf(one).end;
}

const sizeOf = (destRange) => spanOf(destRange).end - spanOf(destRange).first;

export const isWider = (one, other) => overlap(one, other) && sizeOf(one) > sizeOf(other);

const holds = (destRange, address) => spanOf(destRange).first <= address && address < spanOf(destRange).end;

function least(routes, measure) {
  const lowest = Math.min(...routes.map(measure));
  return routes.filter((route) => measure(route) === lowest);
}

/**
 * The next hops that share a packet. A route is `{destRange, priority, tags, hop}`, where `hop` is a field
 * and its value, such as `nextHopIp 10.0.0.5`. `machineAt(hop)` gives `{name, works}`.
 */
export function nextHops(table, { address, tags }, machineAt) {
  const appliesTo = (route) => route.tags.length === 0 || route.tags.some((tag) => tags.includes(tag));
  const applicable = table.filter((route) => holds(route.destRange, address) && appliesTo(route));
  const narrowest = least(applicable, ({ destRange }) => sizeOf(destRange));
  const usable = narrowest.filter(({ hop }) => machineAt(hop).works);
  const first = least(usable, ({ priority }) => priority);
  const chosen = least(first, ({ hop }) => PREFERENCE[hop.split(' ')[0]]);
  return chosen.length > 0 ? [...new Set(chosen.map(({ hop }) => machineAt(hop).name))].sort() : [NOWHERE];
}

/** Of the tags that are on just the same routes, one stands for all. */
function tellingTags(routes) {
  const bearers = new Map();
  for (const [index, { tags }] of routes.entries())
    for (const tag of tags) bearers.set(tag, `${bearers.get(tag) ?? ''} ${index}`);
  return [...new Map([...bearers].map(([tag, indexes]) => [indexes, tag])).values()];
}

/** One packet of each class that the routes can tell apart, among those that go to one of `ranges`. */
function packetsTo(ranges, routes) {
  const edges = routes.flatMap(({ destRange }) => Object.values(spanOf(destRange)));
  const addresses = [...new Set(edges)].filter((address) => ranges.some((range) => holds(range, address)));
  const tagSets = tellingTags(routes).reduce(
    (sets, tag) => sets.flatMap((set) => [set, [...set, tag]]),
    [[]],
  );
  return addresses.flatMap((address) => tagSets.map((tags) => ({ address, tags })));
}

/** Describes a packet that `now` sends where neither `before` nor `after` does, or keeps from a hop that both use. */
export function detour({ before, now, after }, machineAt) {
  const tables = [before, now, after];
  const sets = tables.map((table) => new Set(table));
  const differing = tables.flat().filter((route) => !sets.every((set) => set.has(route)));
  const ranges = [...new Set(differing.map(({ destRange }) => destRange))];
  const near = tables.map((table) =>
    table.filter(({ destRange }) => ranges.some((range) => overlap(range, destRange))),
  );

  for (const packet of packetsTo(ranges, near.flat())) {
    const [was, is, willBe] = near.map((table) => nextHops(table, packet, machineAt));
    const strays = is.some((hop) => !was.includes(hop) && !willBe.includes(hop));
    const dropsOut = was.some((hop) => willBe.includes(hop) && !is.includes(hop));
    if (strays || dropsOut) {
      const address = [24, 16, 8, 0].map((shift) => (packet.address >>> shift) & 255).join('.');
      return `a packet to ${address} with tags [${packet.tags}] goes to ${is}, but to ${was} before and to ${willBe} after`;
    }
  }
  return undefined;
}

/** Takes `{name, hops}` for each machine that works. Any other next hop is dead, but for the internet gateway. */
export function directoryOf(machines) {
  const known = new Map(
    machines.flatMap(({ name, hops }) => hops.map((hop) => [hopOf(hop), { name, works: true }])),
  );
  return (hop) => known.get(hop) ?? { name: hop, works: hop.startsWith('nextHopGateway') };
}
