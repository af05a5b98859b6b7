import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { closeAll, startRecorder, startWorld } from '../gateway/support.ts';
import { cleanEnvironment, SOURCE_COMMAND, vpcq } from '../support/cli.ts';

const tool = (name) => [process.execPath, fileURLToPath(new URL(`../gateway/${name}.js`, import.meta.url))];

describe('vpcq exec as a process', () => {
  afterEach(closeAll);

  const local = ({ computeUrl }, command) =>
    vpcq(['exec', '--local', '--project', 'acme', '--', ...command], {
      env: { VPCQ_COMPUTE_ENDPOINT: computeUrl },
    });

  it("carries Google's Node client through the queue", async () => {
    const world = await startWorld({ modes: { operationMs: 300 } });
    const ended = await local(world, tool('node-client-tool'));
    assert.deepEqual([ended.status, ended.stderr], [0, '']);
    const [{ again, ...seen }] = ended.json();
    assert.deepEqual(seen, { priority: 0, peerings: [['shop', true]] });
    assert.match(again, /routes\/web' already exists/);
    assert.deepEqual([world.simulator.operations.length, world.simulator.collisions], [6, 0]);
  });

  it('simulates the networks that a tool names', async () => {
    const ended = await vpcq(['exec', '--simulate', '--', ...tool('node-client-tool')]);
    assert.deepEqual([ended.status, ended.stderr], [0, '']);
    assert.deepEqual(ended.json()[0].peerings, [['shop', true]]);
  });

  it('stays for a write that the tool left with a local queue', async () => {
    const world = await startWorld({ modes: { operationMs: 2000 } });
    const { status, stderr } = await local(world, tool('async-tool'));
    assert.deepEqual(
      [status, stderr],
      [0, 'vpcq: Waiting for 1 write that the command left. Ctrl-C cancels.\n'],
    );
    assert.ok(world.simulator.route('acme/web'));
  });

  it('waits for a Compute that is slow to answer', async () => {
    const compute = await startRecorder((response) => setTimeout(() => response.end('late'), 5000));
    const { call } = await startWorld({ compute: compute.url });
    assert.equal((await call('POST', 'operations/operation-1/wait')).text, 'late');
  });

  it('does not start the command without a queue', async () => {
    const { status, stdout, stderr } = await vpcq(['exec', '--', 'echo', 'started']);
    assert.deepEqual([status, stdout], [2, '']);
    assert.match(stderr, /--project/);
  });

  it('exits as a shell does for a command that is killed or cannot be run', async () => {
    assert.equal((await vpcq(['exec', '--simulate', '--', 'sh', '-c', 'kill -9 $$'])).status, 137);
    const { status, stderr } = await vpcq(['exec', '--simulate', '--', import.meta.dirname]);
    assert.equal(status, 126);
    assert.match(stderr, /^vpcq: The command .* cannot be run: permission denied\.\n$/);
  });

  // Counts its signals, and needs a second after the last to finish.
  const COUNTER = `
    let timer = setTimeout(() => {}, 30000);
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {
      console.log(signal);
      clearTimeout(timer);
      timer = setTimeout(() => process.exit(3), 1500);
    });
    console.log('ready');`;

  for (const [name, signal, targets] of [
    ["a terminal's Ctrl-C, which goes to the group", 'SIGINT', ['group']],
    ['a SIGINT for vpcq alone', 'SIGINT', ['alone']],
    ['a SIGTERM for vpcq alone', 'SIGTERM', ['alone']],
    ['a SIGTERM for the group', 'SIGTERM', ['group']],
    ['each of three signals in a row', 'SIGINT', ['group', 'alone', 'group']],
  ]) {
    it(`lets ${name} reach the tool once, and the tool finish`, async () => {
      const args = [SOURCE_COMMAND, 'exec', '--simulate', '--', process.execPath, '-e', COUNTER];
      // In a process group of its own, as a shell would start it.
      const child = spawn(process.execPath, args, { detached: true, env: cleanEnvironment() });
      const ended = Promise.all([once(child, 'close'), text(child.stderr)]);
      let output = '';
      child.stdout.on('data', (chunk) => (output += chunk));
      for (const target of targets) {
        await once(child.stdout, 'data');
        await new Promise((resolve) => setTimeout(resolve, 500));
        process.kill(target === 'group' ? -child.pid : child.pid, signal);
      }
      const [[status], stderr] = await ended;
      assert.deepEqual([status, output, stderr], [3, `ready\n${`${signal}\n`.repeat(targets.length)}`, '']);
    });
  }
});
