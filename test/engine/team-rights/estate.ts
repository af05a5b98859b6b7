import { parseTeams } from '../../../shared/request/rights/teams.ts';
import { createWorld } from '../world.ts';

export const [HUB, EDGE] = ['acme-net/core', 'acme-net/edge'];
export const [SHOP, SHOP_DB] = ['acme-shop/web', 'acme-shop/db'];
export const [BLOG, VENDOR] = ['acme-blog/web', 'vendor/web'];
/** Nobody's, although its project starts as the shop's does and its name is the hub's. */
const LOOKALIKE = 'acme-shop-2/core';
export const NETWORKS = [HUB, EDGE, SHOP, SHOP_DB, BLOG, VENDOR, LOOKALIKE];

export const RIGHTS = {
  shop: { allowedProjects: ['acme-shop'], allowedPeerProjects: ['vendor'], hubs: [HUB] },
  blog: { allowedProjects: ['acme-blog'], allowedPeerProjects: [], hubs: [HUB, EDGE] },
};
export const teams = parseTeams(JSON.stringify(RIGHTS));

/** Few, so that requests and live state collide. The last is what the queue calls the hub's side to the edge. */
export const NAMES = ['a', 'b', 'c', 'core-edge'];
export const RANGES = ['192.168.0.0/24', '192.168.1.0/24'];

export const projectOf = (network) => network.split('/')[0];
export const PROJECTS = [...new Set(NETWORKS.map(projectOf))];
export const numberOf = (project) => String(100_000_000_000 + PROJECTS.indexOf(project));

/** The deployment's own lists allow everything, so that only the teams' rights stand in the way. */
export function emptyEstate(modes = {}) {
  const simulator = { anyNextHop: true, ...modes };
  const world = createWorld({ networks: NETWORKS, project: 'acme-net', teams, simulator });
  for (const project of PROJECTS) world.simulator.addProject(project, { number: numberOf(project) });
  return world;
}

export const publish = (world, team, message, attributes?) =>
  world.queue.bus.publish(team === undefined ? 'requests' : `requests-${team}`, message, attributes);

/** Adds peerings with one side or two, some under CONSENSUS, and routes. */
export function furnish({ simulator }, dice) {
  for (const [index, network] of NETWORKS.entries()) {
    for (const other of NETWORKS.slice(index + 1)) {
      if (!dice.chance(network === HUB ? 0.5 : 0.25)) continue;
      const options = dice.chance(0.3)
        ? { updateStrategy: 'CONSENSUS', importSubnetRoutesWithPublicIp: true }
        : {};
      for (const [near, peer] of [
        [network, other],
        [other, network],
      ]) {
        const name = dice.pick([...NAMES, `side-${NETWORKS.indexOf(peer)}`]);
        if (dice.chance(0.85) && !simulator.peering(near, name))
          simulator.addPeering(near, { name, peer, ...options });
      }
    }
    for (const [priority, name] of NAMES.entries()) {
      if (dice.chance(0.6) || simulator.route(`${projectOf(network)}/${name}`)) continue;
      const nextHopIp = `10.${index}.0.5`;
      simulator.addRoute(network, { name, priority, destRange: dice.pick(RANGES), nextHopIp });
    }
  }
}
