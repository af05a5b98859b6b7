import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import sinon from 'sinon';
import { currentId } from '../../cli/gateway/names.ts';
import { assertDone, net } from './support.ts';
import { onVirtualClock, side } from './virtual.ts';

const TO_SHOP = side('core', 'shop');

/** A write that the provider has polled once, on a busy network, and then left until it was withdrawn. */
async function withdrawn({ simulator, write, poll, sleep, client }, query = '') {
  const outsider = simulator.startOutsider('acme/core');
  const name = await write(TO_SHOP, query);
  await poll(name);
  await sleep(40_000);
  assert.equal((await client.status(name)).state, 'cancelled');
  outsider.release();
  return name;
}

function delayCancels({ client, sleep }) {
  const submit = client.submit.bind(client);
  return sinon.stub(client, 'submit').callsFake(async (request) => {
    if (request.action === 'request.cancel') await sleep(3000);
    return submit(request);
  });
}

describe('a write whose tool has timed out, and goes on with other work', () => {
  it('is never made with create = "15s" on a network that is busy for 60 s', () =>
    onVirtualClock(async ({ simulator, terraform, sleep, trial, end }) => {
      simulator.startOutsider('acme/core', { ms: 60_000 });
      assert.equal(await terraform.create(TO_SHOP, 15_000), 'timed out');
      await sleep(100_000);
      const [line, ...more] = await end();
      assert.deepEqual([trial.operations, more], [[], []]);
      assert.match(
        line,
        /was cancelled, because the command stopped waiting for it\. The tool waited 20s \(.+\)\./,
      );
      assert.match(line, /set timeouts \{ create = "30m" \} on the resource\.$/);
    }));

  for (const busyInOperation of [false, true]) {
    it(`starts at most 12 s after the report, whenever that is (busyInOperation: ${busyInOperation})`, async () => {
      const lateMs = [];
      for (const timeoutMs of [1, 21_000, 29_000, 31_000]) {
        for (let ms = 15_000; ms < 80_000; ms += 9000) {
          const play = async ({ simulator, terraform, clock, sleep, trial }) => {
            simulator.startOutsider('acme/core', { ms });
            if ((await terraform.create(TO_SHOP, timeoutMs)) === 'created') return;
            const reportedAt = clock.now();
            await sleep(100_000);
            lateMs.push(...trial.operations.map(({ start }) => start - reportedAt));
          };
          await onVirtualClock(play, { busyInOperation });
        }
      }
      assert.ok(lateMs.length > 0 && Math.max(...lateMs) <= 12_000, String(lateMs));
    });
  }

  it('is withdrawn as quickly after one stall of the tool', () =>
    onVirtualClock(async (world) => {
      const name = await withdrawn(world);
      world.simulator.startOutsider('acme/core');
      await world.poll(name);
      await world.sleep(13_000);
      assert.equal((await world.client.status(`${name}-2`)).state, 'cancelled');
    }));

  it('is advised twice the wait, if that is more than 30 minutes', () =>
    onVirtualClock(async ({ simulator, terraform, end }) => {
      simulator.startOutsider('acme/core');
      assert.equal(await terraform.create(TO_SHOP, 1_080_000), 'timed out');
      assert.match((await end())[0], /waited 17m50s .*create = "36m"/);
    }));

  it('is advised the timeout of its own action, and none after an interruption', () =>
    onVirtualClock(async ({ simulator, open }) => {
      simulator.addPeering('acme/core', { name: 'link', peer: 'acme/shop' });
      simulator.startOutsider('acme/core');
      const closingLine = async (method, verb, body, exit) => {
        const { ask, poll, end } = open();
        await poll((await ask(method, `${net('core')}/${verb}`, body)).body.name);
        return (await end(exit))[0];
      };
      const networkPeering = { name: 'link', exportCustomRoutes: true };
      assert.match(await closingLine('PATCH', 'updatePeering', { networkPeering }), /\{ update = "30m" \}/);
      assert.match(await closingLine('POST', 'removePeering', { name: 'link' }), /\{ delete = "30m" \}/);
      const interrupted = { status: 1, interrupted: true };
      assert.doesNotMatch(
        await closingLine('POST', 'removePeering', { name: 'link' }, interrupted),
        /timeouts/,
      );
    }));
});

