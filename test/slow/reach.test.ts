import assert from 'node:assert/strict';
import { Client } from '../../shared/client/client.ts';
import { delayed, engineBeside, messageOf } from '../simulation/stage.ts';
import { assertFailed, assertSucceeded, createWorld, OPERATION_MS, peer, route } from '../engine/world.ts';

const RUN = 'run-0123456789ab';
const dropDefault = { action: 'route.delete', network: 'core', destRange: '0.0.0.0/0' };
const update = (fields) => ({ ...peer('core', 'shop', fields), action: 'peering.update' });
const sideOf = (world, network) => world.simulator.peerings(`acme/${network}`)[0];

/** Delivers a request that was published a minute before the clock began. */
async function runLate(world, request) {
  const message = {
    id: 'late',
    data: Buffer.from(JSON.stringify(request)),
    attributes: {},
    publishTime: '2025-12-31T23:59:00Z',
  };
  void engineBeside(world).submit(message);
  await world.runToRest();
  return world.result('late');
}

describe('after', () => {
  for (const [refusal, again] of Object.entries({
    id_reused: route('web', { priority: 5 }),
    invalid_request: route('web', { priority: 'high' }),
  })) {
    for (const order of ['before', 'after']) {
      it(`does not take an old success for a request that was refused as ${refusal}, arriving just ${order} it`, async () => {
        const world = createWorld();
        await world.run(route('web', { id: 'new-route' }));
        const untouched = world.document('new-route');
        const sends = [
          { ...again, id: 'new-route' },
          { ...dropDefault, id: 'drop', after: 'new-route' },
        ];
        for (const request of order === 'before' ? sends : sends.toReversed()) {
          world.send(request);
          await world.clock.advance(200);
        }
        await world.runToRest();
        assertFailed(world.result('drop'), 'dependency_failed', new RegExp(refusal));
        assert.deepEqual([world.writes().length, world.document('new-route')], [1, untouched]);
      });
    }
  }

  it('means the first request again once that has been repeated', async () => {
    const world = createWorld();
    for (const priority of [1, 2, 1]) await world.run(route('web', { id: 'first', priority }));
    assertSucceeded(await world.run({ ...dropDefault, after: 'first' }));
  });

  it('is not failed by a mistake that was corrected, and is then delivered again', async () => {
    const world = createWorld();
    await world.run(route('web', { id: 'first' }));
    await runLate(world, route('web', { id: 'first', priority: 'high' }));
    assertSucceeded(await world.run({ ...dropDefault, after: 'first' }));
  });

  it('is not failed by a reuse that comes while it waits', async () => {
    const world = createWorld();
    world.send(route('web', { id: 'first' }));
    world.send({ ...dropDefault, id: 'drop', after: 'first' });
    await world.clock.advance(1000);
    await world.run(route('other', { id: 'first' }));
    assertSucceeded(world.result('drop'));
  });

  it('costs about as many writes for 200 ids as for none, and no 200 reads', async function () {
    this.timeout(60_000);
    const spokes = Array.from({ length: 200 }, (_, index) => `s${index}`);
    const cost = async (after) => {
      const world = createWorld({ networks: ['core', 'edge', ...spokes] });
      const routes = Array.from({ length: 1000 }, (_, index) =>
        route(`r${index}`, { network: 'edge', nextHopIp: '10.1.0.5', after }),
      );
      const results = await world.runAll([...spokes.map((id) => peer('core', id, { id })), ...routes]);
      for (const result of results) assertSucceeded(result);
      return world.queue.store.usage;
    };
    const [plain, waiting] = [await cost([]), await cost(spokes)];
    assert.ok(waiting.writes < 1.5 * plain.writes, `${waiting.writes} writes against ${plain.writes}`);
    assert.ok(waiting.reads < 3 * plain.reads, `${waiting.reads} reads against ${plain.reads}`);
  });

  it('fails every waiter as soon as any one of many dependencies fails', async () => {
    const world = createWorld();
    world.send(peer('core', 'shop', { id: 'a' }));
    world.send(peer('core', 'missing', { id: 'b' }));
    world.send(peer('core', 'blog', { id: 'c' }));
    const ids = Array.from({ length: 150 }, (_, index) =>
      world.send(route(`r${index}`, { after: ['a', 'b', 'c'] })),
    );
    await world.clock.advance(2 * OPERATION_MS + 1);
    for (const id of ids) assertFailed(world.result(id), 'dependency_failed');
  });
});

