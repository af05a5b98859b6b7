import assert from 'node:assert/strict';
import { assertFailed, assertSucceeded, createWorld, peer } from './world.ts';

const update = (fields) => ({ action: 'peering.update', network: 'core', peerNetwork: 'shop', ...fields });
const remove = (fields) => ({ action: 'peering.delete', network: 'core', ...fields });
const only = (world, network) => world.simulator.peerings(network)[0];

describe('peering.create', () => {
  it('gives the documented result', async () => {
    const world = createWorld();
    const result = await world.run(peer('core', 'shop', { id: 'onboard-42', labels: { team: 'net' } }));
    const [core, shop] = ['core', 'shop'].map((name) => `projects/acme/global/networks/${name}`);
    assert.deepEqual(result, {
      id: 'onboard-42',
      action: 'peering.create',
      state: 'succeeded',
      changed: true,
      resources: [
        { kind: 'peering', name: 'core-shop', network: core, peerNetwork: shop, state: 'ACTIVE' },
        { kind: 'peering', name: 'shop-core', network: shop, peerNetwork: core, state: 'ACTIVE' },
      ],
      operations: world.writes().map(({ name }) => name),
      warnings: [],
      labels: { team: 'net' },
      publishedAt: '2026-01-01T00:00:00.000Z',
      startedAt: '2026-01-01T00:00:00.000Z',
      finishedAt: '2026-01-01T00:00:10.000Z',
    });
    assert.deepEqual(
      world.published.map(({ attributes }) => attributes),
      [{ id: 'onboard-42', action: 'peering.create', state: 'succeeded' }],
    );
  });

  it('joins two halves that are sent at the same moment', async () => {
    const world = createWorld();
    const half = { bothSides: false };
    const results = await world.runAll([peer('core', 'shop', half), peer('shop', 'core', half)]);
    assert.deepEqual(
      results.map(({ resources }) => resources[0].state),
      ['INACTIVE', 'ACTIVE'],
    );
    assert.equal(world.simulator.busyRefusals, 0);
  });

  it('mirrors the options on the far side', async () => {
    const world = createWorld();
    await world.run(
      peer('core', 'shop', {
        exportCustomRoutes: true,
        exportSubnetRoutesWithPublicIp: false,
        peerName: 'up',
      }),
    );
    const far = only(world, 'acme/shop');
    assert.deepEqual([far.name, far.importCustomRoutes, far.exportCustomRoutes], ['up', true, false]);
    assert.deepEqual([far.importSubnetRoutesWithPublicIp, far.exportSubnetRoutesWithPublicIp], [false, true]);
  });

  it('needs no rights in the project of a one-sided peer', async () => {
    const world = createWorld({ networks: ['core', 'vendor/svc'] });
    world.simulator.deny('vendor');
    const result = await world.run(peer('core', 'vendor/svc', { bothSides: false }));
    assertSucceeded(result);
    assert.equal(result.resources[0].state, 'INACTIVE');
  });

  it('derives valid, repeatable and distinct names for long or foreign peers', async () => {
    const [hub, one, two] = ['h', 's', 's'].map((letter, index) => letter.repeat(54) + index);
    const spokes = [one, two, 'shop', 'other/shop'];
    const names = async () => {
      const results = await createWorld({ networks: [hub, ...spokes] }).runAll(
        spokes.map((spoke) => peer(hub, spoke)),
      );
      results.forEach((result) => assertSucceeded(result));
      return results.map(({ resources }) => resources[0].name);
    };
    const first = await names();
    assert.equal(new Set(first).size, 4);
    assert.deepEqual(await names(), first);
  });

  it('uses an existing peering whatever it is called, and sets only what differs', async () => {
    const world = createWorld();
    world.simulator.addPeering('acme/core', { name: 'legacy', peer: 'acme/shop', importCustomRoutes: true });
    assertSucceeded(await world.run(peer('core', 'shop', { bothSides: false, exportCustomRoutes: true })));
    const { name, importCustomRoutes, exportCustomRoutes } = only(world, 'acme/core');
    assert.deepEqual([name, importCustomRoutes, exportCustomRoutes], ['legacy', true, true]);
  });

  it('finds another name when the usual one is taken by another peer', async () => {
    const world = createWorld();
    world.simulator.addPeering('acme/core', { name: 'core-shop', peer: 'acme/blog' });
    const result = await world.run(peer('core', 'shop'));
    assert.match(result.resources[0].name, /^core-shop-[0-9a-f]{10}$/);
  });

  it('is a conflict, before any write, when a name and a peer disagree on either side', async () => {
    const world = createWorld();
    world.simulator.addPeering('acme/shop', { name: 'old', peer: 'acme/core' });
    world.simulator.addPeering('acme/core', { name: 'taken', peer: 'acme/blog' });
    assertFailed(await world.run(peer('core', 'shop', { name: 'taken' })), 'conflict', /acme\/blog/);
    assertFailed(await world.run(peer('core', 'shop', { peerName: 'new' })), 'conflict', /peering old/);
    assert.equal(world.simulator.writes, 0);
  });

  it('is not_found for a missing network on either side', async () => {
    const world = createWorld();
    assertFailed(await world.run(peer('nowhere', 'shop')), 'not_found', /acme\/nowhere/);
    assertFailed(await world.run(peer('core', 'nowhere')), 'not_found', /acme\/nowhere/);
    assert.equal(world.simulator.writes, 0);
  });

  it('reports the half that stays when the other is refused', async () => {
    const world = createWorld();
    world.simulator.addNetwork('acme/twin', { subnets: ['10.0.0.0/16'] });
    const result = await world.run(peer('core', 'twin'));
    assertFailed(result, 'rejected', /overlaps with an IP range/);
    assert.deepEqual([result.changed, result.resources.map(({ name }) => name)], [true, ['core-twin']]);
  });

  it('with strict, refuses what exists and leaves its options alone', async () => {
    const world = createWorld();
    assertSucceeded(await world.run(peer('core', 'shop', { strict: true })));
    assertFailed(
      await world.run(peer('core', 'shop', { strict: true, exportCustomRoutes: true })),
      'conflict',
    );
    assert.equal(only(world, 'acme/core').exportCustomRoutes, false);
  });
});

