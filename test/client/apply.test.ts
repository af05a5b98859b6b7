import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { Client, ManifestError, RunError, VpcqError } from '../../shared/client/index.ts';
import { testQueue } from './support.ts';

const HUB = 'hubs: [{ network: core, spokes: [shop, blog] }]';
const RUN = 'run-0123456789ab';
const route = (more = {}) => ({
  name: 'web',
  network: 'core',
  destRange: '10.8.0.0/16',
  nextHopGateway: 'default-internet-gateway',
  ...more,
});

describe('Client.apply', () => {
  let clock, simulator, queue, client, clientOn;
  beforeEach(() => ({ clock, simulator, queue, client, clientOn } = testQueue()));
  afterEach(() => client.close());

  /** Lets the queue's time pass for as long as the call takes. */
  async function ended(call) {
    let isSettled = false;
    call.catch(() => undefined).then(() => (isSettled = true));
    while (!isSettled) await Promise.all([turn(), queue.bus.usage.messages > 0 && clock.advance(1000)]);
    return call;
  }
  const recording = (sent) => ({
    bus: { publish: (...args) => (sent.push(args), queue.bus.publish(...args)) },
  });

  it('asks for rounds for a mesh of 6, and not for a hub or a mesh of 4', async () => {
    const sent = [];
    const sender = clientOn(recording(sent));
    const mesh = (names) => ({ networks: [...names] });
    await sender.apply(
      { meshes: [mesh('abcdef'), mesh('wxyz')], hubs: [{ network: 'core', spokes: ['shop'] }] },
      { wait: false },
    );
    await sender.close();
    const asking = sent.filter(([, , { rounds }]) => rounds === 'true');
    assert.deepEqual([sent.length, asking.length], [22, 15]);
    assert.ok(asking.every(([, { network }]) => /[a-f]$/.test(network) && !network.endsWith('core')));
  });

  it('gives every result once the run has ended, in the order of the manifest, a failure too', async () => {
    const manifest = `${HUB}\nrequests: [{ id: tune, action: peering.update, network: blog, name: nope, exportCustomRoutes: true }]`;
    const { run, results, ...rest } = await ended(client.apply(manifest));
    assert.match(run, /^run-[0-9a-f]{12}$/);
    assert.deepEqual(rest, {});
    assert.deepEqual(
      results.map(({ id, state, error }) => [id, state, error?.code]),
      [
        [`${run}.peer-core-shop`, 'succeeded', undefined],
        [`${run}.peer-core-blog`, 'succeeded', undefined],
        [`${run}.tune`, 'failed', 'not_found'],
      ],
    );
    assert.deepEqual(results[0], await client.wait(results[0].id));
    assert.equal(simulator.peerings('acme/core').length, 2);
  });

  it('takes the parsed object, or bytes, as it takes the text', async () => {
    const first = await ended(client.apply({ routes: [route({ tags: undefined })] }));
    const again = await ended(
      client.apply(Buffer.from(`\ufeff${JSON.stringify({ routes: [route()] })}`, 'utf16le')),
    );
    assert.deepEqual(
      [first, again].map(({ results }) => results.map(({ state, changed }) => [state, changed])),
      [[['succeeded', true]], [['succeeded', false]]],
    );
  });

  it('tells of the run before it sends, and then of each change of state', async () => {
    const [seen, sent] = [[], []];
    const onProgress = (progress) => seen.push({ ...progress, sent: sent.length });
    const { signal } = new AbortController();
    const { run } = await ended(clientOn(recording(sent)).apply(HUB, { onProgress, signal }));
    assert.deepEqual(seen[0], { run, total: 2, ended: 0, sent: 0 });
    assert.ok(seen.some(({ status }) => status?.waiting?.reason === 'network'));
    assert.deepEqual(
      seen.filter(({ status }) => status?.finishedAt).map(({ ended }) => ended),
      [1, 2],
    );
    assert.equal(getEventListeners(signal, 'abort').length, 0);
  });

  it("sends urgent changes, on a team's topic", async () => {
    const sent = [];
    const bus = { publish: async (...args) => String(sent.push(args)) };
    const team = new Client({
      project: 'acme',
      team: 'shop',
      connect: async () => ({ store: queue.store, bus }),
    });
    const { run, ids } = await team.apply(HUB, { urgent: true, wait: false });
    assert.deepEqual(ids, [`${run}.peer-core-shop`, `${run}.peer-core-blog`]);
    assert.deepEqual(
      sent.map(([topic, { id, urgent }]) => [topic, id, urgent]),
      ids.map((id) => ['requests-shop', id, true]),
    );
  });

  it('ends at once if there is nothing to send, and says what it left out', async () => {
    const managed = {
      kind: 'compute#route',
      ...route({ nextHopGateway: undefined, nextHopNetwork: 'core' }),
    };
    const { results, notes } = await client.apply([managed]);
    assert.deepEqual([results, notes], [[], ['Left out 1 route that Compute manages.']]);
  });

  describe('with a bad manifest', () => {
    async function refusal(manifest) {
      const error = await client.apply(manifest).then(assert.fail, (thrown) => thrown);
      assert.ok(error instanceof ManifestError && error instanceof VpcqError, error);
      assert.equal(error.code, 'invalid_request');
      assert.equal(queue.bus.usage.messages, 0);
      return error;
    }

    it('lists each problem with its line, and sends nothing', async () => {
      const { problems, message } = await refusal(`${HUB}\nroutez: []\nmeshes: [{ networks: [a] }]`);
      assert.deepEqual(
        problems.map(({ line }) => line),
        [2, 3],
      );
      assert.match(message, /^Line 2: "routez" is not a key of a manifest.* Line 3: networks must list/);
    });

    it('keeps the message short, however many problems there are', async () => {
      const routes = Array.from({ length: 50 }, (_, index) => route({ name: `Web${index}` }));
      const { problems, message } = await refusal({ routes });
      assert.equal(problems.length, 50);
      assert.match(JSON.stringify({ routes }, null, 2).split('\n')[problems[7].line - 1], /Web7/);
      assert.equal(message.match(/Line /g).length, 5);
      assert.match(message, /There are 50 problems in all\.$/);
    });

    it('refuses what JSON would silently turn into something else', async () => {
      const loop = { routes: [] };
      loop.routes.push(loop);
      for (const [manifest, words] of [
        [undefined, /is empty/],
        ['network.yaml', /but this is "network.yaml"/],
        [Promise.resolve(HUB), /it is of the class Promise/],
        [{ routes: new Set([route()]) }, /"routes" is of the class Set/],
        [{ routes: () => [] }, /"routes" is a function/],
        [{ routes: [route({ priority: NaN })] }, /"priority" is NaN/],
        [loop, /circular/],
      ]) {
        assert.match((await refusal(manifest)).message, words);
      }
    });
  });

  describe('under a run that the caller names', () => {
    it('takes only an id that the queue knows for a run', async () => {
      for (const run of ['', 'nightly', `shop~${RUN}`, 7]) {
        await assert.rejects(client.apply(HUB, { run }), {
          code: 'invalid_request',
          message: /^run must be/,
        });
      }
    });

    it('takes up a run that was left, and repeats nothing', async () => {
      await client.apply(HUB, { run: RUN, wait: false });
      await clock.advance(15_000);
      const first = await ended(client.apply(HUB, { run: RUN }));
      assert.deepEqual(
        first.results.map(({ changed }) => changed),
        [true, true],
      );
      assert.deepEqual(await ended(client.apply(HUB, { run: RUN })), first);
      assert.equal(queue.store.all('requests').length, 2);
    });

    it('sends nothing if the run had other content under one of the ids', async () => {
      await ended(client.apply({ routes: [route({ id: 'web' })] }, { run: RUN }));
      const sent = [];
      const routes = [route({ name: 'new' }), route({ id: 'web', priority: 5 })];
      await assert.rejects(clientOn(recording(sent)).apply({ routes }, { run: RUN }), {
        code: 'invalid_request',
        message: /\.web belongs to a request with other content/,
      });
      assert.deepEqual(sent, []);
    });

    it('does not take an earlier refusal for the result', async () => {
      await queue.bus.publish('requests', { id: `${RUN}.web`, action: 'route.paint' });
      await clock.advance(1000);
      const publish = async (...args) => (await turn(), queue.bus.publish(...args));
      const late = clientOn({ bus: { publish } });
      const { results } = await ended(late.apply({ routes: [route({ id: 'web' })] }, { run: RUN }));
      assert.equal(results[0].state, 'succeeded');
    });
  });

  describe('that cannot see the run to its end', () => {
    const isRunError = (code, words) => (error) => {
      assert.ok(error instanceof RunError, error);
      assert.deepEqual([error.code, error.run], [code, RUN]);
      assert.match(error.message, words);
      return true;
    };

    it('names the run after a timeout, by which it can be cancelled', async () => {
      await assert.rejects(
        client.apply(HUB, { run: RUN, timeoutMs: 50 }),
        isRunError('wait_timeout', /may still run/),
      );
      assert.equal((await ended(client.cancel(RUN))).changed, true);
      const { results } = await ended(client.apply(HUB, { run: RUN }));
      assert.equal(results[1].state, 'cancelled');
    });

    it('warns of a queue that takes nothing in, and then gives up', async () => {
      const notices = [];
      const deaf = clientOn({ bus: { publish: async () => '1' } });
      const onProgress = ({ notice }) => notice && notices.push(notice);
      await assert.rejects(
        deaf.apply(HUB, { run: RUN, answerTimeoutMs: 40, onProgress }),
        isRunError(
          'unavailable',
          /^2 requests of run-\w+ went unanswered for 0.04 s. Check that vpcq is deployed in acme/,
        ),
      );
      assert.deepEqual(notices, [{ kind: 'silent', missing: 2 }]);
    });

    it('says how much was sent if a publish fails', async () => {
      const publish = async (topic, body) => {
        if (body.id.endsWith('blog')) throw new Error('No answer.');
        return queue.bus.publish(topic, body);
      };
      await assert.rejects(
        clientOn({ bus: { publish } }).apply(HUB, { run: RUN }),
        isRunError('unavailable', /^No answer. 1 of 2 requests were sent/),
      );
    });

    it('sends nothing that it could not watch', async () => {
      const store = { get: () => Promise.reject(new Error('No database.')) };
      await assert.rejects(clientOn({ store }).apply(HUB), (error) => {
        assert.deepEqual([error.code, error instanceof RunError], ['unavailable', false]);
        return true;
      });
      assert.equal(queue.bus.usage.messages, 0);
    });

    it("rejects with the signal's reason, and sends nothing if that came first", async () => {
      for (const wait of [true, false]) {
        const [stopping, reason] = [new AbortController(), new Error('Enough.')];
        const options = { wait, signal: stopping.signal, onProgress: () => stopping.abort(reason) };
        await assert.rejects(client.apply(HUB, options), (error) => error === reason);
      }
      assert.equal(queue.bus.usage.messages, 0);
    });

    it('rejects with what the callback throws, and the run goes on', async () => {
      const mistake = new TypeError('Oops.');
      const onProgress = ({ status }) => {
        if (status) throw mistake;
      };
      await assert.rejects(ended(client.apply(HUB, { onProgress })), (error) => error === mistake);
      await clock.advance(100_000);
      assert.equal(simulator.peerings('acme/core').length, 2);
    });

    it('rejects when the client is closed', async () => {
      const onProgress = ({ status }) => status && void client.close();
      await assert.rejects(
        ended(client.apply(HUB, { run: RUN, onProgress })),
        isRunError('closed', /closed/),
      );
    });
  });
});
