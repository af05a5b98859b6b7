import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { serveSimulator } from '../../simulator/server.ts';
import { BASE, GATEWAY, path, ROOT, stage, START } from './stage.ts';

describe('simulator: HTTP server', () => {
  let s, server;
  const route = (fields = {}) =>
    JSON.stringify({
      name: 'r',
      network: path('a'),
      destRange: '8.8.8.0/24',
      nextHopGateway: GATEWAY,
      ...fields,
    });
  const post = (url, body, headers = {}, signal?) =>
    fetch(server.url + url, { method: 'POST', body, headers, signal });
  async function serve(options = {}) {
    s = stage(options);
    server = await serveSimulator(s.simulator);
  }
  afterEach(() => server.close());

  it('takes a gzipped body, and a wait with no body or an empty string', async () => {
    await serve();
    const { name } = await (
      await post(`${BASE}routes`, gzipSync(route()), { 'content-encoding': 'gzip' })
    ).json();
    for (const body of [undefined, '""']) {
      assert.equal((await (await post(`${BASE}operations/${name}/wait`, body)).json()).status, 'DONE');
    }
  });

  it('understands links to itself, and leaves descriptions alone', async () => {
    await serve();
    const network = `${server.url}/compute/v1/${path('a')}`;
    await post(`${BASE}routes`, route({ network, description: network }));
    s.tick(1000);
    const stored = s.simulator.route('acme/r');
    assert.deepEqual([stored.network, stored.description], [ROOT + path('a'), network]);
  });

  for (const [what, url, body, headers, status] of [
    ['broken JSON', `${BASE}routes`, '{', {}, 400],
    ['broken gzip', `${BASE}routes`, '{}', { 'content-encoding': 'gzip' }, 400],
    ['a huge body', `${BASE}routes`, ' '.repeat(9 * 1024 * 1024), {}, 413],
    ['a batch that is not multipart', '/batch/compute/v1', '{}', {}, 400],
  ]) {
    it(`refuses ${what}`, async () => {
      await serve();
      const response = await post(url, body, headers);
      assert.deepEqual([response.status, (await response.json()).error.code], [status, status]);
    });
  }

  it('drops the connection for a lost reply', async () => {
    await serve();
    s.simulator.inject('insertRoute', { loseReply: true });
    await assert.rejects(post(`${BASE}routes`, route()), /fetch failed/);
    assert.equal(s.simulator.operations.length, 1);
  });

  it('stops waiting when the client hangs up', async () => {
    const client = new AbortController();
    const { promise: cancelled, resolve } = Promise.withResolvers();
    function sleep(_ms, signal) {
      signal.addEventListener('abort', () => resolve(signal.aborted));
      client.abort();
      return cancelled;
    }
    await serve({ clock: { now: () => START, sleep } });
    const { body } = await s.insert('r');
    await assert.rejects(post(`${BASE}operations/${body.name}/wait`, '', {}, client.signal));
    assert.equal(await cancelled, true);
  });

  it('answers each part of a batch under its Content-ID', async () => {
    await serve();
    const part = (id, request) =>
      `--==x==\nContent-Type: application/http\nContent-ID: <u+${id}>\n\n${request}\n`;
    const body =
      part(0, `POST ${BASE}routes?alt=json HTTP/1.1\nContent-Type: application/json\n\n${route()}`) +
      part(1, `DELETE ${server.url}${BASE}routes/gone HTTP/1.1\nHost: x\n\n`) +
      '--==x==--\n';
    const response = await post('/batch/compute/v1', body, {
      'content-type': 'multipart/mixed; boundary="==x=="',
    });
    assert.deepEqual((await response.text()).match(/^(Content-ID|HTTP).*/gm), [
      'Content-ID: <response-u+0>',
      'HTTP/1.1 200 OK',
      'Content-ID: <response-u+1>',
      'HTTP/1.1 404 Not Found',
    ]);
  });
});
