import assert from 'node:assert/strict';
import { exportProject } from '../../shared/inspect/export.ts';
import { makePlan } from '../../shared/plan/index.ts';
import { renderPlan } from '../../cli/commands/plan-screen.ts';
import { temporaryRouteName } from '../../shared/model/derived-names.ts';
import { destroyEntries, forRun, parseManifest } from '../../shared/request/manifest/index.ts';
import { assertFailed, assertSucceeded, createWorld, peer, route } from '../engine/world.ts';

const ALL = '0.0.0.0/0';
const EVERYTHING = { allowedProjects: ['*'], allowedPeerProjects: [] };
let runs = 0;

function entriesOf(manifest) {
  const parsed = parseManifest(Buffer.from(JSON.stringify(manifest)), { project: 'acme' });
  assert.deepEqual(parsed.problems, undefined);
  return parsed.entries;
}
const send = (world, entries) =>
  world.runAll(forRun(entries, `r${++runs}`).map(({ id, request }) => ({ id, ...request })));
const apply = (world, manifest) => send(world, entriesOf(manifest));
const destroy = (world, manifest) => send(world, destroyEntries(entriesOf(manifest)));
const plan = (world, manifest) => makePlan(entriesOf(manifest), world.compute, EVERYTHING);
const sides = (world) =>
  ['core', 'shop']
    .flatMap((network) => world.simulator.peerings(`acme/${network}`))
    .map(({ stateDetails, ...side }) => side);
const names = (world) =>
  world.simulator.staticRoutes('acme/core').map(({ name }) => name.replace(/^default-route.*/, 'default'));

describe('applying a manifest again', () => {
  const egress = route('egress', { destRange: ALL });
  const pair = peer('core', 'shop');
  const update = (fields) => ({ ...pair, action: 'peering.update', ...fields });
  const scripts = {
    'a delete by range, then a create': [{ action: 'route.delete', network: 'core', destRange: ALL }, egress],
    'a delete by name, then a create': [{ action: 'route.delete', name: 'egress' }, egress],
    'a create, then a replacement': [egress, { ...egress, priority: 5, replace: true }],
    'a delete of a peering, then a create': [
      { ...pair, action: 'peering.delete' },
      { ...pair, exportCustomRoutes: true },
    ],
    'a delete of a peering by name, then a create': [
      { action: 'peering.delete', network: 'core', name: 'core-shop', bothSides: true },
      pair,
    ],
    'a create of a peering, then an update': [
      { ...pair, exportCustomRoutes: true },
      update({ exportCustomRoutes: false }),
    ],
    'two updates from opposite sides': [
      pair,
      update({ exportCustomRoutes: true }),
      update({ network: 'shop', peerNetwork: 'core', importCustomRoutes: false }),
    ],
  };
  for (const [title, requests] of Object.entries(scripts)) {
    it(`writes nothing after ${title}, as the plan says`, async () => {
      const world = createWorld();
      for (const result of await apply(world, requests)) assert.equal(result.state, 'succeeded');
      assert.deepEqual(
        new Set((await plan(world, requests)).map(({ outcome }) => outcome)),
        new Set(['no-change']),
      );
      for (const result of await apply(world, requests)) assertSucceeded(result, false);
    });
  }

  it('still deletes a route of that name that has other content, and any other in the range', async () => {
    const world = createWorld();
    await world.run({ ...egress, priority: 7 });
    for (const result of await apply(world, scripts['a delete by range, then a create']))
      assertSucceeded(result);
    assert.deepEqual([names(world), world.simulator.route('acme/egress').priority], [['egress'], 1000]);
  });

  it('writes nothing where the project is given by its number', async () => {
    const world = createWorld();
    world.simulator.addProject('acme', { number: '123456789012' });
    const manifest = { project: '123456789012', requests: scripts['a delete by range, then a create'] };
    await apply(world, manifest);
    for (const result of await apply(world, manifest)) assertSucceeded(result, false);
  });

  it('still deletes what a strict create is to make', async () => {
    const world = createWorld();
    const requests = [
      { action: 'route.delete', name: 'egress' },
      { ...egress, strict: true },
      { ...pair, action: 'peering.delete' },
      { ...pair, strict: true },
    ];
    await apply(world, requests);
    for (const result of await apply(world, requests)) assertSucceeded(result);
  });

  it('still resets a peering whose options differ from those of a new one', async () => {
    const world = createWorld();
    await world.run({ ...pair, importCustomRoutes: true });
    for (const result of await apply(world, scripts['a delete of a peering, then a create']))
      assertSucceeded(result);
    assert.equal(sides(world)[0].importCustomRoutes, false);
  });
});

