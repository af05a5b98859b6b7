import assert from 'node:assert/strict';
import { delayed, engineBeside, messageOf, put } from '../simulation/stage.ts';
import { hubOf, numbered } from './hubs.ts';
import { assertFailed, assertSucceeded, createWorld, OPERATION_MS, peer, route } from './world.ts';

const STORE_CALL_MS = 40;

const distinctRoute = (name, index, fields) =>
  route(name, { id: name, destRange: `172.16.${index >> 8}.${index & 255}/32`, ...fields });

describe('many requests after the same ones', () => {
  it('neither delay the last result nor wake one by one', async () => {
    const { world, sendSpokes } = hubOf(8);
    const { store } = world.queue;
    for (const method of ['get', 'query', 'commit']) {
      const call = store[method].bind(store);
      store[method] = (...args) => world.clock.sleep(STORE_CALL_MS).then(() => call(...args));
    }
    const after = sendSpokes();
    const names = numbered('r', 120);
    names.forEach((name, index) => world.send(distinctRoute(name, index, { after })));

    await world.clock.runUntil(() => after.every(world.result));
    const endedAt = Math.max(...after.map((id) => Date.parse(world.result(id).finishedAt)));
    assert.ok(world.clock.now() - endedAt < 500, `the result was ${world.clock.now() - endedAt} ms late`);
    await world.clock.advance(1500);
    assert.notEqual(world.document(names.at(-1)).waiting?.reason, 'after');
    await world.runToRest();
    for (const name of names) assertSucceeded(world.result(name));
  });

  for (const [way, turnOf] of Object.entries({
    'in order': (index) => index,
    'in reverse': (index, count) => count - index,
    'from the middle outwards': (index, count) => Math.abs(4 * index - 2 * count + 1) / 2,
    'from both ends': (index, count) => Math.min(2 * index, 2 * (count - index) - 1),
  })) {
    it(`cost at most 15 writes each when those end ${way}`, async () => {
      const after = numbered('d', 60);
      const operationMs = ({ target }) => {
        const index = after.indexOf(target.split('/').at(-1));
        return index < 0 ? 1000 : (1 + turnOf(index, after.length)) * 2000;
      };
      const writesWith = async (waiters) => {
        const world = createWorld({ simulator: { operationMs } });
        const results = await world.runAll([
          ...after.map((name, index) => distinctRoute(name, index)),
          ...numbered('r', waiters).map((name, index) => distinctRoute(name, 100 + index, { after })),
        ]);
        results.forEach((result) => assertSucceeded(result));
        return world.queue.store.usage.writes;
      };
      const each = ((await writesWith(20)) - (await writesWith(0))) / 20;
      assert.ok(each <= 15, `${each} writes each`);
    });
  }

  it('run in their order on one resource', async () => {
    const { world, sendSpokes } = hubOf(4);
    const after = sendSpokes();
    const results = await world.runAll(
      numbered('', 12).map((_, priority) => route('web', { after, priority, replace: true })),
    );
    results.forEach((result) => assertSucceeded(result));
    assert.equal(world.simulator.route('acme/web').priority, 11);
  });

  it('start at once although the commit that woke them was reported as failed', async () => {
    const world = createWorld();
    const { store } = world.queue;
    const commit = store.commit.bind(store);
    store.commit = async (writes) => {
      const revisions = await commit(writes);
      return writes.some(({ id, data }) => id === 'r1' && data.lineOrder) ? undefined : revisions;
    };
    world.send(peer('core', 'shop', { id: 'first' }));
    const results = await world.runAll(
      numbered('r', 3).map((name, index) =>
        distinctRoute(name, index, { after: 'first', network: 'blog', nextHopIp: '10.2.0.5' }),
      ),
    );
    for (const { startedAt } of results) assert.equal(startedAt, world.result('first').finishedAt);
  });
});

