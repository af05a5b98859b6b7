import assert from 'node:assert/strict';
import { historyOf, missingOf, VERSIONS } from '../../shared/engine/stored/releases.ts';
import { writeKey } from '../../shared/model/write-keys.ts';
import { assertSucceeded, createWorld, route } from '../engine/world.ts';
import { put, sweep } from '../simulation/stage.ts';
import { FIXTURES, readFixture, restore, VERSION_2_FIXTURES } from './fixtures.ts';

const LEASE_MS = 150_000;
const errorsOf = ({ logs }) => logs.filter(({ severity }) => severity === 'ERROR');

async function publishFixture(world, name) {
  const { topic, data, attributes } = readFixture(`messages/${name}`);
  await world.queue.bus.publish(topic, data, attributes);
}

async function assertFinished(name) {
  const { world, fixture } = await restore(name);
  await world.clock.advance(LEASE_MS + 1);
  await sweep(world);
  for (const [id, state] of Object.entries(fixture.expected)) {
    const before = fixture.requests[id];
    assert.deepEqual([world.document(id).state, world.document(id).resultPublished], [state, true], id);
    if (before.resultPublished) assert.deepEqual(world.document(id), before);
    else assert.equal(world.result(id.replace(/.*~/, '')).state, state);
  }
  assert.deepEqual(errorsOf(world), []);
  assert.deepEqual(
    world.simulator.staticRoutes('acme/core').filter((each) => each.name.includes('tmp')),
    [],
  );
  return { world, fixture };
}

describe('documents of version 1', () => {
  it('have a fixture for each way of waiting', () => {
    const requests = FIXTURES.flatMap((name) => Object.values(readFixture(name).requests));
    const reasons = new Set(requests.flatMap(({ waiting }) => waiting?.reason ?? []));
    assert.deepEqual([...reasons].sort(), ['after', 'earlier', 'network', 'retry', 'settle']);
  });

  for (const name of FIXTURES) {
    it(`are read and finished from "${name}"`, () => assertFinished(name));
  }

  it('send a stored call under its stored requestId', async () => {
    const { world, fixture } = await restore('sending');
    await world.clock.advance(LEASE_MS + 1);
    await sweep(world);
    assert.equal(world.writes()[0].requestId, fixture.requests.pair.call.requestId);
  });

  it('answer a repeat of an ended request with its stored result', async () => {
    const { world, fixture } = await restore('ended');
    const result = await world.run(route('web', { id: 'made' }));
    assertSucceeded(result);
    assert.deepEqual(result.operations, fixture.requests.made.operations);
  });
});

describe('requests of version 2', () => {
  it('have a fixture for each reason to be of that version', () => {
    const documents = VERSION_2_FIXTURES.flatMap((name) => Object.values(readFixture(name).requests));
    const requests = documents.filter(({ version }) => version === 2).map(({ request }) => request);
    for (const field of ['unless', 'ifSame', 'description', 'request', 'networks'])
      assert.ok(
        requests.some((request) => field in request),
        field,
      );
    assert.ok(documents.some(({ team }) => team));
  });

  for (const name of VERSION_2_FIXTURES) {
    it(`are read and finished from "${name}", and delete no more than they say`, async () => {
      const { world, fixture } = await assertFinished(name);
      const left = world.simulator.staticRoutes('acme/core').filter(({ nextHopIp }) => nextHopIp);
      assert.deepEqual(left.map((each) => each.name).sort(), fixture.routesLeft);
      // Once it has ended, the first release may read a change, unless it is a team's.
      for (const [id, { action, team }] of Object.entries(fixture.requests))
        assert.equal(world.document(id).version, /^(peering|route)\./.test(action) && !team ? 1 : 2, id);
    });
  }

  it("are still bound by their team's rights", async () => {
    const { world } = await assertFinished('version-2/team');
    const { team, error } = world.result('evict');
    assert.deepEqual([team, error.code], ['shop', 'not_allowed']);
    assert.ok(world.simulator.peering('acme/core', 'blog'));
  });

  it('keep their networks held until the sender falls silent', async () => {
    const { world } = await restore('version-2/hold');
    await world.queue.bus.publish('operations', { sweep: true });
    await world.clock.advance(30_000);
    assert.deepEqual([world.document('freeze').state, world.writes()], ['running', []]);
    await world.clock.advance(30_000);
    await sweep(world);
    assert.equal(world.result('freeze').error.code, 'timed_out');
    assertSucceeded(world.result('web'));
  });

  it('still stop a request of a cancelled run that arrives later', async () => {
    const { world } = await assertFinished('version-2/run-cancelled');
    const result = await world.run(route('late', { id: 'run-0123456789ab.late' }));
    assert.deepEqual([result.state, result.operations], ['cancelled', []]);
  });

  it('take a repeat of their message for the same request', async () => {
    const { world } = await assertFinished('version-2/unless');
    const first = world.result('clear');
    world.published.length = 0;
    const range = { network: 'core', destRange: '192.168.0.0/24' };
    const repeat = { id: 'clear', action: 'route.delete', ...range, unless: [route('kept')] };
    assert.deepEqual(await world.run(repeat), first);
  });
});

