import assert from 'node:assert/strict';
import { until } from '../../harness/emulators/until.ts';
import { vpcq } from '../support/cli.ts';
import { startDev } from '../support/dev.ts';

describe('vpcq cancel RUN --json', function () {
  this.timeout(60_000);
  let dev;
  afterEach(() => dev.stop());

  const run = (...args) => vpcq(args, { env: dev.env });
  async function startRun(operationSeconds) {
    dev = await startDev(['--operation-seconds', operationSeconds]);
    const input = 'hubs: [{ network: core, spokes: [shop, blog] }]';
    return (await vpcq(['apply', '--no-wait', '--json', '-'], { env: dev.env, input })).json();
  }

  it('prints a result for each request that was open, as the first release did', async () => {
    const sent = await startRun('50');
    await until('both to arrive', async () => (await run('status', '--json')).json().length === 2);
    const cancelled = await run('cancel', '--json', sent[0].run);
    assert.equal(cancelled.status, 0);
    assert.deepEqual(
      cancelled
        .json()
        .map(({ request, action, state, changed }) => [request, action, state, changed])
        .sort(),
      sent.map(({ id }) => [id, 'request.cancel', 'succeeded', true]).sort(),
    );
  });

  it('prints no result, and says why on standard error, if all had ended', async () => {
    const [{ run: id }] = await startRun('0.1');
    assert.equal((await run('status', '--watch', id)).status, 0);
    const { status, stdout, stderr } = await run('cancel', '--json', id);
    assert.deepEqual([status, stdout], [0, '']);
    assert.match(stderr, /Every request of run-\w+ had already ended/);
  });

  it('takes a run that its sender named, as status does', async () => {
    dev = await startDev(['--operation-seconds', '50']);
    const messages = ['shop', 'blog'].map((peerNetwork) => {
      const request = { id: `ci-481.${peerNetwork}`, action: 'peering.create', network: 'core', peerNetwork };
      return { data: Buffer.from(JSON.stringify(request)).toString('base64') };
    });
    const topic = `${dev.env.VPCQ_DEV_ENDPOINT}/v1/projects/acme/topics/vpcq-requests`;
    const headers = { 'content-type': 'application/json' };
    await fetch(`${topic}:publish`, { method: 'POST', headers, body: JSON.stringify({ messages }) });
    const ids = async (command, field) =>
      (await run(command, '--json', 'ci-481')).json().map((each) => each[field]);
    assert.deepEqual(await ids('status', 'id'), ['ci-481.shop', 'ci-481.blog']);
    assert.deepEqual(await ids('cancel', 'request'), ['ci-481.shop', 'ci-481.blog']);
  });
});
