import assert from 'node:assert/strict';
import { Engine } from '../../shared/engine/engine.ts';
import { seededRandom } from '../../shared/memory/seeded-random.ts';
import { engineBeside, messageOf } from '../simulation/stage.ts';
import { assertFailed, assertSucceeded, createWorld, OPERATION_MS, peer, route } from './world.ts';

const seconds = (world, id, field) => (Date.parse(world.result(id)[field]) - Date.UTC(2026, 0, 1)) / 1000;
const removeWeb = (fields = {}) => ({ action: 'route.delete', name: 'web', ...fields });

/** Delivers a message that was published before anything else, and was held up on its way. */
function arriveLate({ queue, compute, clock }, request) {
  const ports = { store: queue.store, bus: queue.bus, compute, clock, random: seededRandom(2), log() {} };
  const policy = { allowedProjects: ['*'], allowedPeerProjects: [] };
  const engine = new Engine(ports, { project: 'acme', policy, leaseMs: 150_000, settleMs: 0 });
  const data = Buffer.from(JSON.stringify(request));
  return engine.submit({ id: '0', data, attributes: {}, publishTime: '2025-12-31T23:59:00Z' });
}

describe('locks', () => {
  it('show their holder while it works, and a fence that rises', async () => {
    const world = createWorld();
    world.send(peer('core', 'shop', { id: 'a.b' }));
    world.send(route('web', { id: 'c' }));
    await world.clock.advance(1000);
    const since = new Date('2026-01-01T00:00:00Z');
    assert.deepEqual(world.lock('acme:core'), {
      version: 1,
      network: 'projects/acme/global/networks/core',
      mode: 'exclusive',
      fence: 1,
      run: 'a',
      runs: ['', 'a'],
      newest: since,
      turnSince: since,
      holders: {
        'a.b': {
          action: 'peering.create',
          since,
          publishedAt: since,
          expiresAt: new Date('2026-01-01T00:02:30Z'),
        },
      },
    });
    assert.deepEqual(world.document('c').waiting, { reason: 'network', message: 'In line for acme/core' });
    await world.runToRest();
    assert.deepEqual([world.lock('acme:core').fence, world.lock('acme:core').mode], [2, 'shared']);
  });

  it('let routes run side by side, a hundred at a time, and unrelated networks too', async () => {
    const world = createWorld();
    const routes = Array.from({ length: 150 }, (_, index) => route(`r${index}`));
    await world.runAll([...routes, peer('shop', 'blog')]);
    const atOnce = world.writes().filter(({ start }) => start === Date.UTC(2026, 0, 1));
    assert.equal(atOnce.length, 101);
    assert.equal(Math.max(...world.writes().map(({ end }) => end)) - Date.UTC(2026, 0, 1), 2 * OPERATION_MS);
  });

  it('do not let routes join a lease past an older peering', async () => {
    const world = createWorld();
    world.send(route('first'));
    await world.clock.advance(1000);
    await world.runAll([peer('core', 'shop', { id: 'peering' }), route('late', { id: 'late' })]);
    assert.deepEqual([seconds(world, 'peering', 'startedAt'), seconds(world, 'late', 'startedAt')], [5, 15]);
  });

  it('reach a peering whose networks are never free at the same moment', async () => {
    const world = createWorld();
    const gateway = { nextHopGateway: 'default-internet-gateway' };
    for (let index = 0; index < 100; index++) {
      world.send(route(`r${index}`, { ...gateway, network: index % 2 ? 'core' : 'shop' }));
      if (index === 2) world.send(peer('core', 'shop', { id: 'peering' }));
      await world.clock.advance(1250);
    }
    await world.runToRest();
    assert.ok(seconds(world, 'peering', 'startedAt') < 40, 'the peering was starved');
  });

  it("keep a spoke usable while its peering waits in a hub's long line", async () => {
    const spokes = Array.from({ length: 20 }, (_, index) => `spoke${index}`);
    const world = createWorld({ networks: ['core', ...spokes] });
    spokes.forEach((spoke) => world.send(peer('core', spoke)));
    await world.clock.advance(61_000);
    await world.run(
      route('web', { id: 'web', network: 'spoke19', nextHopGateway: 'default-internet-gateway' }),
    );
    assert.equal(seconds(world, 'web', 'startedAt'), 61);
  });

  it('are taken from a holder whose request was deleted by hand, once its lease is over', async () => {
    const world = createWorld();
    world.send(peer('core', 'shop', { id: 'doomed' }));
    await world.clock.advance(1000);
    world.queue.store.delete('requests', 'doomed');
    assertSucceeded(await world.run(peer('core', 'shop', { id: 'next' })));
    assert.equal(seconds(world, 'next', 'startedAt'), 180);
  });
});