describe('a tool that was only slow to ask again', () => {
  it('gets its write made once, under the same operation, which other commands can read', () =>
    onVirtualClock(async (world) => {
      const name = await withdrawn(world);
      const done = await world.poll(name);
      assertDone(done);
      assert.deepEqual([done.name, world.trial.operations.length], [name, 1]);
      assertDone(await world.open().poll(name));
      assert.equal(await currentId(world.client, name), `${name}-2`);
      assert.deepEqual(await world.end(), []);
    }));

  it('puts its write back by sending it again, and a later replay of its requestId finds it done', () =>
    onVirtualClock(async (world) => {
      const query = `?requestId=${randomUUID()}`;
      const name = await withdrawn(world, query);
      assert.equal(await world.write(TO_SHOP, query), name);
      await world.sleep(6000);
      const { body } = await world.open().ask('POST', TO_SHOP.path + query, TO_SHOP.body);
      assertDone(body);
      assert.deepEqual([body.name, world.trial.operations.length], [name, 1]);
    }));

  it('sees success if Compute had started the write when it was withdrawn', () =>
    onVirtualClock(
      async ({ write, poll, sleep, client, trial }) => {
        const name = await write(TO_SHOP);
        await poll(name);
        await sleep(15_000);
        assertDone(await poll(name));
        assert.deepEqual([(await client.status(name)).state, trial.operations.length], ['cancelled', 1]);
      },
      { operationMs: 45_000 },
    ));

  it('is not told of success if nobody could find out whether Compute took the withdrawn write', () =>
    onVirtualClock(async ({ simulator, open, sleep, client }) => {
      const handle = simulator.handle.bind(simulator);
      let isDown = false;
      sinon.stub(simulator, 'handle').callsFake(async (call) => {
        isDown ||= call.url.includes('addPeering');
        if (!isDown || call.url.includes('/operations')) return handle(call);
        return { status: 503, body: { error: { code: 503, message: 'Down.' } } };
      });
      const [asking, leaving] = [open(), open()];
      const name = await asking.write(TO_SHOP);
      await sleep(600_000);
      const { state, changed } = await client.status(name);
      assert.deepEqual([state, changed], ['cancelled', true]);
      assert.match((await asking.poll(name)).error?.errors[0].message ?? 'success', /may have carried out/);

      isDown = false;
      await leaving.write(TO_SHOP);
      await sleep(600_000);
      assert.match((await leaving.end())[0], /may have been made/);
    }));

  it('loses nothing if it asks while the cancel is on its way, or a publish fails', () =>
    onVirtualClock(async ({ simulator, write, poll, sleep, client, trial, gateway }) => {
      const submit = delayCancels({ client, sleep });
      simulator.startOutsider('acme/core', { ms: 40_000 });
      const name = await write(TO_SHOP);
      await poll(name);
      await sleep(13_000);
      submit.onCall(submit.callCount).rejects(new Error('No answer.'));
      assertDone(await poll(name));
      assert.deepEqual(
        [trial.operations.length, gateway.said],
        [1, [`Could not send ${name}-2: No answer.`]],
      );
    }));

  for (const arrives of [false, true]) {
    it(`is cancelled at most twice if it goes back by a publish that fails (arrives: ${arrives})`, () =>
      onVirtualClock(async (world) => {
        const { simulator, client, sleep, poll, trial } = world;
        const name = await withdrawn(world);
        simulator.startOutsider('acme/core');
        const submit = client.submit.bind(client);
        const sent = sinon.stub(client, 'submit').callsFake(async (request) => {
          if (request.action === 'request.cancel') return submit(request);
          if (arrives) void sleep(120_000).then(() => submit(request));
          throw new Error('No answer.');
        });
        await poll(name);
        await sleep(600_000);
        const cancels = sent.args.filter(([{ action }]) => action === 'request.cancel');
        assert.deepEqual(
          [cancels.length, (await client.status(`${name}-2`))?.state, trial.operations],
          arrives ? [2, 'cancelled', []] : [1, undefined, []],
        );
      }));
  }

  for (const [agent, withdrawals] of [
    [undefined, 2],
    ['curl/8', 1],
  ]) {
    it(`keeps its place once its slow pace is known: ${agent ?? 'the provider'}`, () =>
      onVirtualClock(async ({ simulator, open, sleep, client }) => {
        simulator.startOutsider('acme/core', { ms: 400_000 });
        const { write, poll } = open(agent);
        const name = await write(TO_SHOP);
        await poll(name);
        let operation;
        while ((operation = await poll(name)).status !== 'DONE') await sleep(30_000);
        assertDone(operation);
        assert.equal(await currentId(client, name), `${name}-${withdrawals + 1}`);
      }));
  }

  it('does not bring back a write that a user cancelled', () =>
    onVirtualClock(async ({ simulator, write, poll, sleep, client }) => {
      simulator.startOutsider('acme/core');
      const name = await write(TO_SHOP);
      await sleep(1000);
      await client.cancel(name);
      await sleep(30_000);
      assert.equal((await poll(name)).error.errors[0].code, 'CANCELLED');
    }));

  it('does not bring back a write that a later one to its resource has passed', () =>
    onVirtualClock(async (world) => {
      const name = await withdrawn(world);
      const networkPeering = { ...TO_SHOP.body.networkPeering, exportCustomRoutes: true };
      assertDone(await world.poll(await world.write({ ...TO_SHOP, body: { networkPeering } })));
      assert.equal((await world.poll(name)).error.errors[0].code, 'CANCELLED');
    }));
});

