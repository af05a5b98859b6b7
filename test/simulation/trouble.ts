import { drawPair, pathOf, projectOf } from './topology.ts';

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

/** A write without a `requestId` is an outsider's, which takes effect at once. */
export function troubleCompute(world) {
  const { dice, scheduler, simulator } = world;
  let outageUntil = 0;
  const draw = (call) => {
    if (world.strikes('Compute outage')) outageUntil = scheduler.now() + dice.between(5000, 90_000);
    if (scheduler.now() < outageUntil) return { error: 'unavailable' };
    const faults = call.write
      ? ON_WRITES
      : call.method.includes('Operation')
        ? ON_ANY_CALL
        : ON_RESOURCE_CALLS;
    return faults.find(([name]) => world.strikes(name))?.[1];
  };
  simulator.intercept((call) => {
    if (call.write && !call.requestId) return { operationMs: 0 };
    const fault = draw(call);
    // The checker sees for itself whether an operation fails.
    if (fault?.error ?? fault?.loseRequest ?? fault?.loseReply)
      world.computeFailed(call.headers['x-goog-user-project'], call.requestId);
    return fault;
  });
}

/** People and other tools, each at a few moments while the requests are being worked on. */
export function scheduleOutsiders(world, { networks, drawRoute }, withinMs) {
  const { dice, scheduler, simulator, store, checker } = world;
  const deeds = {
    'outsider keeps a network busy'() {
      const network = pathOf(dice.pick(networks));
      simulator.startOutsider(network, {
        kind: dice.pick(['peering', 'route']),
        ms: dice.pick([500, 5000, 60_000]),
        hidden: dice.chance(0.3),
      });
    },
    'outsider changes a resource': () =>
      dice.chance(0.5) ? changeRoute(simulator, drawRoute()) : changePeering(world, networks),
    'outsider takes back a CONSENSUS removal': () => takeBackRemoval(world, networks),
    'lock deleted by hand'() {
      const network = dice.pick(networks);
      store.delete('locks', `${projectOf(network)}:${network}`);
      checker.lockDeleted(network);
    },
  };
  for (const [name, deed] of Object.entries(deeds)) {
    for (let count = world.faults.has(name) ? 5 : 0; count > 0; count--) {
      scheduler.after(dice.between(0, withinMs), () => world.strikes(name) && deed());
    }
  }
}

/** Compute's rules bind outsiders too. */
export function ifAllowed(change) {
  try {
    change();
  } catch (error) {
    if (!/CONSENSUS|DELETE_ACKNOWLEDGED|overlaps|already|Quota|same destination/.test(error.message))
      throw error;
  }
}

function changeRoute(simulator, { network, ...route }) {
  const path = `${projectOf(network)}/${route.name}`;
  if (simulator.route(path)) simulator.removeRoute(path);
  else ifAllowed(() => simulator.addRoute(pathOf(network), route));
}

const sideTowards = (simulator, network, peer) =>
  simulator.peerings(pathOf(network)).find((side) => side.network.endsWith(`/${peer}`));

function changePeering({ dice, simulator }, networks) {
  const { network, peerNetwork } = drawPair(dice, networks);
  const name = `${network}-${peerNetwork}`;
  const existing = sideTowards(simulator, network, peerNetwork);
  ifAllowed(() => {
    if (existing) simulator.removePeering(pathOf(network), existing.name);
    else simulator.addPeering(pathOf(network), { name, peer: pathOf(peerNetwork) });
  });
}

/** Both sides ask to remove a peering, and one changes its mind. Compute refuses whatever does not fit. */
function takeBackRemoval({ dice, simulator }, networks) {
  const { network, peerNetwork } = drawPair(dice, networks);
  for (const [near, far, method] of [
    [network, peerNetwork, 'requestRemovePeering'],
    [peerNetwork, network, 'requestRemovePeering'],
    [network, peerNetwork, 'cancelRequestRemovePeering'],
  ]) {
    const url = `/compute/v1/projects/${projectOf(near)}/global/networks/${near}/${method}`;
    const side = sideTowards(simulator, near, far);
    if (side) void simulator.handle({ method: 'POST', url, body: { name: side.name } });
    simulator.catchUp();
  }
}
