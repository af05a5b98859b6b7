import { drawPair, drawRoute } from './workload.ts';

const FORBIDDEN = { status: 403, reason: 'forbidden', message: "Required 'compute.something' permission" };
const OVER_QUOTA = {
  code: 'QUOTA_EXCEEDED',
  status: 403,
  message: "Quota 'ROUTES' exceeded.  Limit: 5.0 globally.",
};

const ON_ANY_CALL = Object.entries({
  'Compute 5xx': { error: 'unavailable' },
  'Compute rate limit': { error: 'rateLimit' },
  'Compute call lost': { loseRequest: true },
  'Compute reply lost': { loseReply: true },
});
const ON_RESOURCE_CALLS = [...ON_ANY_CALL, ['Compute denies a call', { error: FORBIDDEN }]];
const ON_WRITES = [
  ...ON_RESOURCE_CALLS,
  ...Object.entries({
    'Compute 5xx after the effect': { error: 'internal', afterEffect: true },
    'Compute not ready': { error: 'notReady' },
    'operation fails': { failOperation: 'internal' },
    'operation fails and leaves its change': { failOperation: 'internal', leaveChange: true },
    'operation refused for good': { failOperation: OVER_QUOTA },
    'operation outlives the lease': { operationMs: 200_000 },
  }),
];

export function troubleCompute(world) {
  const { dice, scheduler, simulator } = world;
  let outageUntil = 0;
  simulator.intercept((call) => {
    if (world.strikes('Compute outage')) outageUntil = scheduler.now() + dice.between(5000, 90_000);
    if (scheduler.now() < outageUntil) return { error: 'unavailable' };
    const faults = call.write
      ? ON_WRITES
      : call.method.includes('Operation')
        ? ON_ANY_CALL
        : ON_RESOURCE_CALLS;
    return faults.find(([name]) => world.strikes(name))?.[1];
  });
}

/** People and other tools, each at a few moments while the requests are being worked on. */
export function scheduleOutsiders(world, networks, withinMs) {
  const { dice, scheduler, simulator, store, checker } = world;
  const deeds = {
    'outsider keeps a network busy'() {
      const network = `acme/${dice.pick(networks)}`;
      simulator.startOutsider(network, {
        kind: dice.pick(['peering', 'route']),
        ms: dice.pick([500, 5000, 60_000]),
      });
    },
    'outsider changes a resource': () => dice.pick([changeRoute, changePeering])(world, networks),
    'lock deleted by hand'() {
      const network = dice.pick(networks);
      store.delete('locks', `acme:${network}`);
      checker.lockDeleted(network);
    },
  };
  for (const [name, deed] of Object.entries(deeds)) {
    for (let count = world.faults.has(name) ? 5 : 0; count > 0; count--) {
      scheduler.after(dice.between(0, withinMs), () => world.strikes(name) && deed());
    }
  }
}

function changeRoute({ dice, simulator }, networks) {
  const { network, ...route } = drawRoute(dice, networks);
  const path = `acme/${route.name}`;
  if (simulator.route(path)) simulator.removeRoute(path);
  else simulator.addRoute(`acme/${network}`, route);
}

function changePeering({ dice, simulator }, networks) {
  const { network, peerNetwork } = drawPair(dice, networks);
  const name = `${network}-${peerNetwork}`;
  const existing = simulator
    .peerings(`acme/${network}`)
    .find((each) => each.network.endsWith(`/${peerNetwork}`));
  try {
    if (existing) simulator.removePeering(`acme/${network}`, existing.name);
    else simulator.addPeering(`acme/${network}`, { name, peer: `acme/${peerNetwork}` });
  } catch (error) {
    // Compute's rules bind outsiders too.
    if (!/CONSENSUS|DELETE_ACKNOWLEDGED|overlaps|already/.test(error.message)) throw error;
  }
}
