import assert from 'node:assert/strict';
import {
  assertDone,
  assertRefused,
  batchOf,
  closeAll,
  GLOBAL,
  partsOf,
  peering,
  route,
  send,
  startRecorder,
  startWorld,
} from './support.ts';

describe("the gateway's guards", () => {
  let compute, elsewhere, world;
  beforeEach(async () => {
    elsewhere = await startRecorder();
    compute = await startRecorder((response) => response.end('{}'));
    world = await startWorld({ compute: compute.url });
  });
  afterEach(closeAll);

  async function assertNothingSent() {
    assert.deepEqual([compute.calls, elsewhere.calls, await world.client.list()], [[], [], []]);
  }

  it('turn away a call without the whole token', async () => {
    const { origin, secret } = world;
    const others = (await world.open()).secret;
    for (const start of ['', '/', secret.slice(0, -1), `${secret}0`, `/x${secret}`, others]) {
      const reply = await send(origin, 'POST', `${start}${GLOBAL}/routes`, route('web'));
      assertRefused(reply, 403, /whole endpoint/);
      assert.ok(!reply.text.includes(secret.slice(1, -1)));
    }
    await assertNothingSent();
  });

  it('turn away a whole batch if one part lacks the token', async () => {
    const { origin, secret } = world;
    const parts = [
      ['POST', `${secret}${GLOBAL}/routes`, route('web')],
      ['GET', `${GLOBAL}/routes`],
    ];
    for (const path of ['/batch/compute/v1', `${secret}/batch/compute/v1`]) {
      assertRefused(await send(origin, 'POST', path, ...batchOf(parts)), 403, /whole endpoint/);
    }
    await assertNothingSent();
  });

  it('turn away a web page, even with the token', async () => {
    const { port } = new URL(world.origin);
    for (const headers of [
      { host: `page.example:${port}` },
      { origin: 'https://page.example' },
      { origin: 'null' },
      { 'sec-fetch-site': 'cross-site' },
    ]) {
      assertRefused(await world.call('POST', 'routes', route('web'), headers), 403, /its own command/);
    }
    await assertNothingSent();
  });

  it('let no path lead away from Compute, alone or in a batch', async () => {
    const { origin, secret } = world;
    const { host } = new URL(elsewhere.url);
    const paths = [
      `${elsewhere.url}${secret}${GLOBAL}/firewalls`,
      `${secret}//${host}${GLOBAL}/firewalls`,
      `${secret}@${host}${GLOBAL}/firewalls`,
      `${secret}/${elsewhere.url}${GLOBAL}/firewalls`,
      `${secret}/storage/v1/b`,
      ...['..', '%2e%2e', '%252e%252e', '..;x'].map((up) => `${secret}/compute/v1/${up}/${up}/storage/v1/b`),
      `${secret}/compute/v1/..\\..\\storage/v1/b`,
    ];
    for (const path of paths) {
      const batch = await send(origin, 'POST', '/batch/compute/v1', ...batchOf([['GET', path]]));
      for (const reply of [
        await send(origin, 'GET', path),
        batch.status === 200 ? partsOf(batch)[0] : batch,
      ]) {
        assert.ok([403, 404].includes(reply.status), `${path}: ${reply.status}`);
        assert.ok(!JSON.stringify(reply.body).includes(secret.slice(1)));
      }
    }
    await assertNothingSent();
  });

  it('neither follow a redirect nor hand it to the tool', async () => {
    const redirecting = await startRecorder((response) =>
      response.writeHead(307, { location: elsewhere.url }).end(),
    );
    const reply = await (await world.open({ compute: redirecting.url })).call('GET', 'firewalls');
    assertRefused(reply, 502, /redirect/);
    assert.equal(reply.headers.location, undefined);
    await assertNothingSent();
  });

  it('queue a write in any spelling that is certain', async () => {
    const writes = [
      ['POST', '/compute/beta/projects/acme/global/routes', route('a')],
      ['POST', '/compute/alpha/projects/%61cme/%67lobal/%72outes', route('b')],
      ['POST', 'routes/a', undefined, { 'x-http-method-override': 'delete' }],
      ['GET', 'routes/b?$httpMethod=DELETE'],
      ['POST', 'networks/core/%61ddPeering', peering('link', 'shop')],
    ];
    const { write } = await world.open({ compute: world.computeUrl });
    for (const each of writes) assertDone(await write(...each));
    const update = peering('link', 'shop', { importCustomRoutes: true });
    assertDone(
      await write('POST', 'networks/core/updatePeering', update, { 'x-http-method-override': 'PATCH' }),
    );
    assert.equal((await world.client.list()).length, 6);
  });

  it('refuse every other spelling of one', async () => {
    for (const [method, path, headers] of [
      ['POST', 'routes/'],
      ['POST', 'Routes'],
      ['POST', 'routes;x'],
      ['POST', 'routes:insert'],
      ['POST', '%2572outes'],
      ['POST', 'routes#x'],
      ['PUT', 'routes/web'],
      ['POST', '/compute/v1//projects/acme/global//routes'],
      ['POST', '/compute/v1/projects/acme%2Fglobal%2Froutes'],
      ['POST', 'firewalls/../routes'],
      ['POST', 'networks/core%2FaddPeering'],
      ['POST', 'networks/core/addpeering'],
      ['POST', 'networks/core/updatePeering'],
      ['DELETE', 'routes/web/'],
      ['DELETE', 'routes/acme%2Fweb'],
      ['POST', 'routes', { 'x-http-method-override': 'GET', 'x-http-method': 'POST' }],
    ]) {
      const { status } = await world.call(method, path, route('web'), headers);
      assert.ok([400, 404].includes(status), `${method} ${path}: ${status}`);
    }
    const nested = batchOf([['POST', `${world.secret}/batch/compute/v1`]]);
    assert.equal(partsOf(await world.call('POST', '/batch/compute/v1', ...nested))[0].status, 404);
    await assertNothingSent();
  });

  it('send a POST that calls itself a GET as a GET', async () => {
    const headers = { 'x-http-method-override': 'GET', 'content-type': 'application/x-www-form-urlencoded' };
    await world.call('POST', 'routes', 'filter=long', headers);
    await world.call('POST', 'routes', route('web'), { ...headers, 'content-type': 'application/json' });
    assert.deepEqual(
      compute.calls.map(({ method, url, body }) => [method, url, body]),
      [
        ['GET', `${GLOBAL}/routes?filter=long`, ''],
        ['GET', `${GLOBAL}/routes?`, ''],
      ],
    );
  });
});
