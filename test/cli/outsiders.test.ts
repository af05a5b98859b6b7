import assert from 'node:assert/strict';
import { stripVTControlCharacters as plain } from 'node:util';
import sinon from 'sinon';
import { lockLines } from '../../cli/commands/locks-screen.ts';
import { requestDetails, requestTable } from '../../cli/commands/status-screens.ts';
import { describeOutsider } from '../../cli/outsiders.ts';
import { renderReport } from '../../cli/report/index.ts';
import { follow } from '../../cli/run/follow.ts';
import { Frame } from '../../cli/run/live-view.ts';
import { Progress } from '../../cli/run/progress.ts';
import { startWatchdog } from '../../shared/client/run/watchdog.ts';
import { peer, testQueue } from '../client/support.ts';

const USER = 'ann@example.com';
const START = '2026-01-01T00:00:00.000Z';
const SCREEN = { columns: 80, rows: 24 };
const route = (index, more = {}) => ({
  id: `web-${index}`,
  action: 'route.create',
  name: `web-${index}`,
  network: 'core',
  destRange: `10.9.${index}.0/24`,
  nextHopGateway: 'default-internet-gateway',
  ...more,
});
const routes = (count, more = {}) => Array.from({ length: count }, (_, index) => route(index, more));
const count = (text, part) => text.split(part).length - 1;
const words = (text) => plain(text).replace(/\s+/g, ' ');

/** Sends the requests while an outsider holds a network, and lets time pass. */
async function blocked(requests, { network = 'core', ms = 20_000, ...options } = {}) {
  const world = testQueue();
  const outsider = world.simulator.startOutsider(`acme/${network}`, { user: USER, ...options });
  for (const request of requests) await world.client.submit(request);
  await world.clock.advance(ms);
  const named = `addPeering on acme/${network} by ${USER} (${outsider.name}), started ${START}`;
  return { ...world, outsider, named, now: world.clock.now() };
}

function progressOf({ queue }) {
  const progress = new Progress('acme');
  for (const { data } of queue.store.all('requests')) progress.update(data);
  return progress;
}

async function restage({ queue: { store } }, id, fields) {
  const [{ data, revision }] = await store.get('requests', [id]);
  assert.ok(
    await store.commit([{ kind: 'put', collection: 'requests', id, revision, data: { ...data, ...fields } }]),
  );
}

