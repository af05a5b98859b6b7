import assert from 'node:assert/strict';
import { seededRandom } from '../../shared/memory/seeded-random.ts';
import { EXEC_RUN_START } from '../../shared/model/runs.ts';
import { releasedEngine } from '../simulation/release.ts';
import { delayed, engineBeside, messageOf } from '../simulation/stage.ts';
import { assertFailed, assertSucceeded, createWorld, peer, route } from './world.ts';

const cancel = (request, id = undefined) => ({ action: 'request.cancel', request, id });

describe('the cancel of a run that its sender named', () => {
  let world;
  beforeEach(() => (world = createWorld()));
  const states = (...ids) => ids.map((id) => world.result(id)?.state);

  /** The first runs, and the others wait. */
  async function start(...ids) {
    for (const [index, id] of ids.entries())
      world.send(index === 0 ? peer('core', 'shop', { id }) : route(`r${index}`, { id }));
    await world.clock.advance(1000);
  }

  /** Gives the way to deliver a message that is published now. */
  async function heldBack(request) {
    const message = messageOf(world, request);
    await world.clock.advance(1000);
    return () => Promise.all([engineBeside(world).submit(message), world.runToRest()]);
  }

  it('stops that run and no other', async () => {
    await start('ci-481.shop', 'ci-481.a.b', 'ci-4810.a', 'ci-481-b.a');
    assertSucceeded(await world.run(cancel('ci-481')));
    assert.deepEqual(states('ci-481.shop', 'ci-481.a.b'), ['cancelled', 'cancelled']);
    assert.deepEqual(states('ci-4810.a', 'ci-481-b.a'), ['succeeded', 'succeeded']);
  });

  it('takes the run of one exec, whose ids have no dot', async () => {
    const [run, other] = ['a', 'b'].map((digit) => EXEC_RUN_START + digit.repeat(10));
    const ids = [`${run}0123456789`, `${run}9876543210-2`, `${other}0123456789`];
    await start(...ids);
    assertSucceeded(await world.run(cancel(run)));
    assert.deepEqual(states(...ids), ['cancelled', 'cancelled', 'succeeded']);
  });

  it('means the request with just that id, if there is one, however slow the cancel is', async () => {
    await start('ci-481.shop', 'ci-481', 'ci-481.web');
    const store = delayed(world.queue.store, (method) => method === 'get' && world.clock.sleep(30_000));
    const message = messageOf(world, cancel('ci-481', 'stop'));
    await Promise.all([engineBeside(world, { store }).submit(message), world.runToRest()]);
    assert.deepEqual(states('stop', 'ci-481.shop', 'ci-481.web'), Array(3).fill('succeeded'));
  });

  it('stops what was published before it and arrives later, but not the next use of the name', async () => {
    for (const night of [1, 2]) {
      assertSucceeded(await world.run(route(`a${night}`, { id: `nightly.a${night}` })));
      const deliver = await heldBack(route(`b${night}`, { id: `nightly.b${night}` }));
      assertSucceeded(await world.run(cancel('nightly')), false);
      await deliver();
      assert.deepEqual(states(`nightly.b${night}`), ['cancelled']);
    }
  });

  it('leaves alone the next use of the name if the cancel itself comes late', async () => {
    const deliver = await heldBack(cancel('nightly', 'stop'));
    await start('nightly.shop', 'nightly.web');
    await deliver();
    assert.deepEqual(states('nightly.shop', 'nightly.web'), ['succeeded', 'succeeded']);
  });

  it('fails, and does not cancel, a later request whose after names one that was stopped', async () => {
    await start('nightly.shop');
    await world.run(cancel('nightly'));
    const later = await world.run(route('web', { id: 'nightly.web', after: ['nightly.shop'] }));
    assertFailed(later, 'dependency_failed');
  });

  it('is not_found for an unknown name, and then stops nothing', async () => {
    const deliver = await heldBack(route('web', { id: 'ci-481.web' }));
    assertFailed(await world.run(cancel('ci-481', 'ci-481.stop')), 'not_found', /ci-481/);
    await deliver();
    assertSucceeded(world.result('ci-481.web'));
  });

  it('stays readable for every client, and stops nothing later for the latest release', async () => {
    await start('nightly.shop');
    await world.run(cancel('nightly', 'stop'));
    assert.equal(world.document('stop').version, 1);
    const { queue, compute, clock } = world;
    const ports = { store: queue.store, bus: queue.bus, compute, clock, random: seededRandom(3), log() {} };
    const policy = { allowedProjects: ['*'], allowedPeerProjects: [] };
    const released = new (await releasedEngine())(ports, { project: 'acme', policy, leaseMs: 150_000 });
    const message = messageOf(world, route('web', { id: 'nightly.web' }));
    await Promise.all([released.submit(message), world.runToRest()]);
    assertSucceeded(world.result('nightly.web'));
  });
});