describe("the queue's own messages of version 1", () => {
  for (const [message, fixture, id, delayMs] of [
    ['retry', 'rate-limited', 'web', 0],
    ['nudge', 'rate-limited', 'web', 10_000],
    ['poll', 'sending', 'pair', 0],
    ['sweep', 'rate-limited', 'web', 10_000],
  ]) {
    it(`move a request on by a ${message}`, async () => {
      const { world } = await restore(fixture);
      await world.clock.advance(delayMs);
      await publishFixture(world, message);
      // Too soon for the embedded queue's own sweep to have done it.
      await world.clock.advance(30_000);
      assertSucceeded(world.result(id));
    });
  }
});

describe("requests that the first release's client has published", () => {
  it('are carried out, whatever their action', async () => {
    const world = createWorld({ simulator: { anyNextHop: true } });
    const messages = readFixture('messages/requests');
    for (const { topic, data, attributes } of messages) {
      await world.queue.bus.publish(topic, data, attributes);
      await world.clock.advance(100);
    }
    await world.runToRest();
    for (const { id } of messages.map(({ data }) => data)) {
      if (id === 'waiter') assert.equal(world.result(id).state, 'cancelled');
      else assertSucceeded(world.result(id));
    }
    assert.deepEqual(errorsOf(world), []);
  });
});

describe('a document of a newer version', () => {
  const assertLogged = (world, path) =>
    assert.deepEqual(
      [...new Set(errorsOf(world).map(({ event, message }) => `${event}: ${message}`))],
      [
        `unreadable: ${path} has version 99, newer than this release knows (${VERSIONS[path.split('/')[0]]}). It is left alone; upgrade vpcq to work on it.`,
      ],
    );

  it('is left alone if it is a request, and keeps its locks', async () => {
    const { world, fixture } = await restore('sending');
    const newer = { ...fixture.requests.pair, version: 99 };
    await put(world, 'requests', 'pair', newer);
    await publishFixture(world, 'poll');
    world.send(route('web', { id: 'web' }));
    await world.clock.advance(3 * LEASE_MS);
    assert.deepEqual(world.document('pair'), newer);
    assert.deepEqual(world.lock('acme:core'), { ...fixture.locks['acme:core'], runs: [''] });
    assert.deepEqual([world.writes(), world.queue.bus.deadLetters], [[], []]);
    assertLogged(world, 'requests/pair');
  });

  it('is left alone if it is a lock, while other networks carry on', async () => {
    const world = createWorld();
    const newer = { ...readFixture('ended').locks['acme:core'], version: 99 };
    await put(world, 'locks', 'acme:core', newer);
    world.send(route('web', { id: 'held-up' }));
    world.send(route('vpn', { id: 'other', network: 'shop', nextHopIp: '10.1.0.5' }));
    await world.clock.advance(LEASE_MS);
    assert.deepEqual(world.lock('acme:core'), newer);
    assert.equal(world.document('held-up').state, 'queued');
    assertSucceeded(world.result('other'));
    assertLogged(world, 'locks/acme:core');
  });

  it('keeps its version when a holder from before the upgrade lets go of it', async () => {
    const { world, fixture } = await restore('sending');
    const newer = { ...fixture.locks['acme:core'], version: 99, added: 'later' };
    await put(world, 'locks', 'acme:core', newer);
    await publishFixture(world, 'poll');
    await world.runToRest();
    assertSucceeded(world.result('pair'));
    const { peeringDoneAt, lingerMs, freedAt, ...lock } = world.lock('acme:core');
    assert.deepEqual(lock, { ...newer, holders: {} });
  });
});

describe('the sentences of version 1', () => {
  const documents = FIXTURES.flatMap((name) => Object.values(readFixture(name).requests));

  it('still tell which write each operation was', () => {
    const sent = documents.flatMap(historyOf).filter(({ event }) => event === 'sent');
    assert.ok(sent.length > 0);
    for (const { write, message } of sent) assert.equal(writeKey(write), message);
  });

  it('still tell a failed operation, and a missing peering from a missing network', () => {
    const history = ['Failed: no quota', 'Done: create route web on acme/core'].map((message) => ({
      event: 'done',
      message,
    }));
    assert.deepEqual(
      historyOf({ history }).map(({ failed }) => failed),
      [true, false],
    );
    const missing = (message) => missingOf({ error: { code: 'not_found', message } });
    assert.equal(
      missing('Network acme/core has no peering uplink. Use peering.create to make it.'),
      'peering',
    );
    assert.equal(missing('Network acme/core was not found. Check the name and its project.'), undefined);
  });
});
