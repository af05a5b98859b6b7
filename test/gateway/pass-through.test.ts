import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import sinon from 'sinon';
import {
  assertDone,
  assertRefused,
  batchOf,
  closeAll,
  GLOBAL,
  partsOf,
  route,
  send,
  startRecorder,
  startWorld,
} from './support.ts';

describe('any other call', () => {
  afterEach(closeAll);

  async function recorded(answer) {
    const compute = await startRecorder(answer);
    return { compute, ...(await startWorld({ compute: compute.url })) };
  }

  it("reaches Compute unchanged, with the caller's credentials", async () => {
    const { compute, call } = await recorded((response) =>
      response.writeHead(418, { etag: '"7"' }).end('tea'),
    );
    const calls = [
      ['POST', '/compute/v1/projects/acme/zones/z/instances?alt=json&x=%2F', '{ "name": "é" }'],
      ['PATCH', '/compute/beta/projects/example.com%3Aacme/global/networks/peering-hub', '{}'],
      ['DELETE', '/compute/v1//projects/acme/zones/z/instances/routes', ''],
      ['GET', `${GLOBAL}/networks/core/listPeeringRoutes?peeringName=a`, ''],
      ['POST', '/compute/beta/projects/acme/global/routes/web/testIamPermissions', '{}'],
    ];
    for (const [method, url, body] of calls) {
      const reply = await call(method, url, body, { authorization: 'Bearer mine' });
      assert.deepEqual([reply.status, reply.headers.etag, reply.text], [418, '"7"', 'tea']);
    }
    assert.deepEqual(
      compute.calls.map(({ method, url, body }) => [method, url, body]),
      calls,
    );
    const { authorization, host } = compute.calls[0].headers;
    assert.deepEqual([authorization, host], ['Bearer mine', new URL(compute.url).host]);
  });

  it('has its reply streamed, and broken off if Compute breaks off', async () => {
    let open;
    const { gateway } = await recorded((response) => (open = response).write('first'));
    const reader = (await fetch(`${gateway.url}${GLOBAL}/firewalls`)).body.getReader();
    assert.equal(Buffer.from((await reader.read()).value).toString(), 'first');
    open.destroy();
    await assert.rejects(reader.read());
  });

  it('gets a 502 that names Compute when that cannot be reached', async () => {
    const { compute, call } = await recorded();
    compute.close();
    assertRefused(await call('GET', 'firewalls'), 502, /Compute at http:\/\/127.0.0.1:\d+ did not answer/);
  });

  it('goes through HTTPS_PROXY', async () => {
    const proxy = await startRecorder();
    const compute = (await startRecorder()).url.replace('http', 'https');
    sinon.stub(process, 'env').value({ HTTPS_PROXY: proxy.url });
    const { call } = await startWorld({ compute });
    assertRefused(await call('GET', 'firewalls'), 502, /did not answer/);
    assert.deepEqual(proxy.calls, [{ method: 'CONNECT', url: new URL(compute).host }]);
  });

  it("has the gateway's links turned into Google's, however they are encoded", async () => {
    const { compute, call, gateway, secret } = await recorded();
    const link = `${gateway.url}${GLOBAL}/networks/core`;
    const googles = `https://www.googleapis.com${GLOBAL}/networks/core`;
    const json = JSON.stringify({ network: link });
    await call('POST', 'firewalls', json, { referer: link });
    await call('POST', 'firewalls', json.replaceAll('/', '\\/'));
    await call('POST', 'firewalls', gzipSync(json), { 'content-encoding': 'gzip' });
    await call('GET', `firewalls?filter=${encodeURIComponent(link)}`);
    assertRefused(await call('POST', 'firewalls', { description: secret }), 400, /secret outside a link/);

    assert.deepEqual(
      compute.calls.slice(0, 3).map(({ body }) => JSON.parse(body).network),
      Array(3).fill(googles),
    );
    assert.equal(new URL(compute.calls[3].url, compute.url).searchParams.get('filter'), googles);
    assert.ok(!JSON.stringify(compute.calls).includes(secret.slice(1)));
  });

  it('goes to the API version that a beta tool uses by itself', async () => {
    const { compute, call } = await recorded();
    for (const agent of [
      'Terraform/1.9.0 terraform-provider-google/7.0.0',
      'Terraform/1.9.0 terraform-provider-google-beta/7.0.0',
      'google-cloud-sdk gcloud/528.0.0 command/gcloud.alpha.compute.firewall-rules.list',
    ]) {
      await call('GET', 'firewalls', undefined, { 'user-agent': agent });
    }
    assert.deepEqual(
      compute.calls.map(({ url }) => url.split('/')[2]),
      ['v1', 'beta', 'alpha'],
    );
  });

  it('is refused past the size limit, compressed or not', async () => {
    const { compute, call } = await recorded();
    const large = Buffer.alloc(16 * 1024 * 1024 + 1);
    assertRefused(await call('POST', 'firewalls', large), 413, /16 MiB/);
    assertRefused(
      await call('POST', 'firewalls', gzipSync(large), { 'content-encoding': 'gzip' }),
      400,
      /16 MiB/,
    );
    assert.deepEqual(compute.calls, []);
  });
});

