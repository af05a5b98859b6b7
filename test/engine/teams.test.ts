import assert from 'node:assert/strict';
import { Client } from '../../shared/client/client.ts';
import { parseTeams } from '../../shared/request/rights/teams.ts';
import { assertFailed, assertSucceeded, createWorld, peer, route } from './world.ts';

const [HUB, SHOP, BLOG] = ['acme/core', 'acme-shop/web', 'acme-blog/web'];
const teams = parseTeams(
  JSON.stringify({
    shop: { allowedProjects: ['acme-shop'], hubs: [HUB] },
    blog: { allowedProjects: ['acme-blog'], allowedPeerProjects: ['acme-shop'], hubs: [HUB] },
  }),
);
const remove = (network, fields) => ({ action: 'peering.delete', network, ...fields });
const ownRoute = (name, fields) => route(name, { network: SHOP, ...fields });
const tagged = (resourceManagerTags) => ownRoute('r', { params: { resourceManagerTags } });

function teamWorld(options = {}) {
  const world = createWorld({
    networks: [HUB, SHOP, BLOG],
    teams,
    simulator: { anyNextHop: true },
    ...options,
  });
  const send = (team, request, attributes?) =>
    world.queue.bus.publish(`requests-${team}`, request, attributes);
  const resultOf = (team, id) =>
    world.published.findLast(({ result }) => result.team === team && result.id === id)?.result;
  async function run(team, request) {
    const messageId = await send(team, request);
    await world.runToRest();
    return resultOf(team, request.id ?? messageId);
  }
  return { world, send, resultOf, run };
}