describe('requests on one resource', () => {
  it('run one at a time, in the order of publishing', async () => {
    const world = createWorld();
    const results = await world.runAll([
      route('web'),
      removeWeb(),
      route('web', { priority: 1 }),
      removeWeb({ network: 'core' }),
      route('web', { priority: 2 }),
    ]);
    results.forEach((result) => assertSucceeded(result));
    assert.equal(world.simulator.route('acme/web').priority, 2);
  });

  it('include a delete by range and the creates in that range', async () => {
    const world = createWorld();
    await world.runAll([
      route('old'),
      { action: 'route.delete', network: 'core', destRange: '192.168.0.0/24' },
      route('new'),
    ]);
    assert.deepEqual(
      [world.simulator.route('acme/old'), world.simulator.route('acme/new').name],
      [undefined, 'new'],
    );
  });

  it('wait behind one that has given up its turn', async () => {
    const world = createWorld();
    world.simulator.inject('addPeering', { error: 'peeringBusy' }, 5);
    const results = await world.runAll([
      peer('core', 'shop'),
      { action: 'peering.delete', network: 'shop', peerNetwork: 'core' },
    ]);
    results.forEach((result) => assertSucceeded(result));
    assert.deepEqual(world.simulator.peerings('acme/shop'), []);
  });

  for (const [what, later, late] of [
    ['a delete that found nothing', removeWeb(), route('web')],
    [
      'a delete by range',
      { action: 'route.delete', network: 'core', destRange: '192.168.0.0/24' },
      route('web'),
    ],
    ['a create', route('web'), removeWeb()],
    [
      'the far side of a peering',
      { action: 'peering.delete', network: 'shop', peerNetwork: 'core' },
      peer('core', 'shop'),
    ],
    [
      'a peering named by its peer',
      peer('core', 'shop'),
      { action: 'peering.delete', network: 'core', name: 'core-shop' },
    ],
  ]) {
    it(`end as superseded when they would undo ${what}`, async () => {
      const world = createWorld();
      await world.run(later);
      const { writes } = world.simulator;
      await arriveLate(world, { ...late, id: 'late' });
      await world.runToRest();
      assert.deepEqual([world.result('late').state, world.simulator.writes], ['superseded', writes]);
    });
  }

  it('are not superseded when they change nothing, or something else', async () => {
    const world = createWorld();
    await world.runAll([
      route('web'),
      { action: 'route.delete', network: 'core', destRange: '192.168.0.0/24', priority: 7 },
    ]);
    await arriveLate(world, route('web', { id: 'same' }));
    await arriveLate(world, route('other', { id: 'other' }));
    await world.runToRest();
    assertSucceeded(world.result('same'), false);
    assertSucceeded(world.result('other'));
  });
});

describe('after', () => {
  it('waits for requests that arrive later, holding no place meanwhile', async () => {
    const world = createWorld();
    world.send(removeWeb({ id: 'last', after: ['one', 'two'] }));
    await world.clock.advance(90_000);
    await world.runAll([route('web', { id: 'one' }), peer('shop', 'blog', { id: 'two' })]);
    assertSucceeded(world.result('last'));
    assert.deepEqual([seconds(world, 'one', 'startedAt'), seconds(world, 'last', 'startedAt')], [90, 100]);
  });

  it('fails down a chain when a dependency is refused', async () => {
    const world = createWorld();
    const [c, b] = await world.runAll([
      route('c', { id: 'c', after: 'b' }),
      route('b', { id: 'b', after: 'a' }),
      { id: 'a' },
    ]);
    assertFailed(b, 'dependency_failed', /Request a, named in after, failed \(invalid_request\)/);
    assertFailed(c, 'dependency_failed', /Request b/);
  });

  for (const length of [1, 2, 5]) {
    it(`fails a cycle of ${length} at once`, async () => {
      const links = Array.from({ length }, (_, index) =>
        route(`r${index}`, { id: `r${index}`, after: `r${(index + 1) % length}` }),
      );
      for (const result of await createWorld().runAll(links)) {
        assertFailed(result, 'dependency_failed');
        assert.equal(result.finishedAt, result.publishedAt);
      }
    });
  }

  it('fails when a dependency does not arrive in time, but waits for a slow one that did', async () => {
    const world = createWorld();
    const [orphan, patient] = await world.runAll([
      route('a', { id: 'a', after: 'never', timeout: 3 }),
      route('b', { after: 'slow', timeout: 3 }),
      peer('shop', 'blog', { id: 'slow' }),
    ]);
    assertFailed(orphan, 'dependency_failed', /never, named in after, did not arrive/);
    assert.equal(Math.floor(seconds(world, 'a', 'finishedAt')), 3);
    assertSucceeded(patient);
  });
});

describe('a late create of a peering', () => {
  for (const fields of [{}, { peerNetwork: 'shop' }]) {
    it(`does not undo a later delete that knew the side by another name (${Object.keys(fields).join() || 'alone'})`, async () => {
      const world = createWorld();
      await world.run(peer('core', 'shop', { name: 'to-shop', bothSides: false }));
      const late = messageOf(world, peer('core', 'shop', { id: 'late', bothSides: false }));
      await world.clock.advance(1000);
      await world.run({ action: 'peering.delete', network: 'core', name: 'to-shop', ...fields });
      void engineBeside(world).submit(late);
      await world.runToRest();
      assert.deepEqual(
        [world.result('late').state, world.simulator.peerings('acme/core')],
        ['superseded', []],
      );
    });
  }
});

describe('a request in after that arrives in time', () => {
  it('is not missed because the read that did not find it was slow', async () => {
    const world = createWorld();
    const { store } = world.queue;
    const get = store.get.bind(store);
    store.get = async (collection, ids) => {
      const found = await get(collection, ids);
      if (!ids.includes('first')) return found;
      store.get = get;
      return world.clock.sleep(15_000).then(() => found);
    };
    world.send(route('second', { id: 'second', after: 'first', timeout: 10 }));
    await world.clock.advance(1000);
    await world.run(route('first', { id: 'first', after: 'never', timeout: 20 }));
    assertFailed(world.result('second'), 'dependency_failed', /first, named in after, failed/);
  });
});