describe('peering.update', () => {
  it('turns one flag off, leaves the other on, and then changes nothing', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop', { exportCustomRoutes: true, importCustomRoutes: true }));
    assertSucceeded(await world.run(update({ exportCustomRoutes: false })));
    const { exportCustomRoutes, importCustomRoutes } = only(world, 'acme/core');
    assert.deepEqual([exportCustomRoutes, importCustomRoutes], [false, true]);
    assertSucceeded(await world.run(update({ exportCustomRoutes: false })), false);
  });

  it('takes an option that Compute leaves out as its default', async () => {
    const world = createWorld();
    world.simulator.addPeering('acme/core', { name: 'old', peer: 'acme/shop' }, { withoutDefaults: true });
    assertSucceeded(
      await world.run(update({ stackType: 'IPV4_ONLY', updateStrategy: 'INDEPENDENT' })),
      false,
    );
  });

  it('never creates', async () => {
    assertFailed(
      await createWorld().run(update({ exportCustomRoutes: true })),
      'not_found',
      /peering\.create/,
    );
  });

  it('reaches a peering by name whatever project its peer is in, but not its far side', async () => {
    const policy = { allowedProjects: ['acme'], allowedPeerProjects: [] };
    const world = createWorld({ networks: ['core', 'tenant/sql'], policy });
    world.simulator.addPeering('acme/core', { name: 'sql', peer: 'tenant/sql' });
    const byName = update({ peerNetwork: undefined, name: 'sql', exportCustomRoutes: true });
    assertFailed(await world.run({ ...byName, bothSides: true }), 'not_allowed', /tenant/);
    assertSucceeded(await world.run({ ...byName, id: 'near' }));
    assert.deepEqual(world.document('near').locks, ['acme:core', 'tenant:sql']);
  });
});

describe('peering.delete', () => {
  it('removes both sides by name, and waits for the peer that it did not name', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop'));
    const results = await world.runAll([
      peer('shop', 'blog'),
      remove({ name: 'core-shop', bothSides: true }),
    ]);
    assertSucceeded(results[1]);
    assert.deepEqual(results[1].resources, []);
    assert.deepEqual(
      world.simulator.peerings('acme/shop').map(({ name }) => name),
      ['shop-blog'],
    );
    assert.equal(world.simulator.busyRefusals, 0);
  });

  it('succeeds when the peering or its network is gone, unless strict', async () => {
    const world = createWorld();
    assertSucceeded(await world.run(remove({ name: 'gone' })), false);
    assertSucceeded(
      await world.run(remove({ network: 'nowhere', peerNetwork: 'shop', bothSides: true })),
      false,
    );
    assertFailed(await world.run(remove({ name: 'gone', strict: true })), 'not_found');
  });
});

describe('a CONSENSUS peering', () => {
  const agreed = {
    updateStrategy: 'CONSENSUS',
    exportSubnetRoutesWithPublicIp: false,
    importSubnetRoutesWithPublicIp: false,
  };
  let world;
  beforeEach(async () => {
    world = createWorld();
    assertSucceeded(await world.run(peer('core', 'shop', agreed)));
  });

  it('awaits the peer when one side deletes, and goes when both do', async () => {
    for (const changed of [true, false]) {
      const result = await world.run(remove({ peerNetwork: 'shop' }));
      assertSucceeded(result, changed);
      assert.match(result.warnings[0].message, /awaits the peer/);
    }
    const result = await world.run(remove({ peerNetwork: 'shop', bothSides: true }));
    assertSucceeded(result);
    assert.deepEqual(
      [result.warnings, only(world, 'acme/core'), only(world, 'acme/shop')],
      [[], undefined, undefined],
    );
  });

  it('awaits the peer when one side updates, and not when both do', async () => {
    assert.match(
      (await world.run(update({ exportCustomRoutes: true }))).warnings[0].message,
      /awaits the peer/,
    );
    const result = await world.run(update({ exportCustomRoutes: true, bothSides: true }));
    assertSucceeded(result);
    assert.deepEqual([result.warnings, only(world, 'acme/shop').importCustomRoutes], [[], true]);
  });
});
