import assert from 'node:assert/strict';
import { Engine } from '../../shared/engine/engine.ts';
import { seededRandom } from '../../shared/memory/seeded-random.ts';
import { createDice } from '../simulation/dice.ts';
import { BLOG, EDGE, emptyEstate, furnish, HUB, NAMES, NETWORKS } from '../engine/team-rights/estate.ts';
import { publish, RANGES, SHOP, SHOP_DB, teams, VENDOR } from '../engine/team-rights/estate.ts';
import { IDS, randomMessage } from '../engine/team-rights/messages.ts';
import { breachOf, owns, recordWrites } from '../engine/team-rights/oracle.ts';
import { peer, route } from '../engine/world.ts';

const FIRST = Number(process.env.PROPERTY_SEED ?? 1);
const RUNS = Number(process.env.PROPERTY_RUNS ?? 60);
const MESSAGES = 30;

async function forEachSeed(check) {
  for (let seed = FIRST; seed < FIRST + RUNS; seed++) {
    await check(seed).catch((error) => {
      error.message += `\nReplay with PROPERTY_SEED=${seed} PROPERTY_RUNS=1`;
      throw error;
    });
  }
}

/** Counts what happened, so that a generator that reaches nothing fails the test. */
function tally(expected) {
  const counts = Object.fromEntries(expected.map((kind) => [kind, 0]));
  return {
    add: (kind) => (counts[kind] = (counts[kind] ?? 0) + 1),
    check() {
      if (process.env.PROPERTY_RUNS) console.log(counts);
      // A replay of a few seeds cannot reach everything.
      const missed = RUNS < 60 ? [] : expected.filter((kind) => counts[kind] === 0);
      assert.deepEqual(missed, []);
    },
  };
}

describe("a team's rights, under random requests in every spelling", function () {
  this.timeout(Math.max(60_000, RUNS * 2000));

  it('bound every write, and each write names its sender', async () => {
    const seen = tally([
      ...[
        'addPeering',
        'updatePeering',
        'removePeering',
        'requestRemovePeering',
        'POST route',
        'DELETE route',
      ].map((verb) => `own ${verb}`),
      ...['addPeering', 'removePeering', 'requestRemovePeering'].map((verb) => `hub ${verb}`),
      ...['refused on arrival', 'refused by live state', 'held'],
    ]);
    await forEachSeed(async (seed) => {
      const dice = createDice(seed);
      const world = emptyEstate({ peersConflict: dice.chance(0.2) });
      furnish(world, dice);
      const writes = recordWrites(world.simulator);
      const senders = new Map();
      for (let sent = 0; sent < MESSAGES; sent++) {
        const team = dice.pick(['shop', 'shop', 'blog']);
        const { id, message, attributes } = randomMessage(dice, team);
        const messageId = await publish(world, team, message, attributes);
        senders.set(`${team} ${id ?? messageId}`, team);
        if (dice.chance(0.15)) {
          // An administrator gives a name to another peer, perhaps while a team's request by that name waits.
          const side = { network: dice.pick([HUB, SHOP]), name: dice.pick(NAMES) };
          const ids = [`admin-${sent}`, `admin-${sent}-again`];
          await publish(world, undefined, { id: ids[0], action: 'peering.delete', ...side });
          await publish(world, undefined, peer(side.network, dice.pick(NETWORKS), { id: ids[1], ...side }));
          for (const each of ids) senders.set(each, undefined);
        }
        await world.clock.advance(dice.pick([0, 0, 3000, 20_000]));
      }
      await world.runToRest();

      const judged = new Set(writes.map(({ requestId }) => requestId));
      assert.ok(world.writes().every(({ requestId }) => judged.has(requestId)));
      for (const write of writes) {
        assert.ok(senders.has(write.reason), `Nobody sent "${write.reason}"`);
        const team = senders.get(write.reason);
        if (team === undefined) continue;
        const breach = breachOf(team, write);
        assert.ok(!breach, `Team ${team} ${breach}: ${JSON.stringify(write)}`);
        seen.add(`${owns(team, write.project) ? 'own' : 'hub'} ${write.verb}`);
      }
      for (const { team, error, request, labels, history } of world.queue.store
        .all('requests')
        .map(({ data }) => data)) {
        if (team === undefined) continue;
        const refusal = request ? 'refused by live state' : 'refused on arrival';
        seen.add(
          error?.code === 'not_allowed' ? refusal : error?.code === 'invalid_request' ? 'invalid' : 'allowed',
        );
        if (!labels.held || !history.some(({ event }) => event === 'granted')) continue;
        assert.ok(
          labels.held.split(',').every((each) => owns(team, each)),
          `Team ${team} held ${labels.held}`,
        );
        seen.add('held');
      }
    });
    seen.check();
  });

  it("leave another team's and the administrators' requests to end as they would alone", async () => {
    const seen = tally(['succeeded', 'noisy write', 'stuck', 'late']);
    await forEachSeed(async (seed) => {
      const [alone, beside] = [await outcomeOf(seed), await outcomeOf(seed, seen)];
      assert.deepEqual(beside, alone);
      for (const { state } of alone.results) seen.add(state);
    });
    seen.check();
  });
});

