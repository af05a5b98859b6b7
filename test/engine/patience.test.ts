import assert from 'node:assert/strict';
import { took } from './hubs.ts';
import { assertSucceeded, createWorld, OPERATION_MS, peer, route } from './world.ts';

async function holdFor({ send, clock }, id, network, ms) {
  for (let left = ms; left > 0; left -= 15_000) {
    send({ id, action: 'network.hold', networks: [network] });
    await clock.sleep(Math.min(left, 15_000));
  }
  send({ action: 'request.cancel', request: id, release: true });
}

async function sendUrgentRoutes({ send, clock }, count, everyMs) {
  for (let index = 0; index < count; index++) {
    send(route(`fix${index}`, { id: `u.${index}`, destRange: `172.16.${index}.0/24`, urgent: true }));
    await clock.sleep(everyMs);
  }
}

const worldWith = (simulator = {}) => createWorld({ simulator: { anyNextHop: true, ...simulator } });

describe('a waiter', () => {
  it('is not passed for ever by holds that each outlast its patience', async () => {
    const world = worldWith();
    for (let round = 0; round < 8; round++) {
      void holdFor(world, `h${round}.hold`, ['shop', 'blog'][round % 2], 150_000);
      await world.clock.advance(5000);
      if (round === 0) world.send(peer('shop', 'blog', { id: 'w.peer' }));
      await world.clock.advance(100_000);
    }
    await world.runToRest();
    assertSucceeded(world.result('w.peer'));
    assert.ok(took(world.result('w.peer')) < 450, `${took(world.result('w.peer'))} s`);
  });

  it('that was blocked once keeps its idle network for only a minute', async () => {
    const world = worldWith({ operationMs: 40_000 });
    void holdFor(world, 'h.hold', 'shop', 15_000);
    await world.clock.advance(1000);
    world.send(peer('core', 'shop', { id: 'w.peer' }));
    await world.clock.advance(13_000);
    void sendUrgentRoutes(world, 3, 25_000);
    await world.clock.advance(3000);
    world.send(route('web', { id: 'z.web', network: 'shop' }));
    await world.runToRest();
    assert.ok(took(world.result('z.web')) <= 62 + 40, `${took(world.result('z.web'))} s`);
  });

  it('gets the turn that urgent work lets pass, though a request that an outsider blocks is ahead', async () => {
    const world = worldWith();
    world.simulator.startOutsider('acme/blog', { ms: 900_000 });
    void sendUrgentRoutes(world, 100, 0.8 * OPERATION_MS);
    await world.clock.advance(1000);
    world.send(peer('core', 'blog', { id: 'a.knock' }));
    await world.clock.advance(1000);
    world.send(peer('core', 'shop', { id: 'b.peer' }));
    await world.runToRest();
    assert.ok(took(world.result('b.peer')) < 120, `${took(world.result('b.peer'))} s`);
  });
});