describe('a team', () => {
  it('joins and leaves its hub alone, and is named in the result, the log and the audit header', async () => {
    const { world, run } = teamWorld();
    const reasons = [];
    const handle = world.simulator.handle.bind(world.simulator);
    world.simulator.handle = (call) => (reasons.push(call.headers?.['x-goog-request-reason']), handle(call));
    assertSucceeded(await run('shop', peer(SHOP, HUB, { id: 'join', importCustomRoutes: true })));
    assert.deepEqual(world.published[0].attributes, {
      id: 'join',
      action: 'peering.create',
      state: 'succeeded',
      team: 'shop',
    });
    assert.ok(world.logs.every(({ id, team }) => id === undefined || (id === 'join' && team === 'shop')));
    assert.equal(world.document('shop~join').version, 2);
    const [{ name }] = world.simulator.peerings(HUB);
    assertSucceeded(await run('shop', remove(HUB, { id: 'leave', name, bothSides: true })));
    await world.run(route('web', { id: 'admin' }));
    assert.deepEqual(reasons.filter(Boolean), [
      'shop join',
      'shop join',
      'shop leave',
      'shop leave',
      'admin',
    ]);
  });

  for (const [what, request] of Object.entries({
    "a route on another's network": route('r', { network: BLOG }),
    'a route on its hub': route('r', { network: HUB }),
    "a next hop in its hub's project": ownRoute('r', {
      nextHopIlb: 'projects/acme/regions/europe-west1/forwardingRules/fw',
    }),
    "a tag of another's project": tagged({ 'acme/env': 'prod' }),
    'a tag whose owner is not told': tagged({ 'tagKeys/1': 'tagValues/2' }),
    "a tag value that may be another's": tagged({ 'acme-shop/env': 'tagValues/2' }),
    "another's userProject": ownRoute('r', { userProject: 'acme' }),
    'a peer that is not listed': peer(SHOP, BLOG, { bothSides: false }),
    "the hub's side to another's network": peer(HUB, BLOG, { bothSides: false }),
    'a hub that imports': peer(HUB, SHOP, { importCustomRoutes: true }),
    'a hub that imports by mirroring': peer(SHOP, HUB, { exportCustomRoutes: true }),
    'a hub that imports public ranges': peer(SHOP, HUB, { exportSubnetRoutesWithPublicIp: true }),
    'CONSENSUS on the hub': peer(SHOP, HUB, { updateStrategy: 'CONSENSUS' }),
    "an update of the hub's side": {
      ...peer(SHOP, HUB, { importCustomRoutes: true }),
      action: 'peering.update',
    },
    "another spoke's name on the hub": peer(SHOP, HUB, { peerName: 'core-web-0123456789' }),
    'urgency on the hub': peer(SHOP, HUB, { urgent: true, bothSides: false }),
    'a hold of the hub': { action: 'network.hold', networks: [SHOP, HUB] },
    "a cancel of another's request": { action: 'request.cancel', request: 'blog~x' },
  })) {
    it(`is refused ${what}`, async () => {
      const { world, run } = teamWorld();
      assertFailed(await run('shop', request), 'not_allowed', /eam shop|name core-web/);
      assert.equal(world.simulator.writes, 0);
    });
  }

  it('is told which option of the spoke would make the hub import', async () => {
    const result = await teamWorld().run('shop', peer(SHOP, HUB, { exportCustomRoutes: true }));
    assertFailed(result, 'not_allowed', /With bothSides, .* Leave out exportCustomRoutes\.$/);
  });

  it("is refused if it is unknown, or if the deployment's lists refuse", async () => {
    const { run } = teamWorld({ policy: { allowedProjects: ['acme'], allowedPeerProjects: [] } });
    assertFailed(await run('constructor', ownRoute('r')), 'not_allowed', /no team constructor/);
    assertFailed(await run('shop', ownRoute('r')), 'not_allowed', /VPCQ_ALLOWED_PROJECTS/);
  });

  it("cannot reach another's side of the hub by its name, or change its own by creating it again", async () => {
    const { world, run } = teamWorld();
    await run('blog', peer(BLOG, HUB, { peerName: 'blog' }));
    await run('shop', peer(SHOP, HUB));
    const { writes } = world.simulator;
    assertFailed(await run('shop', remove(HUB, { name: 'blog' })), 'not_allowed');
    assertFailed(await run('shop', remove(HUB, { name: 'blog', peerNetwork: SHOP })), 'conflict');
    assertFailed(await run('shop', peer(SHOP, HUB, { importCustomRoutes: true })), 'not_allowed');
    assert.equal(world.simulator.writes, writes);
  });

  it("does not join the line for another's network by naming a peering to it", async () => {
    const { world, send, resultOf } = teamWorld();
    world.simulator.addPeering(HUB, { name: 'blog', peer: BLOG });
    await send('blog', { action: 'network.hold', networks: [BLOG] });
    await send('shop', remove(HUB, { id: 'evict', name: 'blog' }));
    await world.clock.advance(1000);
    assertFailed(resultOf('shop', 'evict'), 'not_allowed', /On the hub acme\/core/);
    await world.runToRest();
  });

  it("does not hold up another's peering by naming it first", async () => {
    const { world, send, resultOf } = teamWorld();
    await send('shop', { action: 'network.hold', networks: [SHOP] });
    await send('shop', peer(HUB, SHOP, { name: 'blog' }));
    await send('blog', peer(HUB, BLOG, { id: 'join', name: 'blog' }));
    await world.clock.advance(30_000);
    assertSucceeded(resultOf('blog', 'join'));
    await world.runToRest();
  });

  it("binds its own project's tags", async () => {
    const { run } = teamWorld();
    assertSucceeded(
      await run('shop', tagged({ 'acme-shop/env': 'prod', 'acme-shop/tier': 'acme-shop/tier/web' })),
    );
  });

  for (const urgent of [false, true]) {
    it(`does not keep its hub idle while its spoke works off its own ${urgent ? 'urgent ' : ''}line`, async () => {
      const own = Array.from({ length: 24 }, (_, index) => `acme-shop/db-${index}`);
      const { world, send, resultOf } = teamWorld({ networks: [HUB, SHOP, ...own] });
      for (const network of own) await send('shop', peer(SHOP, network, { urgent }));
      await send('shop', peer(SHOP, HUB, { id: 'join' }));
      await world.clock.advance(20_000);
      for (let sent = 0; sent < 40; sent++) {
        world.send(route(`r-${sent}`, { id: `r-${sent}`, priority: sent }));
        await world.clock.advance(4000);
      }
      await world.runToRest();
      assertSucceeded(resultOf('shop', 'join'));
      const waits = world.published
        .filter(({ result }) => result.team === undefined)
        .map(({ result }) => Date.parse(result.startedAt) - Date.parse(result.publishedAt));
      assert.ok(Math.max(...waits) < 30_000, `waited ${Math.max(...waits)} ms`);
    });
  }

  it('gets its turn on a busy hub, although its own work keeps its spoke busy too', async () => {
    const { world, send, resultOf } = teamWorld();
    for (let sent = 0; sent < 40; sent++) {
      world.send(route(`r-${sent}`, { priority: sent }));
      await world.clock.advance(2000);
      await send('shop', ownRoute(`r-${sent}`, { priority: sent, nextHopIp: '10.1.0.5' }));
      if (sent === 2) await send('shop', peer(SHOP, HUB, { id: 'join' }));
      await world.clock.advance(2000);
    }
    assertSucceeded(resultOf('shop', 'join'));
    await world.runToRest();
  });

  it('is not urgent on the hub once a request by name has learnt of it', async () => {
    const { world, send } = teamWorld();
    world.simulator.addPeering(SHOP, { name: 'hub', peer: HUB });
    world.send({ action: 'network.hold', networks: [HUB] });
    await send('shop', ownRoute('first', { nextHopIp: '10.1.0.5' }));
    await world.clock.advance(1000);
    await send('shop', remove(SHOP, { id: 'leave', name: 'hub' }));
    await send('shop', ownRoute('r', { urgent: true, after: ['leave'] }));
    await world.clock.advance(1000);
    assert.match(world.document('shop~leave').place, /^!/);
    await world.clock.advance(10_000);
    const { place = '', locks } = world.document('shop~leave');
    assert.deepEqual([locks.length, place.startsWith('!')], [2, false]);
    await world.runToRest();
  });

  it('has ids of its own, for repeats, after and cancel', async () => {
    const { world, send, run, resultOf } = teamWorld();
    world.send(route('a', { id: 'x', network: HUB }));
    await send('blog', route('b', { id: 'x', network: BLOG }));
    await send('shop', { id: 'stop', action: 'request.cancel', request: 'x' });
    assertFailed(await run('shop', ownRoute('c', { after: ['x'], timeout: 60 })), 'dependency_failed');
    assertFailed(resultOf('shop', 'stop'), 'not_found');
    for (const team of [undefined, 'blog']) assertSucceeded(resultOf(team, 'x'));
  });

  for (const run of ['run-0123456789ab', 'ci-481'])
    it(`stops only its own ${run}, and an administrator stops anyone's`, async () => {
      const { world, send, resultOf } = teamWorld();
      for (const [team, network] of [
        ['shop', SHOP],
        ['blog', BLOG],
      ])
        await send(team, route('r', { id: `${run}.r`, network, after: ['never'] }));
      await world.clock.advance(1000);
      const client = new Client({ project: 'acme', team: 'shop', connect: async () => world.queue });
      assert.deepEqual(
        (await client.list({ run, open: true })).map(({ id }) => id),
        [`${run}.r`],
      );
      await send('shop', { action: 'request.cancel', request: run });
      await world.clock.advance(1000);
      assert.deepEqual(
        [resultOf('shop', `${run}.r`).state, resultOf('blog', `${run}.r`)],
        ['cancelled', undefined],
      );
      await world.run({ action: 'request.cancel', request: `blog~${run}` });
      assert.equal(resultOf('blog', `${run}.r`).state, 'cancelled');
    });

  it('cannot send a nudge, or be urgent on the hub through after', async () => {
    const { world, send } = teamWorld();
    world.send(peer(HUB, BLOG));
    await send('shop', peer(SHOP, HUB, { id: 'join' }));
    await send('shop', ownRoute('r', { urgent: true, after: ['join'] }));
    await send('shop', { id: 'shop~join' }, { nudge: 'true' });
    await world.clock.advance(1000);
    assert.doesNotMatch(world.document('shop~join').place ?? '', /^!/);
    assert.deepEqual(
      world.logs.filter(({ event }) => event === 'dropped').map(({ team }) => team),
      ['shop'],
    );
    await world.runToRest();
  });

  it('uses the library with its plain ids, and nobody retries its request with other rights', async () => {
    const { world } = teamWorld();
    const connect = async () => ({ store: world.queue.store, bus: world.queue.bus, close: async () => {} });
    const [shop, admin] = [new Client({ team: 'shop', connect }), new Client({ connect })];
    await admin.submit(route('a', { id: 'x', network: HUB }));
    await shop.submit(ownRoute('r', { id: 'x' }));
    await world.clock.advance(1000);
    assert.deepEqual(
      (await shop.locks()).map(({ holders }) => holders[0].request.name),
      ['r', 'a'],
    );
    await world.runToRest();
    assert.deepEqual([(await shop.wait('x')).team, (await admin.wait('x')).team], ['shop', undefined]);
    assert.deepEqual(
      (await admin.list({ team: 'shop' })).map(({ id }) => id),
      ['shop~x'],
    );
    assert.deepEqual(await admin.list({ team: 'sho' }), []);
    await assert.rejects(admin.retry('shop~x'), /Retry it as that team/);
    const again = await shop.retry('x');
    await world.runToRest();
    assertSucceeded(await shop.wait(again), false);
  });
});
