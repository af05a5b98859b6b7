import assert from 'node:assert/strict';
import { vpcq } from '../support/cli.ts';
import { startDev } from '../support/dev.ts';

const VPCQ_TEAMS = JSON.stringify({ shop: { allowedProjects: ['acme-shop'], hubs: ['acme/core'] } });
const JOIN = 'hubs: [{ network: acme/core, spokes: [acme-shop/web, acme-shop/db] }]';

describe("a team's run", function () {
  this.timeout(120_000);
  let dev;
  const run = (args, input?) => vpcq(args, { env: dev.env, input });

  // The hub's first operation outlasts the tests, so that what follows it stays in line.
  before(async () => {
    dev = await startDev(['--operation-seconds', '600'], { env: { VPCQ_TEAMS } });
    await run(['apply', '--no-wait', '-'], 'peerings: [{ network: core, peerNetwork: mail }]');
  });
  after(() => dev.stop());

  async function startRun() {
    const { stderr } = await run(['apply', '--team', 'shop', '--no-wait', '-'], JOIN);
    return /Cancel: +vpcq (.*)/.exec(stderr)[1].split(' ');
  }

  it('is cancelled by the command that apply suggests, and shown with its plain ids', async () => {
    const cancel = await startRun();
    const id = cancel.at(-1);
    assert.match((await run(cancel)).stdout, new RegExp(`^(${id}\\.\\S+ is cancelled\\.\n){2}$`));
    const shown = (await run(['status', '--team', 'shop', '--json', id])).json();
    assert.deepEqual(
      shown.map((each) => [each.id.split('.')[0], each.team, each.state]),
      Array(2).fill([id, 'shop', 'cancelled']),
    );
  });

  it('is cancelled and followed by an administrator under its full id', async () => {
    const id = `shop~${(await startRun()).at(-1)}`;
    assert.match((await run(['cancel', id])).stdout, new RegExp(`^(${id}\\.\\S+ is cancelled\\.\n){2}$`));
    const { status, stdout } = await run(['status', '--watch', id]);
    assert.equal(status, 1);
    assert.match(stdout, /2 cancelled/);
  });

  it('is named with its team when exec leaves a write behind', async () => {
    const write = `fetch(process.env.GOOGLE_COMPUTE_CUSTOM_ENDPOINT + 'projects/acme/global/networks/core/addPeering', {
      method: 'POST',
      body: '{"networkPeering": {"name": "shop", "network": "projects/acme-shop/global/networks/api", "exchangeSubnetRoutes": true}}',
    })`;
    const { stderr } = await run(['exec', '--team', 'shop', '--', process.execPath, '-e', write]);
    const [, suggested] = /See: vpcq (.*)/.exec(stderr) ?? assert.fail(stderr);
    assert.match((await run(suggested.split(' '))).stdout, /Team +shop/);
  });

  it('runs in this process without VPCQ_TEAMS, and is bound by it if it is set', async () => {
    const apply = (env) =>
      vpcq(['apply', '--simulate', '--json', '-'], {
        env: { VPCQ_TEAM: 'shop', ...env },
        input: 'peerings: [{ network: acme/core, peerNetwork: acme/mail }]',
      });
    assert.equal((await apply({})).json()[0].state, 'succeeded');
    assert.equal((await apply({ VPCQ_TEAMS })).json()[0].error.code, 'not_allowed');
  });
});
