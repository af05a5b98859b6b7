import assert from 'node:assert/strict';
import { Engine } from '../../shared/engine/engine.ts';
import { seededRandom } from '../../shared/memory/seeded-random.ts';
import { assertFailed, assertSucceeded, createWorld, route } from './world.ts';

describe('a message that comes again after the allow-list has changed', () => {
  let policy, world, delivered;
  function start(allowedProjects) {
    policy = { allowedProjects, allowedPeerProjects: [] };
    world = createWorld({ policy });
    delivered = [];
    world.queue.bus.subscribe('requests', (message) => void delivered.push(message));
  }
  function deliverAgain() {
    const { queue, compute, clock } = world;
    const ports = { store: queue.store, bus: queue.bus, compute, clock, random: seededRandom(2), log() {} };
    return new Engine(ports, { project: 'acme', policy, leaseMs: 150_000, settleMs: 0 }).submit(delivered[0]);
  }
  const distinctResults = () => [...new Set(world.published.map(({ result }) => JSON.stringify(result)))];

  for (const id of ['a', undefined]) {
    for (const afterMs of [1000, 60_000]) {
      it(`keeps the result of an accepted request (id ${id}, after ${afterMs} ms)`, async () => {
        start(['acme']);
        const answeredAs = world.send(route('web', { id }));
        await world.clock.advance(afterMs);
        policy.allowedProjects = ['other'];
        await Promise.all([deliverAgain(), world.runToRest()]);
        assertSucceeded(world.result(answeredAs));
        assert.equal(distinctResults().length, 1);
      });
    }

    it(`keeps a refusal (id ${id})`, async () => {
      start(['other']);
      assertFailed(await world.run(route('web', { id })), 'not_allowed');
      policy.allowedProjects = ['acme'];
      await Promise.all([deliverAgain(), world.runToRest()]);
      assert.deepEqual([distinctResults().length, world.simulator.writes], [1, 0]);
    });
  }

  it('answers a second publish of the same content with the first result, and refuses other content', async () => {
    start(['acme']);
    await world.run(route('web', { id: 'a' }));
    policy.allowedProjects = ['other'];
    await world.run(route('web', { id: 'a' }));
    assert.deepEqual([world.published.length, distinctResults().length], [2, 1]);
    await world.run(route('web', { id: 'a', priority: 1 }));
    assertFailed(world.published.at(-1).result, 'not_allowed');
  });

  it('does not keep a hold alive for a sender who has lost the right to it', async () => {
    start(['acme']);
    const hold = { action: 'network.hold', id: 'h', networks: ['core'], max: '1h' };
    world.send(hold);
    await world.clock.advance(1000);
    policy.allowedProjects = ['other'];
    for (let repeat = 0; repeat < 8; repeat++) {
      world.send(hold);
      await world.clock.advance(15_000);
    }
    assertFailed(world.result('h'), 'timed_out');
  });
});
