import type { Teams } from '../shared/request/rights/teams.ts';
import type { Stage } from './contention-stage.ts';
import type { Sent } from './trial.ts';
import { numbered } from './workloads.ts';

// The networks, teams and requests that the plays about waiting are made of.

export const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];
export const [HUB, SHOP, BLOG] = ['acme/core', 'acme-shop/web', 'acme-blog/web'];
export const MANY_TEAMS = numbered('team', 40);

/** Each team owns the project `acme-TEAM`, and may join the hub. */
export const TEAMS: Teams = Object.fromEntries(
  ['shop', 'blog', ...MANY_TEAMS].map((team) => [
    team,
    {
      allowedProjects: [`acme-${team}`],
      allowedPeerProjects: [],
      hubs: ['projects/acme/global/networks/core'],
    },
  ]),
);

export const RANGE = { destRange: '192.168.0.0/24', nextHopIp: '10.0.0.2' };

export function join(id: string, network: string, fields: object = {}): Sent {
  return { id, action: 'peering.create', network, peerNetwork: HUB, bothSides: true, ...fields };
}

/** Routes with different numbers have different names and ranges. */
export function route(number: number, network: string, fields: object = {}): Sent {
  const name = `route${number}`;
  const destRange = `172.16.${number >> 8}.${number & 255}/32`;
  return { id: name, action: 'route.create', name, network, ...RANGE, destRange, ...fields };
}

export function upTo(count: number): number[] {
  return [...Array(count).keys()];
}

/** Adds `count` networks, from `STEM1` on. */
export function addSpokes(stage: Stage, stem: string, count: number): string[] {
  const spokes = numbered(stem, count);
  stage.addNetworks(...spokes);
  return spokes;
}

/** Peers a spoke with the hub, without the queue. */
export function attach({ simulator }: Stage, spoke: string): void {
  simulator.addPeering(spoke, { name: 'to-hub', peer: HUB });
  simulator.addPeering(HUB, { name: `to-${spoke.replace('/', '-')}`, peer: spoke });
}

/** Gives the shop `count` routes to one range, and has it delete them all with one request. */
export function deleteByRange(stage: Stage, count: number, tagsEach = 1): string {
  for (const name of numbered('old', count)) {
    const tags = numbered(`${name}-`, tagsEach).map((tag) => tag.padEnd(63, 'x'));
    stage.simulator.addRoute(SHOP, { name, ...RANGE, tags });
  }
  return stage.sendAs('shop', {
    id: 'delete',
    action: 'route.delete',
    network: SHOP,
    destRange: RANGE.destRange,
  });
}

/** Has the shop replace a route. Once the old one is gone, someone else takes the quota that the new one needs. */
export function swapStuckOnQuota(stage: Stage): string {
  const { simulator } = stage;
  simulator.addRoute(SHOP, { name: 'route0', ...RANGE, priority: 5 });
  const stop = simulator.intercept(({ write }) => {
    if (!write || simulator.route('acme-shop/route0')) return undefined;
    simulator.addRoute(SHOP, { name: 'by-hand', ...RANGE, destRange: '192.168.9.0/24' });
    stop();
    return undefined;
  });
  return stage.sendAs('shop', route(0, SHOP, { ...RANGE, replace: true, timeout: '24h' }));
}

/** A pipeline that joins and leaves the hub for ever, with one change open at a time and each a run of its own. */
export async function keepChanging(stage: Stage, spoke: string): Promise<void> {
  for (let count = 0; ; count++) {
    const action = count % 2 === 0 ? 'peering.create' : 'peering.delete';
    const id = stage.sendAs(undefined, join(`${spoke.replace('/', '-')}-${count}.change`, spoke, { action }));
    while (!stage.hasEnded(id)) await stage.clock.sleep(SECOND);
  }
}

/** Waits for the requests, and gives the time that the slowest took. It is infinite unless all succeeded. */
export async function secondsFor(stage: Stage, ids: string[], limitMs?: number): Promise<number> {
  await stage.waitFor(ids, limitMs);
  return Math.max(...ids.map((id) => stage.msOf(id))) / SECOND;
}
