import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { systemClock } from '../../shared/system.ts';
import { Simulator } from '../../simulator/index.ts';
import { vpcq } from '../support/cli.ts';
import { itServesTheQueueCommands } from '../support/queue-commands.ts';
import { startDeployment } from '../../harness/emulators/index.ts';

const HUB = 'examples/hub.yaml';
const networks = ['core', 'shop', 'blog', 'search', 'billing'].map((name) => `acme/${name}`);

describe('vpcq on a deployed queue', () => {
  let deployment;
  afterEach(() => deployment.stop());
  const run = (args, env = {}) => vpcq(args, { built: true, env: { ...deployment.env, ...env } });
  async function outputOf(program) {
    const args = ['--input-type=module', '--eval', program];
    return (await promisify(execFile)(process.execPath, args, { env: deployment.env, timeout: 50_000 }))
      .stdout;
  }

  describe('whose operations take seconds', () => {
    beforeEach(async () => {
      const simulator = new Simulator({ clock: systemClock, operationMs: 8000 });
      deployment = await startDeployment({ networks, simulator });
    });
    itServesTheQueueCommands(() => deployment);
  });

  describe('whose operations are quick', () => {
    beforeEach(async () => (deployment = await startDeployment({ networks })));

    it('applies a manifest, changes nothing the second time, and destroys it', async () => {
      const { simulator, project, results } = deployment;
      const args = ['apply', '--project', project, '--json', HUB];
      const applied = await run(args, { GOOGLE_CLOUD_PROJECT: 'elsewhere' });
      assert.equal(applied.status, 0, applied.stderr);
      assert.deepEqual(applied.json(), await results.waitFor(applied.json().map(({ id }) => id)));
      assert.deepEqual(
        simulator.peerings('acme/core').map(({ state }) => state),
        Array(4).fill('ACTIVE'),
      );

      const { writes } = simulator;
      assert.match((await run(['apply', HUB])).stdout, /Done: 5 unchanged/);
      assert.equal(simulator.writes, writes);

      assert.match((await run(['destroy', '--yes', HUB])).stdout, /Done: 5 changed/);
      assert.deepEqual([simulator.peerings('acme/core'), simulator.route('acme/internet')], [[], undefined]);
      assert.equal(simulator.collisions, 0);
    });

    it('says so where no queue is deployed', async () => {
      const { status, stderr } = await run(['apply', '--project', 'bare-project', HUB]);
      assert.equal(status, 1);
      assert.match(
        stderr,
        /^error: Pub\/Sub topic .* does not exist .* check that vpcq is deployed there.\n$/,
      );
    });

    it('says so when the queue takes nothing in', async () => {
      await deployment.killFunctions();
      const { status, stderr } = await run(['apply', '--answer-timeout', '2', HUB]);
      assert.equal(status, 1);
      assert.match(
        stderr,
        /error: 5 requests of run-\w+ went unanswered for 2 s. Check that vpcq is deployed/,
      );
    });

    it('sends nothing if it cannot read Firestore', async () => {
      // The stand-in for Cloud Tasks speaks no gRPC.
      const env = { FIRESTORE_EMULATOR_HOST: new URL(deployment.tasks.url).host };
      const { status, stderr } = await run(['apply', HUB], env);
      assert.equal(status, 1);
      assert.match(stderr, /^error: Firestore .* could not be reached[^\n]*\n$/);
      assert.equal(deployment.simulator.reads, 0);
    });

    it('serves the library, which lets its process end after close', async () => {
      const program = `
        import { Client } from 'vpcq';
        const vpcq = new Client();
        const request = { id: 'one', action: 'peering.create', network: 'acme/core', peerNetwork: 'shop' };
        const first = await vpcq.wait(await vpcq.submit(request));
        const second = await vpcq.wait(await vpcq.submit({ ...request, peerNetwork: 'blog' }));
        console.log(first.state, second.error.code, (await vpcq.cancel('one')).changed, await vpcq.locks());
        await vpcq.close();`;
      assert.equal(await outputOf(program), 'succeeded id_reused false []\n');
    });

    it("serves the library's plan and apply, also for a run that is taken up again", async () => {
      const program = `
        import { readFileSync } from 'node:fs';
        import { Client } from 'vpcq';
        const [vpcq, manifest] = [new Client(), readFileSync('${HUB}')];
        const toChange = async () => (await vpcq.plan(manifest)).requests.filter(({ changes }) => changes.length).length;
        const before = await toChange();
        const { run } = await vpcq.apply(manifest, { wait: false });
        await vpcq.apply(manifest, { run });
        const { results } = await vpcq.apply(manifest, { run });
        console.log(before, results.filter(({ changed }) => changed).length, await toChange());
        await vpcq.close();`;
      assert.equal(await outputOf(program), '5 5 0\n');
    });
  });
});
