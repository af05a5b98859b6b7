import assert from 'node:assert/strict';
import { deadlineOf, losingTime, notLosingTime } from '../../shared/engine/state/timeout.ts';
import { put } from '../simulation/stage.ts';
import { hubOf, numbered, took } from './hubs.ts';
import { assertSucceeded, createWorld, peer, route } from './world.ts';

const usage = (world) => ({ ...world.queue.store.usage, refusals: world.simulator.busyRefusals });

describe('outsiders', () => {
  it('one that never leaves ends its waiter while the project is often full', async () => {
    const world = createWorld({ simulator: { anyNextHop: true, quotas: { operationsInFlight: 2 } } });
    world.simulator.startOutsider('acme/core');
    world.send(route('stuck', { id: 'stuck', timeout: 120 }));
    for (let round = 0; round < 90; round++) {
      await world.clock.advance(10_000);
      for (const name of ['a', 'b']) world.send(route(`${name}${round}`, { network: 'blog' }));
    }
    await world.runToRest();
    assert.ok(took(world.result('stuck')) <= 240, `a timeout of 120 s took ${took(world.result('stuck'))} s`);
  });

  it('one on a spoke ends its waiter near its timeout while the hub works', async () => {
    const { world, sendSpokes } = hubOf(60, { operationMs: 20_000 });
    world.simulator.startOutsider('acme/shop');
    world.send(peer('core', 'shop', { id: 'a.stuck', timeout: 300 }));
    sendSpokes();
    await world.runToRest();
    assert.ok(
      took(world.result('a.stuck')) <= 450,
      `a timeout of 300 s took ${took(world.result('a.stuck'))} s`,
    );
  });

  for (const count of [3, 10])
    it(`${count} stuck spokes do not stall their hub`, async () => {
      const stuck = numbered('x', count);
      const { world, sendSpokes } = hubOf(40, {}, stuck);
      for (const name of stuck) {
        world.simulator.startOutsider(`acme/${name}`, { hidden: true });
        world.send(peer('core', name, { id: `a.${name}` }));
      }
      const ids = sendSpokes();
      await world.runToRest();
      const last = Math.max(...ids.map((id) => took(world.result(id))));
      assert.ok(last <= 1.25 * 400, `${last} s against 400 s`);
    });

  it('a run of short operations costs little more than one long one', async () => {
    const cost = async (count) => {
      const world = createWorld();
      let outsider = world.simulator.startOutsider('acme/core');
      numbered('r', 200).forEach((name) => world.send(route(name)));
      for (let index = 1; index <= count; index++) {
        await world.clock.advance(600_000 / count);
        outsider.release();
        if (index < count) outsider = world.simulator.startOutsider('acme/core');
      }
      await world.runToRest();
      return usage(world);
    };
    const [one, many] = [await cost(1), await cost(60)];
    assert.ok(many.writes <= 3 * one.writes && many.refusals <= 2 * 60, JSON.stringify({ one, many }));
  });

  it('a gate opens for all when the first operation is confirmed only by the live state', async () => {
    const world = createWorld({ simulator: { operationRetentionMs: 0 } });
    world.simulator.startOutsider('acme/core', { ms: 600_000, hidden: true });
    const results = await world.runAll(numbered('r', 50).map((name) => route(name)));
    const last = Math.max(...results.map(took));
    assert.ok(last <= 680, `${last} s`);
  });

  it('one on a peer is not named for certain when another is the cause', async () => {
    const { world } = hubOf(0);
    await world.run(peer('core', 'blog'));
    await world.clock.advance(60_000);
    world.simulator.startOutsider('acme/blog', { user: 'innocent@example.com' });
    world.simulator.startOutsider('acme/shop', { hidden: true });
    const { error } = await world.run(peer('core', 'shop', { timeout: 20 }));
    assert.doesNotMatch(error.message, /In the way: innocent/);
  });

  it("one that stayed 3 s does not turn the queue's own work into lost time", async () => {
    const { world, spokes } = hubOf(12, { peersConflict: true });
    await world.runAll(spokes.map((spoke) => peer('core', spoke)));
    await world.clock.advance(60_000);
    world.simulator.startOutsider('acme/core', { ms: 3000, hidden: true });
    world.send(peer('core', 'shop', { id: 'join', timeout: 100 }));
    await world.clock.advance(3000);
    for (let index = 0; index < 60; index++) {
      world.send(route(`r${index}`, { network: spokes[index % 12] }));
      await world.clock.advance(4000);
    }
    await world.runToRest();
    const { lost } = world.document('join');
    assert.ok(
      lost.ms <= 20_000 && took(world.result('join')) <= 60,
      `lost ${lost.ms} ms; took ${took(world.result('join'))} s`,
    );
  });
});

