import assert from 'node:assert/strict';
import { stripVTControlCharacters } from 'node:util';
import sinon from 'sinon';
import { requestDetails } from '../../cli/commands/status-screens.ts';
import { follow } from '../../cli/run/follow.ts';
import { Frame } from '../../cli/run/live-view.ts';
import { Progress } from '../../cli/run/progress.ts';
import { summaryOf } from '../../cli/run/summary.ts';
import { duration, table } from '../../cli/terminal.ts';
import { peer, testQueue } from '../client/support.ts';

async function progressOf(requests, ms) {
  const { client, clock, queue, simulator } = testQueue();
  for (let index = 0; index < 200; index++) simulator.addNetwork(`acme/spoke-${index}`);
  for (const request of requests) await client.submit(request);
  await clock.advance(ms);
  const progress = new Progress('acme');
  for (const { data } of queue.store.all('requests')) progress.update(data);
  return { progress, client, now: clock.now() };
}

/** Whatever the tests' own output is, `draw` sees a screen of this width. */
function onScreen(columns, draw) {
  const before = { isTTY: process.stdout.isTTY, columns: process.stdout.columns };
  Object.assign(process.stdout, { isTTY: true, columns });
  try {
    return stripVTControlCharacters(draw());
  } finally {
    Object.assign(process.stdout, before);
  }
}

describe("The command's screens", () => {
  it('fit a run of 200 requests on any screen, with what waits and for what', async () => {
    const requests = Array.from({ length: 200 }, (_, index) =>
      peer(`spoke-${index % 20}`, `spoke-${20 + (index % 180)}`, { id: `run-0123456789ab.link-${index}` }),
    );
    const { progress, now } = await progressOf(requests, 25_000);
    const linesOn = (screen) => new Frame(progress, now).openLines(now, screen).map(stripVTControlCharacters);
    for (const screen of [
      { columns: 30, rows: 8 },
      { columns: 60, rows: 24 },
      { columns: 200, rows: 50 },
    ]) {
      const lines = linesOn(screen);
      assert.ok(lines.length < screen.rows);
      assert.deepEqual(
        lines.filter((line) => line.length > screen.columns),
        [],
      );
    }
    const wide = linesOn({ columns: 120, rows: 24 }).join('\n');
    assert.match(wide, /link-20 +peering spoke-0 ↔ spoke-40 +5.0s add peering/);
    assert.match(wide, /link-40 +peering spoke-0 ↔ spoke-60 +in line for acme\/spoke-0 and/);
    assert.match(wide, /20\/200 done, 20 running, 160 waiting/);
  });

  it('do not warn of an INACTIVE half that the same run completes', async () => {
    const halves = [peer('core', 'shop'), peer('shop', 'core'), peer('core', 'blog')];
    const { progress } = await progressOf(
      halves.map((half) => ({ ...half, bothSides: false })),
      100_000,
    );
    const summary = onScreen(200, () => summaryOf(progress.items, {}).join('\n'));
    assert.deepEqual(summary.match(/until \S+/g), ['until acme/blog']);
  });

  it("keep a label's control characters from the terminal", async () => {
    const { client, now } = await progressOf([peer('core', 'shop', { id: 'one' })], 100_000);
    const status = { ...(await client.status('one')), labels: { note: '\u001b]0;title\u0007\u202e' } };
    assert.ok(onScreen(200, () => requestDetails(status, now)).includes('\\u{1b}]0;title\\u{7}\\u{202e}'));
  });

  it("wrap a table's last column, or move it down, but cut nothing", () => {
    const rows = [['first-request', 'one two three four five six seven']];
    const drawn = (columns) => onScreen(columns, () => table(['ID', 'WHAT'], rows)).split('\n');
    assert.deepEqual(drawn(80), ['ID             WHAT', 'first-request  one two three four five six seven']);
    assert.deepEqual(drawn(40).slice(1), [
      'first-request  one two three four five',
      '               six seven',
    ]);
    assert.deepEqual(drawn(30).slice(1), ['first-request', '    one two three four five', '    six seven']);
  });

  it('round a duration without showing 60 seconds', () => {
    const times = [-5, 440, 9960, 59_600, 185_000, 3_599_700, 360_000_000];
    assert.deepEqual(times.map(duration), ['0.0s', '0.4s', '10s', '1m00s', '3m05s', '1h00m', '4d04h']);
  });

  it('say once that a request is overdue, and go on waiting', async () => {
    const { progress, now } = await progressOf([peer('core', 'shop', { id: 'one' })], 1000);
    const timers = sinon.useFakeTimers({ now });
    const note = sinon.spy();
    let loseSight;
    const client = { follow: () => new Promise((_, reject) => (loseSight = reject)) };
    const following = follow({
      id: 'one',
      backend: { client, kind: 'deployed' },
      progress,
      view: { note, close() {} },
      flags: { answerTimeout: 60 },
    });
    timers.tick(200_000);
    assert.equal(note.callCount, 0);
    timers.tick(400_000);
    loseSight(new Error('Gone.'));
    await assert.rejects(following, /Gone. Lost sight of one/);
    assert.equal(note.callCount, 1);
    assert.match(note.firstCall.args[0], /^one is overdue/);
  });
});