describe('An outsider on the screens', () => {
  it('is named once by locks, on a network that nobody holds, above a few of 200 parked routes', async () => {
    const world = await blocked([...routes(199), route(199, { urgent: true })]);
    const [lock, ...others] = await world.client.locks();
    assert.deepEqual(
      [others, lock.holders, lock.waiters.filter(({ parked }) => parked).length],
      [[], [], 200],
    );
    assert.deepEqual(
      lock.outsiders.map(({ user, operation }) => [user, operation]),
      [[USER, world.outsider.name]],
    );
    const text = plain(lockLines(lock, world.now));
    assert.match(text, /^acme\/core: blocked by an outsider, 200 waiting\n/);
    assert.equal(count(words(text), world.named), 1);
    assert.match(words(text), /parked 20s web-199 urgent: route web-199 .* parked and 197 more$/);
    assert.equal(count(text, 'parked'), 4);
  });

  it('blocks only its own network of a peering that waits for it', async () => {
    const { client } = await blocked([peer('core', 'shop')], { network: 'shop' });
    const locks = await client.locks();
    assert.deepEqual(
      locks.map(({ waiters, outsiders }) => [waiters.length, outsiders?.length]),
      [
        [1, undefined],
        [1, 1],
      ],
    );
  });

  it('is named by the status of one request, and once below a list', async () => {
    const { client, named, now } = await blocked(routes(20));
    assert.ok(words(requestDetails(await client.status('web-7'), now)).includes(`Outsider ${named}`));
    const text = words(requestTable(await client.list(), now, 'acme'));
    assert.equal(count(text, `(waits for ${USER})`), 20);
    assert.equal(count(text, `is in the way of 20 requests: ${named}.`), 1);
  });

  it('stays in the status of a request that timed out', async () => {
    const { client, named, now } = await blocked([route(0, { timeout: 60 })], { ms: 200_000 });
    assert.ok(
      words(requestTable(await client.list(), now)).includes(`was in the way of 1 request: ${named}.`),
    );
    assert.deepEqual(await client.locks(), []);
  });

  it('is not shown once an earlier release has moved the request on and kept the field', async () => {
    const world = await blocked([route(0)]);
    await restage(world, 'web-0', { waiting: { reason: 'network', message: 'In line' }, retryAt: undefined });
    assert.equal((await world.client.status('web-0')).outsider, undefined);
    const [{ outsiders, waiters }] = await world.client.locks();
    assert.deepEqual([outsiders, waiters[0].parked], [undefined, undefined]);
  });

  it('that Compute does not list leaves its waiters parked, with their reason', async () => {
    const { client, now } = await blocked([route(0)], { hidden: true });
    const [lock] = await client.locks();
    assert.equal(lock.outsiders, undefined);
    assert.ok(words(lockLines(lock, now)).endsWith(`(${lock.waiters[0].waiting})`));
    assert.match(words(lockLines(lock, now)), /^acme\/core: not held, 1 waiting parked 20s web-0/);
  });

  it('is named once while a run is followed, and in each row of the live view', async () => {
    const world = await blocked(routes(3));
    const progress = progressOf(world);
    const rows = new Frame(progress, world.now).openLines(world.now, SCREEN).join('\n');
    assert.equal(count(rows, `waits for ${USER}`), 3);

    const notes = [];
    const view = { changed() {}, note: (text) => notes.push(text), close() {} };
    const backend = { client: world.client, kind: 'deployed' };
    const one = new Progress('acme');
    one.expect('web-0', undefined);
    const summary = sinon.stub(process.stderr, 'write');
    try {
      const status = follow({
        id: 'web-0',
        backend,
        progress: one,
        view,
        flags: { json: true, answerTimeout: 60 },
      });
      await world.clock.advance(200_000);
      world.outsider.release();
      assert.equal(await world.finish(status), 0);
    } finally {
      summary.restore();
    }
    assert.deepEqual(notes, [`An outsider is in the way: ${world.named}.`]);
  });

  it('has no power over the terminal or the report', async () => {
    const world = await blocked([route(0)], { user: '\u001b]0;x\u0007\u202e<img src=x>' });
    const { client, now } = world;
    const progress = progressOf(world);
    for (const text of [
      lockLines((await client.locks())[0], now),
      requestDetails(await client.status('web-0'), now),
      requestTable(await client.list(), now),
      new Frame(progress, now).openLines(now, { columns: 200, rows: 24 }).join('\n'),
    ]) {
      assert.ok(text.includes('\\u{1b}]0;x\\u{7}\\u{202e}') && !text.includes('\u202e'), text);
    }
    const page = renderReport({
      title: 'run',
      simulated: true,
      requests: progress.items.map(({ document }) => document),
    });
    assert.ok(!page.includes('<img') && page.includes('img src=x'));
  });

  it('is described even if Compute gives no user or time', () => {
    const outsider = {
      operation: 'op',
      type: 'insert',
      target: 'projects/acme/global/routes/r',
      startedAt: '',
    };
    assert.equal(
      describeOutsider(outsider),
      'insert of route acme/r by an unknown user (op), started at an unknown time',
    );
  });

  it('does not make the watchdog take parked requests for overdue', async () => {
    const world = await blocked(routes(5, { timeout: '2h' }), { ms: 3_600_000 });
    const timers = sinon.useFakeTimers({ now: world.now });
    const alarm = sinon.spy();
    const stop = startWatchdog(progressOf(world), { answerTimeoutMs: 60_000, notice: alarm, giveUp: alarm });
    timers.tick(5000);
    stop();
    timers.restore();
    assert.deepEqual([alarm.args, progressOf(world).open.size], [[], 5]);
  });
});

describe('The line on the screens', () => {
  async function behindPeering() {
    const world = testQueue();
    await world.client.submit(peer('core', 'shop', { id: 'first' }));
    await world.clock.advance(1000);
    for (const request of [...routes(2), route(2, { urgent: true })]) await world.client.submit(request);
    await world.clock.advance(1000);
    return world;
  }

  async function assertLine(world, ids) {
    const [core] = await world.client.locks();
    assert.deepEqual(
      core.waiters.map(({ id }) => id),
      ids,
    );
    const rows = new Frame(progressOf(world), 0).openLines(0, SCREEN).map(plain).join('\n');
    assert.deepEqual(rows.match(/(?<=· )\S+/g), ids);
  }

  it('has an urgent request at its head', async () => {
    await assertLine(await behindPeering(), ['web-2', 'web-0', 'web-1']);
  });

  it('follows the stored order, whatever rule made it', async () => {
    const world = await behindPeering();
    for (const [index, lineOrder] of ['b', 'a', 'c'].entries())
      await restage(world, `web-${index}`, { lineOrder });
    await assertLine(world, ['web-1', 'web-0', 'web-2']);
  });

  it('marks a request that needs a network only as a peer', async () => {
    const world = await behindPeering();
    await restage(world, 'web-0', { locks: ['acme:blog', 'acme:core'], peerLocks: ['acme:blog'] });
    const [blog, core] = (await world.client.locks()).map((lock) => words(lockLines(lock, 0)));
    assert.match(blog, /web-0 route web-0 on core: \S+ via internet, on a peer$/);
    assert.doesNotMatch(core, /on a peer/);
  });
});
