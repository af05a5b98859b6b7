// Few networks, names and ranges, so that requests keep meeting on one resource.

const ROUTE_NAMES = ['web', 'vpn', 'nat'];
const RANGES = ['192.168.0.0/24', '192.168.1.0/24'];
const FLAGS = ['exportCustomRoutes', 'importCustomRoutes'];
/** Its two sides have to mirror each other, which the defaults for public addresses do not. */
const CONSENSUS = { updateStrategy: 'CONSENSUS', exportSubnetRoutesWithPublicIp: false };

export function drawRoute(dice, networks) {
  const name = dice.pick(ROUTE_NAMES);
  const home = networks[ROUTE_NAMES.indexOf(name) % 2];
  return {
    name,
    network: dice.chance(0.9) ? home : dice.pick(networks),
    destRange: dice.pick(RANGES),
    nextHopIp: dice.pick(['10.0.0.5', '10.0.0.6']),
    priority: dice.pick([1000, 1000, 900]),
  };
}

export function drawPair(dice, networks) {
  const network = dice.chance(0.5) ? networks[0] : dice.pick(networks);
  return { network, peerNetwork: dice.pick(networks.filter((other) => other !== network)) };
}

function drawName(dice, { network, peerNetwork }) {
  return dice.pick([`${network}-${peerNetwork}`, `${network}-${peerNetwork}`, `to-${peerNetwork}`, 'uplink']);
}

function drawOptions(dice) {
  return {
    ...(dice.chance(0.6) && { [dice.pick(FLAGS)]: dice.chance(0.6) }),
    ...(dice.chance(0.15) && dice.pick([CONSENSUS, { updateStrategy: 'CONSENSUS' }])),
  };
}

/** Names a peering by its peer, by its name or by both. */
function drawPeering(dice, networks) {
  const pair = drawPair(dice, networks);
  const name = drawName(dice, pair);
  const naming = dice.pick([
    pair,
    pair,
    pair,
    { network: pair.network, name },
    { network: pair.network, name },
    { ...pair, name },
  ]);
  return { ...naming, bothSides: dice.chance(0.6) };
}

const PEERING_WORK = [
  (dice, networks) => ({ action: 'peering.create', ...drawPair(dice, networks), bothSides: true }),
  (dice, networks) => {
    const pair = drawPair(dice, networks);
    return {
      action: 'peering.create',
      ...pair,
      ...(dice.chance(0.05) && { peerNetwork: 'missing' }),
      ...(dice.chance(0.3) && { name: drawName(dice, pair) }),
      ...drawOptions(dice),
      bothSides: dice.chance(0.6),
    };
  },
  (dice, networks) => ({
    action: 'peering.update',
    ...drawPeering(dice, networks),
    exportCustomRoutes: dice.chance(0.7),
    ...drawOptions(dice),
  }),
  (dice, networks) => ({ action: 'peering.delete', ...drawPeering(dice, networks) }),
];

const replacement = (dice, networks) => ({
  action: 'route.create',
  ...drawRoute(dice, networks),
  replace: true,
});

const ROUTE_WORK = [
  (dice, networks) => ({ action: 'route.create', ...drawRoute(dice, networks) }),
  replacement,
  replacement,
  (dice, networks) => {
    const { name, network } = drawRoute(dice, networks);
    return { action: 'route.delete', name, ...(dice.chance(0.4) && { network }) };
  },
  (dice, networks) => {
    const { network, destRange, nextHopIp, priority } = drawRoute(dice, networks);
    return {
      action: 'route.delete',
      network,
      destRange,
      ...dice.pick([{}, {}, { nextHopIp }, { priority }]),
    };
  },
];

function drawMixture(dice, networks) {
  const count = dice.between(2, 8);
  const kinds = dice.pick([PEERING_WORK, ROUTE_WORK, [...PEERING_WORK, ...ROUTE_WORK]]);
  const spreadMs = dice.pick([30, 3000, 20_000]);
  // Now and then one that is later, the request itself, or one that never comes.
  const otherId = (index) =>
    `r${dice.chance(0.85) && index > 0 ? dice.between(0, index - 1) : dice.between(0, count)}`;
  let at = 0;
  return Array.from({ length: count }, (_, index) => {
    at += dice.between(1, dice.chance(0.4) ? 30 : spreadMs);
    if (dice.chance(0.12)) {
      const request = { action: 'request.cancel', request: otherId(index) };
      return { at: at + dice.between(0, 40_000), request, isInvalid: request.request === `r${index}` };
    }
    if (dice.chance(0.02)) return { at, request: { action: 'route.create' }, isInvalid: true };
    const request = dice.pick(kinds)(dice, networks);
    if (dice.chance(0.2)) request.timeout = dice.pick([1, 5, 20, 60]);
    if (dice.chance(0.15)) {
      request.after = [otherId(index), otherId(index)].filter((id) => id !== `r${index}`);
      request.timeout ??= 180;
    }
    return { at, request };
  });
}

/** One peering, and a stream of routes that never leaves both of its networks free. */
function drawStream(dice, [first, second]) {
  const streamed = dice.pick([[first], [first, second]]);
  const routes = Array.from({ length: 16 }, (_, index) => {
    const network = streamed[index % streamed.length];
    const route = { name: `stream${index}`, network, destRange: RANGES[0], nextHopIp: '10.0.0.5' };
    return { at: index * 10_000, request: { action: 'route.create', ...route } };
  });
  const peering = { action: 'peering.create', network: first, peerNetwork: second, bothSides: true };
  return [...routes, { at: 12_000, request: peering }];
}

/** What is published when. Each request is billed to a project of its own, which tells whose a call is. */
export function drawWorkload(dice, networks) {
  const isStream = dice.chance(0.03);
  const sends = (isStream ? drawStream : drawMixture)(dice, networks).map((send, index) => {
    const billing = send.request.action === 'request.cancel' ? {} : { userProject: `billed-r${index}` };
    return { ...send, request: { id: `r${index}`, ...send.request, ...billing } };
  });
  // The id of a refused message is free again, so a repeat of one would rightly get a result of its own.
  const repeats = sends
    .filter(({ isInvalid }) => !isInvalid && dice.chance(0.1))
    .map((send) => ({ ...send, at: send.at + dice.pick([1, 2000, 60_000]) }));
  return {
    sends: [...sends, ...repeats],
    operationMs: isStream ? [15_000, 19_000] : [200, dice.pick([2000, 12_000])],
  };
}

/** What is there before the first request. */
export function seedCompute(dice, simulator, networks) {
  const overlaps = dice.chance(0.1);
  for (const [index, network] of networks.entries()) {
    const subnets = overlaps && index < 2 ? ['10.1.0.0/16'] : [];
    simulator.addNetwork(`acme/${network}`, { subnets, internetRoute: false });
  }
  for (let count = dice.between(0, 4); count > 0; count--) {
    const { network, ...route } = drawRoute(dice, networks);
    if (!simulator.route(`acme/${route.name}`)) simulator.addRoute(`acme/${network}`, route);
  }
  for (const peerNetwork of overlaps ? [] : networks.slice(1).filter(() => dice.chance(0.5))) {
    const [hub] = networks;
    const options = dice.chance(0.35) ? CONSENSUS : {};
    const name = dice.pick([`${hub}-${peerNetwork}`, `to-${peerNetwork}`]);
    simulator.addPeering(`acme/${hub}`, { name, peer: `acme/${peerNetwork}`, ...options });
    if (dice.chance(0.85))
      simulator.addPeering(`acme/${peerNetwork}`, { name: 'uplink', peer: `acme/${hub}`, ...options });
  }
}