describe('a batch', () => {
  afterEach(closeAll);

  for (const [ends, lineEnd] of [
    ['LF', '\n'],
    ['CRLF', '\r\n'],
  ]) {
    it(`with ${ends} line ends has each part queued, refused or passed on by itself`, async () => {
      const { origin, secret, gateway } = await startWorld();
      const batch = async (parts) => {
        const full = parts.map(([method, path, body]) => [
          method,
          `${secret}${GLOBAL}/${path}?alt=json`,
          body,
        ]);
        return partsOf(await send(origin, 'POST', '/batch/compute/v1', ...batchOf(full, lineEnd)));
      };
      const network = `${gateway.url}${GLOBAL}/networks/core`;
      const parts = await batch([
        ['POST', 'routes', route('web', { network, description: 'Café' })],
        ['DELETE', 'routes/gone'],
        ['GET', 'networks/shop'],
      ]);
      assert.deepEqual(
        parts.map(({ id, status }) => `${id} ${status}`),
        ['<response-base+0> 200', '<response-base+1> 404', '<response-base+2> 200'],
      );
      assert.equal(parts[2].body.name, 'shop');

      assertDone((await batch([['POST', `operations/${parts[0].body.name}/wait`]]))[0].body);
      assert.equal((await batch([['GET', 'routes/web']]))[0].body.description, 'Café');
    });
  }

  it('reads from Compute only a little ahead of what the tool has taken', async () => {
    const page = Buffer.alloc(1024 * 1024, ' ');
    const compute = await startRecorder((response) => response.end(page));
    const { origin, secret } = await startWorld({ compute: compute.url });
    const [body, headers] = batchOf(Array(100).fill(['GET', `${secret}${GLOBAL}/routes`]));
    const call = request(origin, { method: 'POST', path: '/batch/compute/v1', headers, agent: false });
    const [response] = await once(call.end(body), 'response');
    await delay(100);
    assert.ok(compute.calls.length < 60, `${compute.calls.length} lists were read`);
    let bytes = 0;
    for await (const chunk of response) bytes += chunk.length;
    assert.deepEqual([compute.calls.length, Math.floor(bytes / page.length)], [100, 100]);
  });

  it('fails only the part whose reply breaks off', async () => {
    const compute = await startRecorder((response) => {
      if (response.req.url.endsWith('/routes')) response.write('{', () => response.destroy());
      else void delay(30).then(() => response.end('{}'));
    });
    const { origin, secret } = await startWorld({ compute: compute.url });
    const parts = ['firewalls', 'routes', 'networks'].map((each) => ['GET', `${secret}${GLOBAL}/${each}`]);
    const replies = partsOf(await send(origin, 'POST', '/batch/compute/v1', ...batchOf(parts)));
    assert.deepEqual(
      replies.map(({ status }) => status >= 500),
      [false, true, false],
    );
  });

  it('lends its credentials to its parts, and is refused if it is cut short or too long', async () => {
    const compute = await startRecorder((response) => response.end('{}'));
    const { origin, secret } = await startWorld({ compute: compute.url });
    const part = ['GET', `${secret}${GLOBAL}/firewalls`];
    const [text, headers] = batchOf([part]);
    const post = (body) =>
      send(origin, 'POST', '/batch/compute/v1', body, { ...headers, authorization: 'Bearer mine' });
    for (const bad of [text.slice(0, -5), '', batchOf(Array(1001).fill(part))[0]]) {
      assertRefused(await post(bad), 400, /1 to 1000 calls/);
    }
    await post(text);
    assert.deepEqual(
      compute.calls.map(({ headers }) => headers.authorization),
      ['Bearer mine'],
    );
  });
});
