import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../harness/emulators/until.ts';
import { startVpcq, vpcq } from '../support/cli.ts';
import { serveNetworks } from '../support/compute.ts';

const HUB = 'examples/hub.yaml';
const NETWORKS = ['core', 'shop', 'blog', 'search', 'billing'];

describe('vpcq --local', () => {
  let compute;
  afterEach(() => compute.close());
  const options = (env = {}, input = undefined) => ({ built: true, input, env: { ...compute.env, ...env } });

  it('applies, changes nothing the second time, and destroys', async () => {
    compute = await serveNetworks(NETWORKS);
    const { simulator } = compute;
    assert.equal((await vpcq(['apply', '--local', HUB], options())).status, 0);
    assert.deepEqual(
      simulator.peerings('acme/core').map(({ state }) => state),
      Array(4).fill('ACTIVE'),
    );

    const { writes } = simulator;
    assert.match((await vpcq(['apply', '--local', HUB], options())).stdout, /Done: 5 unchanged/);
    assert.equal(simulator.writes, writes);

    const { json } = await vpcq(['destroy', '--local', '--yes', '--json', HUB], options());
    assert.deepEqual(
      json().map(({ action }) => action),
      ['route.delete', ...Array(4).fill('peering.delete')],
    );
    assert.deepEqual([simulator.peerings('acme/core'), simulator.route('acme/internet')], [[], undefined]);
    assert.equal(simulator.collisions, 0);
  });

  it('turns project numbers into ids, and obeys an allow-list that is set', async () => {
    compute = await serveNetworks(NETWORKS);
    const input = 'peerings: [{ network: 1234/core, peerNetwork: 1234/shop }]';
    const args = ['apply', '--local', '--json', '-'];
    const refused = await vpcq(args, options({ VPCQ_ALLOWED_PROJECTS: 'other' }, input));
    assert.deepEqual([refused.status, refused.json()[0].error.code], [1, 'not_allowed']);
    const allowed = await vpcq(args, options({ VPCQ_ALLOWED_PROJECTS: 'acme' }, input));
    assert.equal(allowed.json()[0].resources[0].network, 'projects/acme/global/networks/core');
  });

  it('on Ctrl-C, lets the operation in flight end and cancels the rest', async () => {
    compute = await serveNetworks(NETWORKS, 2000);
    const running = startVpcq(['apply', '--local', '--json', HUB], options());
    await until('the first operation', () => compute.simulator.operations.length > 0);
    running.child.kill('SIGINT');
    await running.printed(/Stopping/);
    // As npm does, which passes on the signal that the terminal has already sent.
    running.child.kill('SIGINT');
    const { status, json, stderr } = await running.ended;
    assert.equal(status, 130);
    assert.match(stderr, /operations in flight end first/);
    assert.deepEqual(
      json().map(({ state }) => state),
      Array(5).fill('cancelled'),
    );
    assert.deepEqual(
      compute.simulator.operations.map(({ outcome }) => outcome),
      ['succeeded'],
    );
  });

  it('on SIGHUP, however often it comes, finishes a swap that has deleted its route', async () => {
    compute = await serveNetworks(['core'], 700);
    const { simulator } = compute;
    const web = { name: 'web', destRange: '192.168.0.0/24', nextHopGateway: 'default-internet-gateway' };
    const nextHopGateway = `projects/acme/global/gateways/${web.nextHopGateway}`;
    simulator.addRoute('acme/core', { ...web, nextHopGateway });
    const input = JSON.stringify({ routes: [{ ...web, network: 'core', priority: 5, replace: true }] });
    const running = startVpcq(['apply', '--local', '-'], options({ VPCQ_SETTLE_SECONDS: '0' }, input));
    await until('the delete', () => simulator.operations.length > 1);
    // A terminal that closes may send it twice: by the shell, and by the kernel once the shell has gone.
    running.child.kill('SIGHUP');
    await running.printed(/Stopping/);
    await sleep(600);
    running.child.kill('SIGHUP');
    assert.equal((await running.ended).status, 129);
    assert.deepEqual(
      [simulator.route('acme/web').priority, simulator.operations.map(({ outcome }) => outcome)],
      [5, Array(4).fill('succeeded')],
    );
  });

  it('on a second Ctrl-C, quits at once and says what is left', async () => {
    compute = await serveNetworks(NETWORKS, 600_000);
    const running = startVpcq(['apply', '--local', HUB], options());
    await until('the first operation', () => compute.simulator.operations.length > 0);
    running.child.kill('SIGINT');
    await running.printed(/(cancelled\n[^]*){4}/);
    await sleep(1000);
    running.child.kill('SIGINT');
    const { status, stderr } = await running.ended;
    assert.equal(status, 130);
    assert.match(stderr, /Quit with 1 request unfinished/);
  });

  it('says in one sentence that there are no credentials', async () => {
    compute = await serveNetworks([]);
    const home = mkdtempSync(join(tmpdir(), 'vpcq-home-'));
    // Over https the command wants credentials, and it looks for them before it connects.
    const env = {
      HOME: home,
      CLOUDSDK_CONFIG: home,
      GOOGLE_APPLICATION_CREDENTIALS: undefined,
      VPCQ_COMPUTE_ENDPOINT: compute.env.VPCQ_COMPUTE_ENDPOINT.replace('http:', 'https:'),
    };
    const { status, stdout, stderr } = await vpcq(['apply', '--local', HUB], options(env));
    rmSync(home, { recursive: true });
    assert.deepEqual([status, stdout], [1, '']);
    assert.match(stderr, /^error: No Google Cloud credentials were found: [^\n]+\n$/);
  });
});