/** The work of the team blog and of the administrators. No two requests race, so alone it has one outcome. */
function othersWork(world, dice) {
  const names = NAMES.map((name) => [dice.fraction(), name]).sort();
  const [blog, edge, vendor] = names.map(([, name]) => name);
  const ids = IDS.map((id) => [dice.fraction(), id])
    .sort()
    .map(([, id]) => id);
  const work = [];
  for (const [team, spoke, name, id] of [
    ['blog', BLOG, blog, ids[0]],
    [undefined, EDGE, edge, ids[0]],
    [undefined, VENDOR, vendor, ids[1]],
  ]) {
    if (dice.chance(0.6)) {
      work.push([team, peer(HUB, spoke, { id, name })]);
      continue;
    }
    world.simulator.addPeering(HUB, { name, peer: spoke });
    world.simulator.addPeering(spoke, { name, peer: HUB });
    const change =
      team || dice.chance(0.5)
        ? { action: 'peering.delete' }
        : { action: 'peering.update', importCustomRoutes: true };
    work.push([team, { ...change, id, network: HUB, name, bothSides: true }]);
  }
  const routeOn = (network, id) =>
    route(dice.pick(NAMES), {
      id,
      network,
      destRange: RANGES[0],
      after: [ids[0]],
      nextHopGateway: 'default-internet-gateway',
    });
  return [...work, ['blog', routeOn(BLOG, ids[1])], [undefined, routeOn(HUB, ids[2])]];
}

/** With `seen`, the team shop sends random requests all the while, with the others' ids and names. */
async function outcomeOf(seed, seen?) {
  const [dice, noise] = [createDice(seed), createDice(seed + 1_000_000)];
  const world = emptyEstate();
  const { clock, simulator, queue, compute } = world;
  const work = othersWork(world, dice);
  const writes = recordWrites(simulator);
  // A name on a hub is the first taker's. So the shop asks for the others' names only while it can make nothing.
  const isStuck = dice.chance(0.4);
  const outsiders = isStuck ? [SHOP, SHOP_DB].map((network) => simulator.startOutsider(network)) : [];
  async function makeNoise() {
    for (let sent = 0; seen && sent < MESSAGES / 6; sent++) {
      const { message, attributes } = randomMessage(noise, 'shop', isStuck ? NAMES : ['shop-a', 'shop-b']);
      await publish(
        world,
        'shop',
        { ...message, [message.Action ? 'Timeout' : 'timeout']: 3600 },
        attributes,
      );
    }
  }

  // A second instance, to which Pub/Sub delivers a message long after it was published.
  const late = new Engine(
    { store: queue.store, bus: queue.bus, compute, clock, random: seededRandom(2), log: () => undefined },
    {
      teams,
      policy: { allowedProjects: ['*'], allowedPeerProjects: [] },
      leaseMs: 150_000,
      settleMs: 30_000,
    },
  );
  const publishTime = new Date(clock.now()).toISOString();
  const arrivals = [];
  await clock.advance(1);
  await makeNoise();
  for (const [index, [team, request]] of work.entries()) {
    await clock.advance(dice.pick([0, 1000, 10_000]));
    const data = Buffer.from(JSON.stringify(request));
    const isLate = dice.chance(0.5);
    if (isLate) seen?.add('late');
    arrivals.push(
      isLate
        ? late.submit({ id: `late-${index}`, data, attributes: {}, publishTime, team })
        : publish(world, team, request),
    );
    await makeNoise();
  }

  const resultOf = ([team, { id }]) =>
    world.published.findLast(({ result }) => result.team === team && result.id === id)?.result;
  assert.ok(await clock.runUntil(() => work.every(resultOf), 900_000), 'The others are blocked');
  const outcome = {
    results: work.map(resultOf).map(({ id, team, state, changed, error, warnings }) => ({
      ...{ id, team, state, changed, error, warnings },
    })),
    networks: [HUB, EDGE, BLOG, VENDOR].map((network) => ({
      routes: simulator.staticRoutes(network).map(({ destRange }) => destRange),
      peerings: simulator
        .peerings(network)
        .filter((side) => !side.network.includes('/acme-shop/'))
        .map(({ name, network, state, importCustomRoutes }) => [name, network, state, importCustomRoutes])
        .sort(),
    })),
  };
  if (isStuck) seen?.add('stuck');
  for (const { reason } of writes) if (reason.startsWith('shop ')) seen.add('noisy write');
  for (const outsider of outsiders) outsider.release();
  await world.runToRest();
  await Promise.all(arrivals);
  return outcome;
}
