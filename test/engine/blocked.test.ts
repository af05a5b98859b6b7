import assert from 'node:assert/strict';
import { readLocks } from '../../shared/client/locks.ts';
import { put } from '../simulation/stage.ts';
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

describe('a waiter', () => {
  const holdOf = (id, network) => ({ id, action: 'network.hold', networks: [network] });
  const release = (world, request) => world.send({ action: 'request.cancel', request, release: true });

  /** Keeps one join or leave of each spoke open, until the result is called. */
  function pipelines(world, spokes, fields = {}) {
    let isOver = false;
    for (const spoke of spokes) {
      void (async () => {
        for (let count = 0; !isOver; count++) {
          const action = count % 2 ? 'peering.delete' : 'peering.create';
          const id = world.send(peer(spoke, 'core', { id: `${spoke}-${count}.p`, action, ...fields }));
          while (!world.result(id)) await world.clock.sleep(1000);
        }
      })();
    }
    return () => (isOver = true);
  }

  it('fails if it was sent from inside the hold, and learns only later that it needs that network', async () => {
    const world = createWorld();
    await world.run(peer('shop', 'core'));
    await hold(world, 'freeze', 'core', 15_000);
    const [{ name }] = world.simulator.peerings('acme/shop');
    const leave = { id: 'inside', action: 'peering.delete', network: 'shop', name, bothSides: true };
    await world.queue.bus.publish('requests', leave, { hold: 'freeze' });
    await world.clock.advance(5000);
    assertFailed(world.result('inside'), 'conflict');
  });

  it('is called back from behind one that cannot be read', async () => {
    const world = createWorld();
    await hold(world, 'freeze', 'core', 15_000);
    for (const spoke of ['shop', 'blog']) world.send(peer(spoke, 'core', { id: spoke }));
    await world.clock.advance(1000);
    await put(world, 'requests', 'shop', { ...world.document('shop'), version: 99 });
    release(world, 'freeze');
    await world.clock.advance(3 * OPERATION_MS);
    assertSucceeded(world.result('blog'));
  });

  it('is not passed by one hold after another while it waits for its turn on a hub', async () => {
    const { world, spokes } = hubOf(4);
    const stop = pipelines(world, spokes);
    world.send(holdOf('h0.hold', 'shop'));
    await world.clock.advance(1000);
    world.send(peer('shop', 'core', { id: 'w.join' }));
    for (let count = 0; count < 4; count++) {
      await world.clock.advance(1000);
      world.send(holdOf(`h${count + 1}.hold`, 'shop'));
      await world.clock.advance(46_000);
      release(world, `h${count}.hold`);
    }
    stop();
    assertSucceeded(world.result('w.join'));
  });

  it('goes before a later hold that was already waiting when its network is freed', async () => {
    const world = createWorld();
    for (const step of [
      holdOf('a.hold', 'shop'),
      peer('shop', 'core', { id: 'w.join' }),
      holdOf('b.hold', 'shop'),
    ]) {
      world.send(step);
      await world.clock.advance(2000);
    }
    release(world, 'a.hold');
    await world.clock.advance(2 * OPERATION_MS + 1000);
    assertSucceeded(world.result('w.join'));
  });

  it('lets routes use a network that it keeps from a later hold', async () => {
    const world = createWorld();
    const steps = [
      holdOf('a.hold', 'core'),
      peer('shop', 'core', { id: 'w.join' }),
      holdOf('b.hold', 'shop'),
      { action: 'request.cancel', request: 'a.hold', release: true },
      holdOf('c.hold', 'core'),
      route('web', { id: 'r.web' }),
    ];
    for (const step of steps) {
      world.send(step);
      await world.clock.advance(2000);
    }
    await world.clock.advance(OPERATION_MS);
    assertSucceeded(world.result('r.web'));
    assert.equal(world.document('c.hold').state, 'queued');
  });

  it('gets a turn under urgent work, also if it came while the hub was free', async () => {
    const { world, spokes } = hubOf(4);
    world.send(route('web', { network: 'shop' }));
    await world.clock.advance(1000);
    world.send(peer('shop', 'core', { id: 'w.join' }));
    await world.clock.advance(1000);
    const stop = pipelines(world, spokes, { urgent: true });
    await world.clock.advance(3 * MINUTE);
    stop();
    assertSucceeded(world.result('w.join'));
  });

  it('is not rewritten for each short hold on its hub', async () => {
    const { world, sendSpokes } = hubOf(40);
    sendSpokes();
    await world.clock.advance(1000);
    const before = world.queue.store.usage.writes;
    world.send(holdOf('job.hold', 'core'));
    await world.clock.runUntil(() => world.document('job.hold')?.state === 'running');
    await world.clock.advance(2000);
    release(world, 'job.hold');
    await world.clock.advance(1000);
    assert.ok(world.queue.store.usage.writes - before < 2 * 40);
  });
});