describe('a timeout', () => {
  it('a rate limit that comes inside each operation ends the request at its timeout', async () => {
    const world = createWorld();
    world.simulator.inject('insertRoute', { failOperation: 'rateLimit' }, Infinity);
    world.send(route('web', { id: 'web', timeout: 120 }));
    await world.clock.advance(3_600_000);
    assert.ok(world.result('web'), `still open after an hour and ${world.writes().length} operations`);
  });

  it('a delete that was refused once does not sleep behind creates that are always refused', async () => {
    const world = createWorld();
    await world.run(route('old', { destRange: '192.168.9.0/24' }));
    await world.clock.advance(200_000);
    world.simulator.inject('insertRoute', { error: 'inFlight' }, Infinity);
    world.simulator.inject('deleteRoute', { error: 'inFlight' });
    world.send(route('web'));
    await world.clock.advance(1000);
    const result = await world.run({ action: 'route.delete', name: 'old', network: 'core' });
    assert.ok(took(result) <= 60, `took ${took(result)} s`);
  });

  it('own work never times a request out when the lock lingers for 20 s', async () => {
    const { world } = hubOf(0, { busyLingerMs: 20_000 });
    assertSucceeded(await world.run(peer('core', 'shop', { timeout: 1 })));
  });

  it('a timeout used up by own work does not make the first real setback final', async () => {
    const { world, spokes } = hubOf(12, { peersConflict: true });
    await world.runAll(spokes.map((spoke) => peer('core', spoke)));
    await world.clock.advance(60_000);
    world.simulator.startOutsider('acme/core', { ms: 3000, hidden: true });
    world.simulator.intercept((call) => {
      if (call.method !== 'addPeering' || world.document('join').made.length !== 1 || world.once)
        return undefined;
      world.once = true;
      return { error: 'notReady' };
    });
    world.send(peer('core', 'shop', { id: 'join', timeout: 100 }));
    await world.clock.advance(3000);
    for (let index = 0; index < 60; index++) {
      world.send(route(`r${index}`, { network: spokes[index % 12] }));
      await world.clock.advance(4000);
    }
    await world.runToRest();
    assertSucceeded(world.result('join'));
  });
});

describe('a last try', () => {
  it('is told from lingering even if the timeout runs out while its cause is sought', async () => {
    const world = createWorld({ simulator: { busyLingerMs: 8000 } });
    await world.run(peer('core', 'shop', { bothSides: false }));
    await world.clock.advance(60_000);
    const ended = world.send(peer('core', 'blog', { bothSides: false }));
    await world.clock.runUntil(() => world.result(ended) !== undefined);
    // The lock remembers, wrongly, that the network does not linger.
    await put(world, 'locks', 'acme:core', { ...world.lock('acme:core'), lingerMs: 0 });
    await world.clock.advance(3000);
    const list = world.compute.listRunningOperations;
    world.compute.listRunningOperations = (...args) => world.clock.sleep(600).then(() => list(...args));
    assertSucceeded(await world.run(route('web', { timeout: 1.3 })));
  });
});

describe('the count of lost time', () => {
  it('does not add up the errors of clocks that disagree', () => {
    let document = losingTime({ request: { timeout: 20 } }, 0);
    // Each stretch of 2 s is started by a slow clock and stopped by a fast one.
    for (const at of [2000, 4000, 6000]) document = losingTime(notLosingTime(document, at + 2000), at - 2000);
    assert.equal(deadlineOf(document), 20_000);
  });
});

describe('a rate limit at a last try', () => {
  it("is put down to the queue's own operation, though the try before that one failed", async () => {
    const world = createWorld({
      simulator: { anyNextHop: true, operationMs: 60_000, quotas: { operationsInFlight: 1 } },
    });
    world.simulator.inject('insertRoute', { failOperation: 'internal', operationMs: 0 });
    world.send(route('first'));
    await world.clock.advance(30_000);
    assertSucceeded(await world.run(route('second', { network: 'shop', timeout: 1 })));
  });
});

describe("an answer that the queue's own process lost", () => {
  it("is asked for again at a last try, and not taken for Compute's failure", async () => {
    const world = createWorld();
    world.simulator.startOutsider('acme/core', { hidden: true, ms: 990 });
    const { send } = world.compute;
    const isLastTry = () => world.document('web').lost?.ms >= 1000;
    world.compute.send = async (...args) => {
      if (!isLastTry()) return send(...args);
      world.compute.send = send;
      throw new Error('The process broke off');
    };
    assertSucceeded(await world.run(route('web', { id: 'web', timeout: 1 })));
  });
});