describe('a request that arrives late', () => {
  it('runs if the later success named none of its options', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop', { exportCustomRoutes: true }));
    await world.run(update({ exportCustomRoutes: true, id: 'gone' }));
    for (const { id } of world.queue.store.all('requests')) world.queue.store.delete('requests', id);
    await world.run(peer('core', 'shop'));
    assertSucceeded(await runLate(world, update({ exportCustomRoutes: false })));
    assert.equal(sideOf(world, 'core').exportCustomRoutes, false);
  });

  it('leaves only the options that the later success named', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop', { exportCustomRoutes: false }));
    const result = await runLate(world, update({ exportCustomRoutes: true, importCustomRoutes: true }));
    assert.deepEqual([result.state, result.changed], ['superseded', true]);
    const flags = ['core', 'shop']
      .map((network) => sideOf(world, network))
      .map((side) => [side.exportCustomRoutes, side.importCustomRoutes]);
    assert.deepEqual(flags, [
      [false, true],
      [true, false],
    ]);
  });

  it('has the last word on what it did set, over one that is older still', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop', { exportCustomRoutes: false }));
    await runLate(world, update({ id: 'b', exportCustomRoutes: true, importCustomRoutes: true }));
    await runLate(world, update({ id: 'a', importCustomRoutes: false }));
    assert.deepEqual(
      [world.result('a').state, sideOf(world, 'core').importCustomRoutes],
      ['superseded', true],
    );
  });

  it('does not yield a route to a later delete of that name on another network', async () => {
    const world = createWorld();
    assertSucceeded(await world.run({ action: 'route.delete', name: 'web', network: 'blog' }), false);
    world.simulator.addRoute('acme/core', { name: 'web', destRange: '0.0.0.0/0', nextHopIp: '10.0.0.5' });
    assertSucceeded(await runLate(world, { action: 'route.delete', name: 'web', network: 'core' }));
  });

  it('is stored so that the first release, which cannot leave a part alone, would end it', async () => {
    const world = createWorld();
    await world.run(route('egress', { destRange: '0.0.0.0/0' }));
    const endings = [];
    world.simulator.intercept(({ write }) => void (write && endings.push(world.document('late').ending)));
    await runLate(world, { ...dropDefault, id: 'late' });
    assert.deepEqual(endings, [{ state: 'superseded' }]);
  });

  it('deletes by range all but the route that was created later', async () => {
    const world = createWorld();
    await world.run(route('egress', { destRange: '0.0.0.0/0' }));
    const result = await runLate(world, dropDefault);
    assert.deepEqual([result.state, result.changed], ['superseded', true]);
    assert.deepEqual(
      world.simulator.staticRoutes('acme/core').map(({ name }) => name),
      ['egress'],
    );
  });

  it('creates a route that a later delete, meant for another network, could not have removed', async () => {
    const world = createWorld();
    await world.run({ action: 'route.delete', name: 'web', network: 'shop' });
    assertSucceeded(await runLate(world, route('web')));
  });
});

describe("one sender's batch", () => {
  it('keeps its order when message ids fall', async () => {
    const world = createWorld();
    const engine = engineBeside(world);
    let next = 9;
    const publish = async (_topic, body, attributes = {}) => {
      const message = { ...messageOf(world, body, attributes), id: String(next--) };
      void engine.submit(message);
      return message.id;
    };
    const client = new Client({
      project: 'acme',
      connect: async () => ({ store: world.queue.store, bus: { publish } }),
    });
    await Promise.all([1, 2, 3].map((priority) => client.submit(route('web', { priority, replace: true }))));
    await world.runToRest();
    assert.equal(world.simulator.route('acme/web').priority, 3);
  });
});