describe('two writes to one resource, of which the first was withdrawn', () => {
  const update = async ({ ask }, exportCustomRoutes) => {
    const networkPeering = { name: 'link', exportCustomRoutes };
    return (await ask('PATCH', `${net('core')}/updatePeering`, { networkPeering })).body.name;
  };
  const onBusyPeering = (play, modes) =>
    onVirtualClock((world) => {
      world.simulator.addPeering('acme/core', { name: 'link', peer: 'acme/shop' });
      const exports = () => world.simulator.peering('acme/core', 'link').exportCustomRoutes;
      return play({ ...world, exports, outsider: world.simulator.startOutsider('acme/core') });
    }, modes);

  it('keeps the later one if the first was asked for while its cancel was on its way', () =>
    onBusyPeering(async (world) => {
      const { client, sleep, open, outsider, exports } = world;
      delayCancels({ client, sleep });
      const first = await update(world, true);
      await sleep(13_000);
      const polled = world.poll(first);
      await sleep(100);
      const second = await update(world, false);
      await sleep(4000);
      outsider.release();
      assertDone(await world.poll(second));
      await polled;
      await sleep(11_000);
      assert.equal(exports(), false);
      assert.equal((await open().poll(first)).error.errors[0].code, 'CANCELLED');
    }));

  it('reports the first as done if Compute had started it', () =>
    onBusyPeering(
      async (world) => {
        world.outsider.release();
        const first = await update(world, true);
        await world.sleep(28_000);
        await update(world, false);
        assertDone(await world.poll(first));
      },
      { operationMs: 45_000 },
    ));

  it('makes both in order if both were withdrawn, and are asked for together', () =>
    onBusyPeering(async (world) => {
      const names = [await update(world, true), await update(world, false)];
      await world.sleep(20_000);
      world.outsider.release();
      (await Promise.all(names.map(world.poll))).forEach((operation) => assertDone(operation));
      assert.deepEqual([world.exports(), world.trial.operations.length], [false, 2]);
    }));
});
