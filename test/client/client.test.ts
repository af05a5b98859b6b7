import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import sinon from 'sinon';
import { Client } from '../../shared/client/index.ts';
import { peer, testQueue } from './support.ts';

describe('Client', () => {
  let clock, simulator, queue, client, clientOn, finish;
  beforeEach(() => ({ clock, simulator, queue, client, clientOn, finish } = testQueue()));

  describe('submit', () => {
    it('gives an id whose result is the one on the results topic', async () => {
      const published = [];
      queue.bus.subscribe('results', ({ data }) => void published.push(JSON.parse(data.toString())));
      const id = await client.submit(peer('core', 'shop'));
      const result = await finish(client.wait(id));
      assert.deepEqual([result.id, result.state, result.changed], [id, 'succeeded', true]);
      assert.deepEqual(published, [result]);
    });

    it('refuses an invalid request with all its problems, and publishes nothing', async () => {
      await assert.rejects(
        client.submit({ action: 'route.create', name: 'Web', network: 'core' }),
        (error) => {
          assert.equal(error.code, 'invalid_request');
          assert.deepEqual(
            error.problems
              .map(({ field }) => field)
              .filter(Boolean)
              .sort(),
            ['destRange', 'name'],
          );
          return true;
        },
      );
      assert.equal(queue.bus.usage.messages, 0);
    });

    it('runs once a request whose message is published twice', async () => {
      const publish = async (...args) => (await queue.bus.publish(...args), queue.bus.publish(...args));
      const doubling = clientOn({ bus: { publish } });
      const result = await finish(doubling.wait(await doubling.submit(peer('core', 'shop'))));
      assert.equal(result.changed, true);
      assert.equal(queue.store.all('requests').length, 1);
    });
  });

  describe('wait', () => {
    const run = async (sender, request) => finish(sender.wait(await sender.submit(request)));

    it('answers a reused id with id_reused, not with the result of the first request', async () => {
      await run(client, peer('core', 'shop', { id: 'one' }));
      for (const sender of [client, clientOn()]) {
        const result = await run(sender, peer('core', 'blog', { id: 'one' }));
        assert.equal(result.error.code, 'id_reused');
      }
    });

    it('answers the same content under the same id with the first result', async () => {
      const first = await run(client, peer('core', 'shop', { id: 'one' }));
      assert.deepEqual(await run(clientOn(), peer('acme/core', 'shop', { id: 'one' })), first);
    });

    for (const network of ['core', '1234/core']) {
      it(`takes for a repeat what the engine does, on ${network}`, async () => {
        const web = { action: 'route.create', id: 'one', name: 'web', destRange: '192.168.0.0/24' };
        const described = (description) => ({ ...web, network, nextHopIp: '10.0.0.5', description });
        const first = await run(client, described('a'));
        const repeat = async (sender) => {
          const id = await sender.submit(described('a\n'));
          await clock.advance(1000);
          return sender.wait(id, { timeoutMs: 500 });
        };
        assert.deepEqual(await repeat(client), first);
        if (network === 'core') assert.deepEqual(await repeat(clientOn()), first);
        else await assert.rejects(repeat(clientOn()), { code: 'ambiguous_id' });
      });
    }

    it('looks past an earlier refusal of the id while its own message is on the way', async () => {
      await queue.bus.publish('requests', { id: 'one', action: 'nonsense' });
      await clock.advance(1000);
      assert.equal((await client.wait('one')).error.code, 'invalid_request');
      const publish = async (topic, body) => {
        void clock.sleep(5000).then(() => queue.bus.publish(topic, body));
        return String(queue.bus.usage.messages + 1);
      };
      const result = await run(clientOn({ bus: { publish } }), peer('core', 'shop', { id: 'one' }));
      assert.equal(result.state, 'succeeded');
    });

    it('is not misled by a request whose id equals its message id', async () => {
      await run(client, peer('core', 'blog', { id: '99' }));
      const publish = async (...args) => (await queue.bus.publish(...args), '99');
      const result = await run(clientOn({ bus: { publish } }), peer('core', 'shop', { id: 'one' }));
      assert.equal(result.id, 'one');
    });

    it('follows a request that names its project by number, also when it is sent again', async () => {
      const request = peer('core', 'shop', { id: 'one', project: '1234' });
      assert.equal((await run(client, request)).state, 'succeeded');
      assert.equal((await run(client, request)).state, 'succeeded');
    });

    it("does not guess whether a project number makes it another sender's request", async () => {
      await run(client, peer('core', 'shop', { id: 'one' }));
      const other = clientOn();
      await other.submit(peer('core', 'shop', { id: 'one', project: '1234' }));
      await assert.rejects(other.wait('one'), { code: 'ambiguous_id' });
    });

    it('times out and leaves the request to go on', async () => {
      const id = await client.submit(peer('core', 'shop'));
      await assert.rejects(client.wait(id, { timeoutMs: 5 }), { code: 'wait_timeout' });
      assert.equal((await finish(client.wait(id, { timeoutMs: 2 ** 40 }))).state, 'succeeded');
    });

    it("rejects with the signal's reason, before or during the wait, and lets go of the signal", async () => {
      const reason = new Error('enough');
      await assert.rejects(client.wait('one', { signal: AbortSignal.abort(reason) }), reason);
      const stopping = new AbortController();
      setImmediate(() => stopping.abort(reason));
      await assert.rejects(client.wait('one', { signal: stopping.signal }), reason);
      assert.deepEqual(getEventListeners(stopping.signal, 'abort'), []);
    });

    it('says so when the store cannot be read, although a watch would stay silent', async () => {
      const store = { get: () => Promise.reject(new Error('No answer.')), watch: () => () => {} };
      await assert.rejects(clientOn({ store }).wait('one'), { code: 'unavailable', message: 'No answer.' });
    });

    it('gives up on a store that goes away for good during the wait', async () => {
      const timers = sinon.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
      const get = sinon.stub().rejects(new Error('No answer.'));
      get.onFirstCall().resolves([]);
      const refused = assert.rejects(
        clientOn({ store: { get, watch: () => () => {} } }).wait('one'),
        /No answer/,
      );
      await timers.tickAsync(90_000);
      await refused;
      assert.equal(timers.countTimers(), 0);
    });
  });

  it('shows how a request stands, and nothing for an unknown id', async () => {
    await client.submit(peer('core', 'shop', { id: 'first' }));
    await client.submit(peer('core', 'blog', { id: 'second' }));
    await clock.advance(1000);
    const [first, second] = [await client.status('first'), await client.status('second')];
    assert.deepEqual([first.state, first.operation], ['running', simulator.operations[0].name]);
    assert.deepEqual([second.state, second.waiting.reason], ['queued', 'network']);
    assert.equal(await client.status('third'), undefined);
  });

  it('lists the latest requests first, or the open ones oldest first', async () => {
    for (const [id, other] of [
      ['a', 'shop'],
      ['b', 'blog'],
      ['c', 'blog'],
    ]) {
      await client.submit(peer('core', other, { id }));
      await clock.advance(9000);
    }
    const ids = async (options) => (await client.list(options)).map(({ id }) => id);
    assert.deepEqual(await ids({ limit: 2 }), ['c', 'b']);
    assert.deepEqual(await ids({ open: true }), ['b', 'c']);
  });

  it('shows the holders and waiters of each network, and no network once all is done', async () => {
    await client.submit(peer('core', 'shop', { id: 'first' }));
    await client.submit(peer('core', 'blog', { id: 'second' }));
    await client.submit(peer('shop', 'blog', { id: 'later', after: 'second' }));
    await clock.advance(1000);
    const ids = (entries) => entries.map(({ id }) => id);
    const locks = await client.locks();
    assert.deepEqual(
      locks.map(({ network, mode, holders, waiters }) => [
        network.split('/').pop(),
        mode,
        ids(holders),
        ids(waiters),
      ]),
      [
        ['blog', undefined, [], ['second']],
        ['core', 'exclusive', ['first'], ['second']],
        ['shop', 'exclusive', ['first'], []],
      ],
    );
    assert.equal(locks[1].holders[0].operation, simulator.operations[0].name);
    await finish(client.wait('later'));
    assert.deepEqual(await client.locks(), []);
  });

  it('cancels a request, and retries it under a new id', async () => {
    await client.submit(peer('core', 'shop'));
    const id = await client.submit(peer('core', 'blog'));
    await clock.advance(1000);
    await assert.rejects(client.retry(id), { code: 'not_retryable', message: /still queued/ });
    assert.equal((await client.cancel(id)).changed, true);
    assert.equal((await client.cancel(id)).changed, false);
    assert.equal((await client.cancel('unknown')).error.code, 'not_found');
    assert.equal((await finish(client.wait(await client.retry(id)))).changed, true);
    assert.equal((await client.status(id)).state, 'cancelled');
  });

  it('drops a failed dependency from a retry only when told to', async () => {
    await client.submit(peer('core', 'missing', { id: 'first' }));
    await client.submit(peer('core', 'shop', { id: 'second', after: 'first' }));
    await finish(client.wait('second'));
    await assert.rejects(client.retry('second'), { code: 'not_retryable', message: /after first/ });
    const result = await finish(client.wait(await client.retry('second', { dropAfter: true })));
    assert.equal(result.state, 'succeeded');
  });

  it('finishes publishing on close, rejects open waits and later calls, and disconnects once', async () => {
    const close = sinon.stub().resolves();
    const closing = clientOn({ close });
    const submitted = closing.submit(peer('core', 'shop', { id: 'one' }));
    const refused = assert.rejects(closing.wait('other'), { code: 'closed' });
    await Promise.all([closing.close(), closing.close(), refused]);
    assert.equal(await submitted, 'one');
    assert.equal(close.callCount, 1);
    await assert.rejects(closing.locks(), { code: 'closed' });
  });

  it('connects on first use, and again if that failed', async () => {
    const connect = sinon.stub().resolves(queue);
    connect.onFirstCall().rejects(new Error('Not yet.'));
    const lazy = new Client({ project: 'acme', connect });
    assert.equal(connect.callCount, 0);
    await assert.rejects(lazy.locks(), /Not yet/);
    assert.deepEqual(await lazy.locks(), []);
  });

  it('names the option that is malformed or empty', () => {
    assert.throws(() => new Client({ project: 'Acme/x' }), {
      code: 'configuration',
      message: /^The project /,
    });
    assert.throws(() => new Client({ project: '' }), { message: 'The project is empty.' });
  });
});
