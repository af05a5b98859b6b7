import assert from 'node:assert/strict';
import { outOfRoom } from '../../shared/model/step.ts';
import { assertFailed, assertSucceeded, createWorld, route } from '../engine/world.ts';

const KIB = 1024;
const RANGE = '192.168.0.0/24';
const byRange = (fields = {}) => ({ action: 'route.delete', network: 'core', destRange: RANGE, ...fields });
const cutNotes = ({ warnings }) =>
  warnings.filter(({ code }) => code === 'TRUNCATED').map(({ message }) => message);

/** `largest` is the most that a document has had. JSON takes a little more room than Firestore counts. */
function measuredWorld(options = {}) {
  const world = Object.assign(createWorld(options), { largest: 0 });
  const { store } = world.queue;
  const commit = store.commit.bind(store);
  store.commit = (writes) => {
    for (const write of writes)
      world.largest = Math.max(world.largest, Buffer.byteLength(JSON.stringify(write)));
    return commit(writes);
  };
  return world;
}

function addRoutes({ simulator }, count, fields = () => ({}), project = 'acme') {
  const nextHopGateway = `projects/${project}/global/gateways/default-internet-gateway`;
  for (let index = 0; index < count; index++)
    simulator.addRoute(`${project}/core`, {
      name: `x${index}`,
      destRange: RANGE,
      nextHopGateway,
      ...fields(index),
    });
}

const longTags = (index) => ({
  tags: Array.from({ length: 256 }, (_, tag) => `t${index}-${tag}`.padEnd(63, 'x')),
});

describe('the size of a document', () => {
  it('stays small in a delete of 64 routes of 256 long tags, whose result is whole', async () => {
    const world = measuredWorld();
    addRoutes(world, 64, longTags);
    const result = await world.run(byRange());
    assertSucceeded(result);
    assert.deepEqual([result.operations.length, result.warnings], [64, []]);
    assert.ok(world.largest < 100 * KIB, `${world.largest} bytes`);
  });

  it('lists only the first routes that a cancelled delete left, and says so', async () => {
    const world = createWorld();
    addRoutes(world, 10, longTags);
    world.send(byRange({ id: 'a' }));
    await world.clock.advance(1000);
    await world.run({ action: 'request.cancel', request: 'a' });
    assert.equal(world.result('a').resources.length, 3);
    assert.deepEqual(cutNotes(world.result('a')), ['resources lists only 3 of 9.']);
  });

  it('keeps the first and the latest operations of many tries, and says so', async () => {
    const world = createWorld({ simulator: { busyInOperation: true } });
    world.simulator.startOutsider('acme/core', { ms: 3_600_000 });
    const result = await world.run(route('web', { timeout: '2h' }));
    assertSucceeded(result);
    const names = world.writes().map(({ name }) => name);
    assert.ok(names.length > 150);
    assert.deepEqual(result.operations, [...names.slice(0, 10), ...names.slice(-90)]);
    assert.deepEqual(cutNotes(result), ['operations lists only the first and the latest.']);
  });

  it('keeps the first and the latest of many warnings, and says so', async () => {
    const world = createWorld();
    addRoutes(world, 200, () => ({ description: 'other' }));
    const { warnings } = await world.run(byRange({ description: 'mine' }));
    assert.equal(warnings.filter(({ code }) => code === 'UNSURE_MATCH').length, 40);
    assert.deepEqual(cutNotes({ warnings }), ['warnings lists only the first and the latest.']);
  });

  it('refuses a delete of over 1,000 routes before any write', async () => {
    const world = createWorld();
    addRoutes(world, 1001);
    assertFailed(await world.run(byRange()), 'conflict', /too many routes/);
    assert.equal(world.simulator.writes, 0);
  });

  it('refuses fewer if their names are very long', async () => {
    const project = `${Array(5).fill('d'.repeat(63)).join('.')}:${'p'.repeat(63)}`;
    const world = createWorld({ networks: [`${project}/core`] });
    addRoutes(world, 400, undefined, project);
    assertFailed(await world.run(byRange({ project })), 'conflict', /too many routes/);
  });

  it('leaves no room for a write after 1,000, as when someone keeps bringing routes back', () => {
    const after = (count, length) =>
      outOfRoom({ locks: [], keys: [], made: Array(count).fill('x'.repeat(length)) })?.kind;
    assert.deepEqual([after(999, 100), after(1000, 100), after(700, 500)], [undefined, 'fail', 'fail']);
  });

  for (const status of [400, 503]) {
    it(`keeps both ends of a very long answer from Compute (${status})`, async () => {
      const world = measuredWorld();
      const handle = world.simulator.handle.bind(world.simulator);
      const body = { error: { message: `Start ${'𝄞'.repeat(300 * KIB)} end.`, errors: [] } };
      world.simulator.handle = async (call) => (call.method === 'POST' ? { status, body } : handle(call));
      const { error } = await world.run(route('web', { timeout: '10m' }));
      assert.match(error.message, /Start 𝄞+ \[\.\.\.\] 𝄞+ end\./u);
      assert.ok(world.largest < 100 * KIB, `${world.largest} bytes`);
    });
  }

  it("refuses a tag key that is too long for a field's name", async () => {
    const world = createWorld({ simulator: { anyNextHop: true } });
    const params = { resourceManagerTags: { [`acme/${'€'.repeat(500)}`]: 'tagValues/1' } };
    assertFailed(await world.run(route('web', { params })), 'invalid_request', /tag key/);
  });
});