describe('a cancel of a run', () => {
  const cancel = { action: 'request.cancel', request: RUN, id: 'stop' };

  it('lets nothing more of 3,000 routes start, and leaves other work alone', async function () {
    this.timeout(60_000);
    const world = createWorld({ simulator: { operationMs: [500, 1500] } });
    const ids = Array.from({ length: 3000 }, (_, index) =>
      world.send(route(`r${index}`, { id: `${RUN}.r${index}` })),
    );
    await world.clock.advance(2000);
    const started = world.writes().length;
    // A slow store, so that operations end while the cancel is at work.
    const store = delayed(world.queue.store, () => world.clock.sleep(100));
    void engineBeside(world, { store }).submit(messageOf(world, cancel));
    await world.clock.advance(100);
    const stopped = world.writes().length;
    world.send(route('other', { id: 'other' }));
    await world.runToRest();
    assert.ok(stopped - started < 30);
    assert.equal(world.writes().length, stopped + 1);
    assertSucceeded(world.result('stop'));
    assertSucceeded(world.result('other'));
    assert.deepEqual(new Set(ids.map((id) => world.document(id).state)), new Set(['succeeded', 'cancelled']));
  });

  it('cancels those that wait on after, and those that arrive later', async () => {
    const world = createWorld();
    world.send(peer('core', 'shop', { id: `${RUN}.a` }));
    world.send(route('b', { id: `${RUN}.b`, after: `${RUN}.a` }));
    await world.clock.advance(1000);
    await world.run(cancel);
    await world.runAll([route('c', { id: `${RUN}.c` }), route('d', { id: `${RUN}.d`, after: `${RUN}.b` })]);
    assert.deepEqual(
      ['a', 'b', 'c', 'd'].map((id) => world.result(`${RUN}.${id}`).state),
      Array(4).fill('cancelled'),
    );
    assert.equal(world.writes().length, 1);
  });

  it('is not_found for a run that has no request, and changes nothing of one that has ended', async () => {
    const world = createWorld();
    assertFailed(await world.run(cancel), 'not_found');
    assertSucceeded(await world.run(route('web', { id: `${RUN}.web` })));
    assertSucceeded(await world.run({ ...cancel, id: 'again' }), false);
  });
});

describe('a CONSENSUS pair', () => {
  async function switched() {
    const world = createWorld();
    await world.run(peer('core', 'shop'));
    assertSucceeded(await world.run(update({ updateStrategy: 'CONSENSUS' })));
    return world;
  }
  const statuses = (world) =>
    ['core', 'shop'].map((network) => sideOf(world, network).connectionStatus.consensusState);
  const IN_SYNC = Array(2).fill({ updateStatus: 'IN_SYNC' });

  it('refuses, before any write, a change that its sides could never agree on', async () => {
    const world = await switched();
    const result = await world.run(update({ exportCustomRoutes: true }));
    assertFailed(result, 'conflict', /exportSubnetRoutesWithPublicIp and importSubnetRoutesWithPublicIp/);
    assert.deepEqual([result.changed, statuses(world)], [false, IN_SYNC]);

    const closed = { exportSubnetRoutesWithPublicIp: false, importSubnetRoutesWithPublicIp: false };
    assertSucceeded(await world.run(update({ exportCustomRoutes: true, ...closed })));
    assert.deepEqual(statuses(world), IN_SYNC);
  });

  it('is left with nothing pending when one request switches its second side and changes an option', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop'));
    await world.run({
      action: 'peering.update',
      network: 'shop',
      peerNetwork: 'core',
      updateStrategy: 'CONSENSUS',
    });
    assertSucceeded(await world.run(update({ updateStrategy: 'CONSENSUS', exportCustomRoutes: true })));
    assert.deepEqual(statuses(world), IN_SYNC);
  });

  describe('whose peer has cancelled an agreed removal', () => {
    async function cancelled() {
      const world = await switched();
      const remove = { ...peer('core', 'shop'), action: 'peering.delete' };
      await world.run({ ...remove, stage: 'ASK' });
      const url = '/compute/v1/projects/acme/global/networks/shop/cancelRequestRemovePeering';
      assert.equal(
        (await world.simulator.handle({ method: 'POST', url, body: { name: 'shop-core' } })).status,
        200,
      );
      await world.clock.advance(OPERATION_MS);
      assert.deepEqual(
        statuses(world).map(({ deleteStatus }) => deleteStatus),
        ['PEER_CANCEL_REQUESTED', 'LOCAL_CANCEL_REQUESTED'],
      );
      return { world, remove };
    }

    it('awaits the peer, and does not ask again', async () => {
      const { world, remove } = await cancelled();
      const result = await world.run({ ...remove, bothSides: false });
      assertSucceeded(result, false);
      assert.deepEqual(
        result.warnings.map(({ code }) => code),
        ['AWAITING_PEER'],
      );
    });

    it('goes with bothSides, by asking again on the side that cancelled', async () => {
      const { world, remove } = await cancelled();
      const result = await world.run(remove);
      assertSucceeded(result);
      assert.deepEqual(
        [result.operations.length, sideOf(world, 'core'), sideOf(world, 'shop')],
        [3, undefined, undefined],
      );
    });
  });
});
