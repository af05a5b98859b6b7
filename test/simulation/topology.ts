// The networks of a world, and the machines in them that a route can lead to.

export const HUB = 'core';
export const TEAMS = ['shop', 'blog', 'ads'];

/** A team's networks are called `TEAM-NUMBER`, and are in its own project. */
export const ownerOf = (network) => /^(\w+)-\d+$/.exec(network)?.[1];
export const projectOf = (network) => (ownerOf(network) ? `acme-${ownerOf(network)}` : 'acme');
export const pathOf = (network) => `${projectOf(network)}/${network}`;

export const INTERNET = { nextHopGateway: 'global/gateways/default-internet-gateway' };

/** The ways in which a route on this network can name a next hop. */
export function hopsOf(networks, network) {
  const address = (host) => `10.${networks.indexOf(network)}.0.${host}`;
  const zone = `projects/${projectOf(network)}/zones/us-east1-b`;
  const region = `projects/${projectOf(network)}/regions/us-east1`;
  return {
    nat: { nextHopIp: address(5) },
    natByName: { nextHopInstance: `${zone}/instances/${network}-nat` },
    standby: { nextHopIp: address(6) },
    tunnel: { nextHopVpnTunnel: `${region}/vpnTunnels/${network}-office` },
    firewall: { nextHopIlb: address(9) },
    firewallByName: { nextHopIlb: `${region}/forwardingRules/${network}-firewall` },
    proxy: { nextHopIlb: address(10) },
    stopped: { nextHopInstance: `${zone}/instances/${network}-stopped` },
    typo: { nextHopIp: address(50) },
  };
}

/** Adds the networks, and gives the machines that work, as the checker takes them. */
export function buildNetworks(simulator, networks, { internetRoute, overlapping = [] }) {
  return networks.flatMap((network, index) => {
    const path = pathOf(network);
    const hops = hopsOf(networks, network);
    const subnets = [`10.${index}.0.0/24`, ...(overlapping.includes(network) ? ['10.200.0.0/24'] : [])];
    simulator.addNetwork(path, { subnets, internetRoute });
    const [zone, region] = ['us-east1-b', 'us-east1'];
    simulator.addInstance(path, { name: `${network}-nat`, zone, ip: hops.nat.nextHopIp });
    simulator.addInstance(path, { name: `${network}-standby`, zone, ip: hops.standby.nextHopIp });
    simulator.addInstance(path, { name: `${network}-stopped`, zone, running: false });
    simulator.addVpnTunnel(path, { name: `${network}-office`, region });
    simulator.addForwardingRule(path, { name: `${network}-firewall`, region, ip: hops.firewall.nextHopIlb });
    simulator.addForwardingRule(path, { name: `${network}-proxy`, region, ip: hops.proxy.nextHopIlb });
    return ['nat', 'standby', 'tunnel', 'firewall', 'proxy'].map((name) => ({
      name,
      hops: [hops[name], hops[`${name}ByName`]].filter(Boolean),
    }));
  });
}

/** Half of them include the first network, which is the hub. */
export function drawPair(dice, networks) {
  const network = dice.chance(0.5) ? networks[0] : dice.pick(networks);
  return { network, peerNetwork: dice.pick(networks.filter((other) => other !== network)) };
}
