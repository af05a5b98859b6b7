import assert from 'node:assert/strict';
import { readLocks } from '../../shared/client/locks.ts';
import { endOrder, hubOf, numbered, took } from './hubs.ts';
import { assertFailed, assertSucceeded, createWorld, OPERATION_MS, peer, route } from './world.ts';

const MINUTE = 60_000;
const isBlocked = (world, id) => world.document(id).lineOrder?.startsWith('~') === true;

/** Sends a hold, and repeats it for `ms`. */
async function hold(world, id, network, ms) {
  for (let left = ms; left > 0; left -= 15_000) {
    world.send({ id, action: 'network.hold', networks: [network] });
    await world.clock.advance(15_000);
  }
}

/** Keeps a network's lock for `count` operations, with one delete by range. */
function deleteMany(world, network, count) {
  const destRange = '192.168.7.0/24';
  for (const [priority, name] of numbered(`${network}-old`, count).entries())
    world.simulator.addRoute(`acme/${network}`, { name, destRange, priority, nextHopIp: '10.0.0.9' });
  return world.send({ id: `long.${network}`, action: 'route.delete', network, destRange });
}

describe('a blocked request', () => {
  it('leaves the line when a hold starts, and starts when that is released', async () => {
    const world = createWorld();
    world.send(route('web', { network: 'shop' }));
    world.send({ id: 'freeze', action: 'network.hold', networks: ['shop'] });
    world.send(peer('core', 'shop', { id: 'join' }));
    await hold(world, 'freeze', 'shop', MINUTE);
    assert.ok(isBlocked(world, 'join'));
    world.send({ action: 'request.cancel', request: 'freeze', release: true });
    await world.clock.advance(2 * OPERATION_MS + 1000);
    assertSucceeded(world.result('join'));
  });

  it('is called back by the sweep if its lock is deleted by hand', async () => {
    const world = createWorld();
    await hold(world, 'freeze', 'shop', 15_000);
    world.send(peer('core', 'shop', { id: 'join' }));
    await world.clock.advance(1000);
    assert.ok(isBlocked(world, 'join'));
    world.queue.store.delete('locks', 'acme:shop');
    world.queue.store.delete('requests', 'freeze');
    await world.clock.advance(MINUTE + 2 * OPERATION_MS);
    assertSucceeded(world.result('join'));
  });

  it('is not passed by routes that keep joining the long holder', async () => {
    const { world } = hubOf(0);
    deleteMany(world, 'shop', 30);
    await world.clock.advance(70_000);
    world.send(peer('core', 'shop', { id: 'join' }));
    for (const name of numbered('r', 60)) {
      await world.clock.advance(3000);
      world.send(route(name, { id: `stream.${name}`, network: 'shop' }));
    }
    await world.runToRest();
    const passers = endOrder(world)
      .slice(0, endOrder(world).indexOf('join'))
      .filter((id) => id.startsWith('stream'));
    assert.ok(passers.length <= 2, passers.join());
  });

  it('frees the network that it reserved within a minute', async () => {
    const { world } = hubOf(0);
    deleteMany(world, 'shop', 60);
    await world.clock.advance(1000);
    world.send(peer('core', 'shop', { id: 'now', urgent: true }));
    await world.clock.advance(1000);
    world.send(route('web', { id: 'web' }));
    await world.clock.advance(50_000);
    assert.equal(world.document('web').state, 'queued');
    await world.clock.advance(9000 + OPERATION_MS);
    assertSucceeded(world.result('web'));
    assert.ok(isBlocked(world, 'now'));
    await world.runToRest();
  });
});

describe('a hold that waits', () => {
  it('goes on while its sender repeats it, and ends once that stops', async () => {
    const { world } = hubOf(0);
    deleteMany(world, 'shop', 100);
    await hold(world, 'freeze', 'shop', 3 * MINUTE);
    assert.equal(world.document('freeze').state, 'queued');
    await world.clock.advance(2 * MINUTE);
    assertFailed(world.result('freeze'), 'timed_out');
    await world.runToRest();
  });
});

describe("a run's turn", () => {
  it('is not used up by a try that an outsider turns away', async () => {
    const { world, sendSpokes } = hubOf(25);
    world.simulator.startOutsider('acme/shop', { ms: 10 * MINUTE });
    sendSpokes();
    await world.clock.advance(1000);
    world.send(peer('core', 'shop', { id: 'b.stuck' }));
    world.send(peer('core', 'blog', { id: 'b.free' }));
    await world.runToRest();
    assert.ok(took(world.result('b.free')) <= 4 * (OPERATION_MS / 1000));
  });

  it('shows in the order of the waiters of a lock', async () => {
    const { world, spokes } = hubOf(6);
    const ids = spokes.map((spoke, index) =>
      world.send(peer('core', spoke, { id: `${'aaaabb'[index]}.${spoke}` })),
    );
    await world.clock.advance(1000);
    const { waiters } = (await readLocks(world.queue.store)).find(({ network }) => network.endsWith('/core'));
    await world.runToRest();
    assert.deepEqual(
      waiters.map(({ id }) => id),
      endOrder(world).slice(1),
    );
    assert.notDeepEqual(endOrder(world), ids);
  });
});