describe('destroy', () => {
  it('deletes the routes that would inherit traffic before the one that carries it', async () => {
    const world = createWorld();
    const manifest = [
      route('office'),
      route('fw', { destRange: ALL, priority: 1 }),
      route('standby', { destRange: ALL, priority: 2 }),
    ];
    await apply(world, manifest);
    await destroy(world, manifest);
    const deletes = world.writes().slice(3);
    assert.deepEqual(
      deletes.map(({ target }) => target.split('/').at(-1)),
      ['standby', 'fw', 'office'],
    );
    assert.equal(new Set(deletes.map(({ start }) => start)).size, 3);
  });

  it('leaves a route that apply would call a conflict, unless the manifest would replace it', async () => {
    const world = createWorld();
    await world.run(route('web', { destRange: '172.16.0.0/24' }));
    assertFailed((await destroy(world, [route('web')]))[0], 'conflict', /destRange/);
    assert.deepEqual(names(world), ['default', 'web']);
    assertSucceeded((await destroy(world, [route('web', { replace: true })]))[0]);
  });

  it('removes both sides of a CONSENSUS pair that is written as two entries', async () => {
    const options = { bothSides: false, updateStrategy: 'CONSENSUS', exportSubnetRoutesWithPublicIp: false };
    for (const billing of [{}, { userProject: 'acme' }]) {
      const world = createWorld();
      const manifest = [peer('core', 'shop', options), peer('shop', 'core', { ...options, ...billing })];
      await apply(world, manifest);
      assert.equal(sides(world).length, 2);
      for (const result of await destroy(world, manifest)) assertSucceeded(result);
      assert.deepEqual(sides(world), []);
    }
  });
});

describe('export', () => {
  for (const fields of [{}, { exportCustomRoutes: true, bothSides: false }]) {
    it(`restores a pair that was switched to CONSENSUS with ${JSON.stringify(fields)}`, async () => {
      const world = createWorld();
      await world.run(peer('core', 'shop'));
      await world.run(peer('core', 'shop', fields));
      await world.run(peer('core', 'shop', { updateStrategy: 'CONSENSUS' }));
      const before = sides(world);
      const { manifest } = await exportProject(world.compute, 'acme');
      for (const result of await apply(world, manifest)) assertSucceeded(result, false);
      await destroy(world, manifest);
      assert.deepEqual(sides(world), []);
      for (const result of await apply(world, manifest)) assertSucceeded(result);
      assert.deepEqual(sides(world), before);
    });
  }

  it('leaves out a temporary route, and says so', async () => {
    const world = createWorld();
    const name = temporaryRouteName('projects/acme/global/networks/core', 'web');
    await world.run(route(name));
    const { manifest, leftOut } = await exportProject(world.compute, 'acme');
    assert.ok(!JSON.stringify(manifest).includes(name));
    assert.match(leftOut.join(), new RegExp(`${name} .*temporary`));
  });
});

describe('plan', () => {
  it('shows the routes whose traffic a change takes or gives up', async () => {
    const world = createWorld();
    await world.run(
      route('web', {
        nextHopIp: undefined,
        nextHopGateway: 'default-internet-gateway',
        priority: 5,
        tags: ['web'],
      }),
    );
    world.simulator.addInstance('acme/core', { name: 'vm', zone: 'us-east1-b', ip: '10.0.0.5' });
    const planned = await plan(world, [
      route('office', { priority: 1 }),
      route('standby', { priority: 2 }),
      { action: 'route.delete', name: 'office' },
    ]);
    const shown = planned.map(({ traffic }) =>
      traffic.map(({ effect, name }) => `${effect} ${name.replace(/-route.*/, '')}`),
    );
    assert.deepEqual(shown, [['takes default', 'takes web'], [], ['gives standby']]);
    assert.match(renderPlan(planned, 'm').join('\n'), /takes traffic from route web/);
  });

  it('refuses a swap that has no safe priority, in the same words as the queue', async () => {
    const world = createWorld({ simulator: { anyNextHop: true } });
    const firewall = route('fw', { nextHopIlb: '10.0.0.9', priority: 0, replace: true });
    await world.runAll([firewall, route('standby', { priority: 1 })]);
    const manifest = [{ ...firewall, description: 'new' }];
    const [[planned], [result]] = [await plan(world, manifest), await apply(world, manifest)];
    assertFailed(result, 'conflict');
    assert.deepEqual(planned.error, result.error);
  });
});
