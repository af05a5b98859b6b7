import assert from 'node:assert/strict';
import { versionOf } from '../../shared/engine/stored/releases.ts';
import { footprint } from '../../shared/model/footprint.ts';
import { asLive, differences } from '../../shared/model/route/content.ts';
import { isSameRequest } from '../../shared/model/same-request.ts';
import { parseRequest } from '../../shared/request/parse/index.ts';
import { deleteIfSame } from '../../shared/request/parse/read-route.ts';
import { CONSENSUS } from '../cli/support/planning.ts';
import { assertFailed, assertSucceeded, createWorld, peer, route } from './world.ts';

const params = { resourceManagerTags: { 'tagKeys/1': 'tagValues/2' } };
const keep = { action: 'peering.update', network: 'core', peerNetwork: 'shop', cancelRemoval: true };
const ask = { action: 'peering.delete', network: 'core', peerNetwork: 'shop', stage: 'ASK' };

/** The bodies of the route inserts that reach Compute from now on. */
function recordInserts({ simulator }) {
  const bodies = [];
  const handle = simulator.handle.bind(simulator);
  simulator.handle = (call) => {
    if (call.method === 'POST' && call.url.includes('/routes?')) bodies.push(call.body);
    return handle(call);
  };
  return bodies;
}

describe('a description with white space at its ends', () => {
  it('is made and returned as it is written', async () => {
    const world = createWorld();
    const { resources } = await world.run(route('web', { description: ' Out\n' }));
    assert.equal(world.simulator.route('acme/web').description, ' Out\n');
    assert.equal(resources[0].description, ' Out\n');
  });

  it('neither conflicts with nor replaces a route that was made trimmed', async () => {
    const world = createWorld();
    await world.run(route('web', { description: 'Out' }));
    for (const replace of [false, true])
      assertSucceeded(await world.run(route('web', { description: 'Out\n', replace })), false);
  });

  it('repeats a request that was stored trimmed', async () => {
    const world = createWorld();
    await world.run(route('web', { id: 'one', description: 'Out' }));
    await world.run(route('web', { id: 'one', description: 'Out\n' }));
    assert.deepEqual(
      world.published.map(({ result }) => [result.id, result.state]),
      Array(2).fill(['one', 'succeeded']),
    );
  });

  it('matches a delete that gives it either way', async () => {
    for (const [made, given] of [
      ['Out\n', 'Out'],
      ['Out', 'Out\n'],
    ]) {
      for (const selector of [{ name: undefined }, { ifSame: true }]) {
        const world = createWorld();
        await world.run(route('web', { description: made }));
        assertSucceeded(
          await world.run(route('web', { action: 'route.delete', description: given, ...selector })),
        );
      }
    }
  });
});

describe('params.resourceManagerTags', () => {
  it('are sent, and never compared', async () => {
    const world = createWorld();
    const inserts = recordInserts(world);
    assertSucceeded(await world.run(route('web', { params })));
    const other = { resourceManagerTags: { 'tagKeys/1': 'tagValues/3' } };
    assertSucceeded(await world.run(route('web', { params: other, replace: true })), false);
    assert.deepEqual(
      inserts.map((body) => body.params),
      [params],
    );
  });

  it('are on the temporary route of a swap too', async () => {
    const world = createWorld();
    await world.run(route('web'));
    const inserts = recordInserts(world);
    assertSucceeded(await world.run(route('web', { params, priority: 5, replace: true })));
    assert.deepEqual(
      inserts.map((body) => body.params),
      [params, params],
    );
  });

  it("are read from Terraform's list of one block, and count as absent when empty", () => {
    const read = (given) => parseRequest(route('web', { params: given }), { project: 'acme' }).request;
    assert.deepEqual(read([{ resource_manager_tags: params.resourceManagerTags }]).params, params);
    for (const empty of [[], {}, { resourceManagerTags: {} }, [{ resource_manager_tags: null }]])
      assert.deepEqual(read(empty), read(undefined));
  });

  it('cannot select the routes of a delete by range', async () => {
    const request = route('web', { action: 'route.delete', name: undefined, params });
    assertFailed(await createWorld().run(request), 'invalid_request', /params cannot select/);
  });
});

describe('a bare address as destRange', () => {
  it('equals the range of that one address, even if Compute reads it back bare', async () => {
    const world = createWorld();
    await world.run(route('web', { destRange: '203.0.113.7' }));
    const handle = world.simulator.handle.bind(world.simulator);
    world.simulator.handle = async (call) =>
      JSON.parse(JSON.stringify(await handle(call)).replaceAll('203.0.113.7/32', '203.0.113.7'));
    assertSucceeded(await world.run(route('web', { destRange: '203.0.113.7/32' })), false);
    assertSucceeded(await world.run({ action: 'route.delete', network: 'core', destRange: '203.0.113.7' }));
  });

  it('stays bare in a strict create, and still has the keys and the content of its range', () => {
    const [bare, prefixed] = ['2001:DB8::7', '2001:db8::7/128'].map(
      (destRange) => parseRequest(route('web', { destRange, strict: true }), { project: 'acme' }).request,
    );
    assert.deepEqual([bare.destRange, versionOf(bare)], ['2001:db8::7', 2]);
    assert.deepEqual(footprint(bare), footprint(prefixed));
    assert.deepEqual(deleteIfSame(bare), deleteIfSame(prefixed));
    assert.deepEqual(differences(bare, asLive(prefixed)), []);
    assert.ok(isSameRequest(prefixed, bare));
  });
});

describe('cancelRemoval', () => {
  it('takes back the requests of both sides, and then updates', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop', CONSENSUS));
    await world.run({ ...ask, bothSides: true });
    assertSucceeded(await world.run({ ...keep, bothSides: true, exportCustomRoutes: true }));
    const { connectionStatus, exportCustomRoutes } = world.simulator.peering('acme/core', 'core-shop');
    assert.deepEqual(
      [connectionStatus.consensusState, exportCustomRoutes],
      [{ updateStatus: 'IN_SYNC' }, true],
    );
    assertSucceeded(await world.run(keep), false);
  });
});

describe('the stored version', () => {
  it('is 2 only where the first release would run the request wrongly', () => {
    const version = (request) => versionOf(parseRequest(request, { project: 'acme' }).request);
    const newer = [route('web', { description: 'Out\n' }), route('web', { params }), keep];
    const older = [
      route('web', { description: 'a\nb', destRange: '203.0.113.7' }),
      { ...keep, cancelRemoval: false },
    ];
    assert.deepEqual([...newer, ...older].map(version), [2, 2, 2, 1, 1]);
  });
});
