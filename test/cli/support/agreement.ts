import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { makePlan } from '../../../shared/plan/index.ts';
import { seededRandom } from '../../../shared/memory/seeded-random.ts';
import { optionsOf } from '../../../shared/model/peering/options.ts';
import { peerOf } from '../../../shared/model/peering/sides.ts';
import { routeContent } from '../../../shared/model/route/content.ts';
import { parseManifest } from '../../../shared/request/manifest/index.ts';
import { createWorld } from '../../engine/world.ts';
import { CONSENSUS, readsOf } from './planning.ts';

const NETWORKS = ['acme/core', 'acme/shop', 'acme/blog', 'data/lake'];
const POLICIES = [
  { allowedProjects: ['*'], allowedPeerProjects: [] },
  { allowedProjects: ['acme'], allowedPeerProjects: ['data'] },
];

/** Requests over few enough names that they keep meeting each other. */
function dice(seed) {
  const random = seededRandom(seed);
  const chance = (odds) => random.fraction() < odds;
  const pick = (...choices) => choices[Math.floor(random.fraction() * choices.length)];
  const maybe = (odds, value) => (chance(odds) ? value : undefined);
  const network = () => (chance(0.04) ? 'acme/missing' : pick(...NETWORKS.slice(0, 2), ...NETWORKS));

  function peering(action) {
    const near = network();
    let peerNetwork = network();
    while (peerNetwork === near) peerNetwork = network();
    const isByName = action !== 'peering.create' && chance(0.25);
    return {
      action,
      network: near === 'data/lake' && chance(0.3) ? '4242/lake' : near,
      ...(isByName
        ? { name: pick('link', 'core-shop', 'shop-core') }
        : { peerNetwork, name: maybe(0.15, 'link') }),
      bothSides: chance(0.6),
      exportCustomRoutes: maybe(0.4, chance(0.5)),
      importCustomRoutes: maybe(0.4, chance(0.5)),
      stackType: maybe(0.1, 'IPV4_IPV6'),
      ...maybe(
        0.4,
        pick(CONSENSUS, CONSENSUS, CONSENSUS, { updateStrategy: pick('CONSENSUS', 'INDEPENDENT') }),
      ),
    };
  }
  const destRange = () => pick('0.0.0.0/0', '192.168.0.0/24');
  const route = (on = network()) => ({
    action: 'route.create',
    name: pick('web', 'egress', 'vpn'),
    network: on,
    destRange: destRange(),
    ...pick(
      { nextHopGateway: 'default-internet-gateway' },
      { nextHopIp: `10.${Math.max(0, NETWORKS.indexOf(on))}.0.5` },
    ),
    priority: pick(0, 1000),
    replace: chance(0.6),
  });
  const creation = () => (chance(0.6) ? peering('peering.create') : route());
  const request = () =>
    pick(
      creation,
      creation,
      creation,
      () => peering('peering.update'),
      () => peering('peering.delete'),
      () =>
        chance(0.5)
          ? { action: 'route.delete', name: pick('web', 'egress') }
          : { action: 'route.delete', network: network(), destRange: destRange() },
    )();

  function entries(count) {
    for (;;) {
      const requests = Array.from({ length: count }, (_, index) => ({
        id: `r${index}`,
        after: index > 0 ? maybe(0.15, `r${Math.floor(random.fraction() * index)}`) : undefined,
        ...request(),
      }));
      const parsed = parseManifest(Buffer.from(JSON.stringify(requests)), { project: 'acme' });
      if (parsed.ok) return parsed.entries;
    }
  }
  return { pick, creation, request, entries };
}

/** Every peering and static route, as the simulator has it. */
function stateOf(simulator) {
  const state = new Map();
  for (const network of simulator.networks()) {
    for (const side of simulator.peerings(network)) {
      state.set(`peering ${network} ${side.name}`, { peerNetwork: peerOf(side), ...optionsOf(side) });
    }
    for (const { name, network: _, ...fields } of simulator.staticRoutes(network).map(routeContent)) {
      state.set(`route ${network} ${name}`, fields);
    }
  }
  return state;
}

/** Plans a random manifest on a random live state, applies it, and compares. Gives the plan. */
export async function checkAgreement(seed) {
  const { pick, creation, request, entries } = dice(seed);
  const policy = pick(POLICIES[0], ...POLICIES);
  const world = createWorld({
    networks: NETWORKS,
    policy,
    simulator: { seed, anyNextHop: true, operationMs: [1000, 9000] },
  });
  world.simulator.addProject('data', { number: '4242' });
  await world.runAll([...Array.from({ length: 6 }, creation), request(), request()]);

  const manifest = entries(6);
  const expected = stateOf(world.simulator);
  const { writes } = world.simulator;
  const plan = await makePlan(manifest, readsOf(world), policy);
  assert.equal(world.simulator.writes, writes, 'a plan only reads');
  if (plan.some(({ warnings }) => warnings.some(({ code }) => code === 'ORDER_UNSURE'))) return [];

  const results = await world.runAll(manifest.map(({ id, request }) => ({ id, ...request })));
  const clue = `seed ${seed}`;
  const outcomeOf = ({ state, changed }) =>
    ({ failed: 'refused', succeeded: changed ? 'change' : 'no-change' })[state];
  const awaited = ({ warnings }) => warnings.some(({ code }) => code === 'AWAITING_PEER');
  assert.deepEqual(
    plan.map((planned) => [clue, planned.id, planned.outcome, planned.error?.code, awaited(planned)]),
    results.map((result) => [clue, result.id, outcomeOf(result), result.error?.code, awaited(result)]),
  );

  for (const { kind, network, name, before, after } of plan.flatMap(({ changes }) => changes)) {
    const key = `${kind} ${network} ${name}`;
    assert.ok(isDeepStrictEqual(expected.get(key), before), `${clue}: ${key} was not as the plan says`);
    if (after) expected.set(key, after);
    else expected.delete(key);
  }
  assert.deepEqual([clue, stateOf(world.simulator)], [clue, expected]);
  return plan;
}
