import assert from 'node:assert/strict';
import { hubOf, numbered, took } from '../engine/hubs.ts';
import { assertSucceeded, createWorld, peer, route } from '../engine/world.ts';

const usage = (world) => ({ ...world.queue.store.usage, refusals: world.simulator.busyRefusals });

describe('cost', () => {
  it('of routes on a hub does not grow with routes times peers', async () => {
    const cost = async (count) => {
      const { world, spokes } = hubOf(count, { peersConflict: true, quotas: { peeringsPerNetwork: 500 } });
      await world.runAll(spokes.map((spoke) => peer('core', spoke)));
      await world.clock.advance(60_000);
      const before = usage(world);
      world.send(peer('s0', 'shop'));
      await world.clock.advance(1000);
      (await world.runAll(numbered('r', 100).map((name) => route(name)))).forEach((r) => assertSucceeded(r));
      const after = usage(world);
      return { reads: after.reads - before.reads, writes: after.writes - before.writes };
    };
    const [small, large] = [await cost(2), await cost(100)];
    assert.ok(large.writes <= 2 * small.writes, JSON.stringify({ small, large }));
  });

  it('of peerings that wait at a hub does not grow with their square', async () => {
    const cost = async (count) => {
      const { world, spokes } = hubOf(count, { peersConflict: true, quotas: { peeringsPerNetwork: 500 } });
      const ids = spokes.map((spoke) => world.send(peer('core', spoke, { id: spoke })));
      for (const id of ids) world.send(route(`r-${id}`, { network: id, after: [id] }));
      await world.runToRest();
      return usage(world);
    };
    const [small, large] = [await cost(25), await cost(100)];
    assert.ok(large.reads <= 6 * small.reads, JSON.stringify({ small, large }));
  });
});

describe('several runs', () => {
  it('cost about what one does', async () => {
    for (const [count, make] of [
      [150, (name) => peer('core', name)],
      [600, (name) => route(name)],
    ]) {
      const cost = async (idOf) => {
        const { world } = hubOf(150, { quotas: { peeringsPerNetwork: 500 }, operationMs: [5000, 20000] });
        const results = await world.runAll(
          numbered('s', count).map((name, i) => ({ ...make(name), id: idOf(name, i) })),
        );
        return { ...world.queue.store.usage, last: Math.max(...results.map(took)) };
      };
      const [one, many, five] = [
        await cost((n) => n),
        await cost((n) => `${n}.x`),
        await cost((n, i) => `r${i % 5}.${n}`),
      ];
      assert.ok(Math.max(many.reads, five.reads) <= 3 * one.reads, JSON.stringify({ one, many, five }));
    }
  });

  it('do not slow a mesh', async () => {
    const time = async (runs) => {
      const networks = numbered('n', 16);
      const world = createWorld({ networks, simulator: { operationMs: [5000, 20000] } });
      const pairs = networks.flatMap((a, i) => networks.slice(i + 1).map((b) => peer(a, b)));
      return Math.max(
        ...(await world.runAll(pairs.map((p, i) => ({ ...p, id: `r${i % runs}.p${i}` })))).map(took),
      );
    };
    const [one, two] = [await time(1), await time(2)];
    assert.ok(two <= one * 1.15, JSON.stringify({ one, two }));
  });
});