describe('a result', () => {
  it('is published although its dependents cannot be looked for', async () => {
    const world = createWorld();
    const store = delayed(world.queue.store, (method, query) => {
      if (method === 'query' && query.any?.field === 'waitsFor') throw new Error('The index is not ready.');
    });
    await assert.rejects(engineBeside(world, { store }).submit(messageOf(world, { id: 'bad' })), /not ready/);
    await world.clock.advance(1);
    assertFailed(world.result('bad'), 'invalid_request');
  });
});

describe('one unreadable request', () => {
  const spoil = (world, id, fields = { version: 99 }) =>
    put(world, 'requests', id, { ...world.document(id), ...fields });

  async function hubWithBadDependency() {
    const { world, sendSpokes } = hubOf(3);
    world.send(route('bad', { id: 'a.bad', network: 'shop', after: 'never' }));
    const spokes = sendSpokes();
    await world.clock.advance(1);
    await spoil(world, 'a.bad');
    return { world, spokes, after: ['a.bad', ...spokes] };
  }

  for (const urgent of [false, true]) {
    it(`in after keeps back only those that wait for it (urgent: ${urgent})`, async () => {
      const { world, spokes, after } = await hubWithBadDependency();
      world.send(route('w', { id: 'w', after, timeout: 10, urgent }));
      world.send(distinctRoute('other', 1, { after: spokes }));
      await world.clock.advance(7 * OPERATION_MS);
      for (const id of [...spokes, 'other']) assertSucceeded(world.result(id));
      await world.clock.advance(3_600_000);
      assert.deepEqual([world.document('w').waitsFor, world.queue.bus.deadLetters], [['a.bad'], []]);
    });
  }

  it('in after does not hide the failure of another', async () => {
    const { world, after } = await hubWithBadDependency();
    world.send({ id: 'refused' });
    await world.clock.advance(1);
    world.send(route('w', { id: 'w', after: [...after, 'refused'] }));
    await world.clock.advance(1);
    assertFailed(world.result('w'), 'dependency_failed', /Request refused/);
  });

  it('fails its cancel, which says why', async () => {
    const { world } = await hubWithBadDependency();
    world.send({ id: 'stop', action: 'request.cancel', request: 'a.bad', timeout: 100 });
    await world.clock.advance(99_000);
    assert.equal(world.result('stop'), undefined, 'a newer function may still take it');
    await world.clock.advance(61_000);
    assertFailed(world.result('stop'), 'timed_out', /a\.bad cannot be read/);
  });

  it('does not keep a lock for a deleted holder beside it', async () => {
    const world = createWorld();
    for (const [index, name] of ['bad', 'deleted'].entries()) world.send(distinctRoute(name, index));
    await world.clock.advance(1000);
    await spoil(world, 'bad');
    world.queue.store.delete('requests', 'deleted');
    await world.clock.advance(200_000);
    world.send(distinctRoute('next', 2));
    await world.clock.advance(1000);
    assert.deepEqual(Object.keys(world.lock('acme:core').holders), ['bad', 'next']);
  });

  for (const [phase, fields] of Object.entries({
    'that waits for the same': { after: 'first' },
    'in line': {},
  })) {
    it(`${phase} harms no other, whichever of its fields is damaged`, async () => {
      const start = async () => {
        const world = createWorld();
        world.send(peer('core', 'shop', { id: 'first' }));
        for (const [index, name] of ['bad', 'good'].entries()) world.send(distinctRoute(name, index, fields));
        await world.clock.advance(1);
        return world;
      };
      const { request, ...document } = (await start()).document('bad');
      const optional = ['peerLocks', 'place', 'reservesAt', 'startedAt', 'within', 'team', 'gate'];
      const damages = [
        ...[...Object.keys(document), ...optional].flatMap((field) => [{ [field]: 7 }, { [field]: [null] }]),
        { request: {} },
        { request: { ...request, after: 7 } },
      ];
      const harmful = [];
      for (const damage of damages) {
        const world = await start();
        await spoil(world, 'bad', damage);
        await world.clock.advance(3 * OPERATION_MS);
        if (['first', 'good'].some((id) => world.result(id)?.state !== 'succeeded')) harmful.push(damage);
      }
      assert.deepEqual(harmful, []);
    });
  }
});
