import assert from 'node:assert/strict';
import sinon from 'sinon';
import { Client, ManifestError } from '../../shared/client/index.ts';
import { serveSimulator } from '../../simulator/server.ts';
import { cleanEnvironment, vpcq } from '../support/cli.ts';
import { testQueue } from './support.ts';

const MANIFEST = `
hubs: [{ network: core, spokes: [shop] }]
routes:
  - { name: web, network: core, destRange: 10.8.0.0/24, nextHopGateway: default-internet-gateway }
  - { name: web, network: other/nope, destRange: 10.9.0.0/16, nextHopGateway: default-internet-gateway }
`;

describe('Client, reading Compute', () => {
  let simulator, server, client;
  const clients = [];

  /** It has no way to a queue. */
  function clientWith(options = {}, env = {}) {
    const stub = sinon
      .stub(process, 'env')
      .value(cleanEnvironment({ VPCQ_COMPUTE_ENDPOINT: server.url, ...env }));
    clients.push(new Client({ project: 'acme', connect: assert.fail, ...options }));
    stub.restore();
    return clients.at(-1);
  }
  const command = (args, input?) =>
    vpcq([...args, '--project', 'acme'], { input, env: { VPCQ_COMPUTE_ENDPOINT: server.url } });

  beforeEach(async () => {
    ({ simulator } = testQueue());
    const nextHopGateway = 'projects/acme/global/gateways/default-internet-gateway';
    simulator.addRoute('acme/core', {
      name: 'wide',
      destRange: '10.8.0.0/16',
      tags: ['web'],
      nextHopGateway,
    });
    server = await serveSimulator(simulator);
    client = clientWith();
  });
  afterEach(async () => {
    await Promise.all(clients.splice(0).map((each) => each.close()));
    await server.close();
  });

  describe('plan', () => {
    it('gives each request as plan --json prints it, and changes nothing', async () => {
      const [plan, printed] = await Promise.all([
        client.plan(MANIFEST),
        command(['plan', '--json', '-'], MANIFEST),
      ]);
      assert.deepEqual(plan, { requests: printed.json() });
      assert.deepEqual(
        plan.requests.map(({ outcome }) => outcome),
        ['change', 'change', 'refused'],
      );
      assert.deepEqual(simulator.peerings('acme/core'), []);
    });

    it("judges a team's rights if it knows them, and otherwise says so", async () => {
      const manifest = { hubs: [{ network: 'core', spokes: ['shop'] }] };
      const VPCQ_TEAMS = JSON.stringify({ shop: { allowedProjects: ['acme-shop'] } });
      const judged = await clientWith({ team: 'shop' }, { VPCQ_TEAMS }).plan(manifest);
      assert.deepEqual([judged.requests[0].error.code, judged.notes], ['not_allowed', undefined]);
      const { requests, notes } = await clientWith({ team: 'shop' }).plan(manifest);
      assert.equal(requests[0].outcome, 'change');
      assert.match(notes.join(), /^The rights of team shop are not checked/);
    });

    it('needs a project only for short names, and reads live state anew each time', async () => {
      const homeless = clientWith({ project: undefined });
      await assert.rejects(homeless.plan(MANIFEST), ManifestError);
      const outcome = async () =>
        (await homeless.plan([{ action: 'route.delete', name: 'acme/wide' }])).requests[0].outcome;
      assert.equal(await outcome(), 'change');
      simulator.removeRoute('acme/wide');
      assert.equal(await outcome(), 'no-change');
    });
  });

  describe('export', () => {
    it('gives what the command prints, in both forms, and that plans no change', async () => {
      const [exported, yaml, json] = await Promise.all([
        client.export(),
        command(['export']),
        command(['export', '--json']),
      ]);
      assert.deepEqual(exported, { manifest: json.json()[0], yaml: yaml.stdout, leftOut: [] });
      assert.ok(exported.manifest.routes.some(({ name }) => name === 'wide'));
      for (const manifest of [exported.manifest, exported.yaml]) {
        const { requests } = await client.plan(manifest);
        assert.deepEqual(new Set(requests.map(({ outcome }) => outcome)), new Set(['no-change']));
      }
    });

    it('takes some networks of another project', async () => {
      const { manifest } = await clientWith({ project: 'acme-vpcq' }).export({
        project: 'acme',
        networks: ['core'],
      });
      assert.deepEqual(new Set(manifest.routes.map(({ network }) => network)), new Set(['core']));
    });
  });

  it('looks up an address as the command does', async () => {
    const [answer, printed] = await Promise.all([
      client.lookup('core', '10.8.0.7', { tags: ['web', 'web'] }),
      command(['routes', 'lookup', 'core', '10.8.0.7', '--tags', 'web, web,', '--json']),
    ]);
    assert.deepEqual([answer], printed.json());
    assert.equal(answer.winners[0].name, 'wide');
    assert.notEqual((await client.lookup('core', '10.8.0.7')).winners[0]?.name, 'wide');
  });

  it('names the argument that is at fault', async () => {
    for (const [call, field] of [
      [() => client.lookup('Core', '10.8.0.7'), 'network'],
      [() => client.lookup(undefined, '10.8.0.7'), 'network'],
      [() => client.lookup('core', '10.8.0.0/16'), 'address'],
      [() => client.lookup('core', '10.8.0.7', { tags: ['Web'] }), 'tags'],
      [() => client.export({ project: '' }), 'project'],
      [() => client.export({ networks: ['a/b/c'] }), 'network'],
    ]) {
      const { code, problems } = await call().then(assert.fail, (error) => error);
      assert.deepEqual([code, problems?.[0]?.field], ['invalid_request', field]);
    }
    await assert.rejects(clientWith({ project: undefined }).export(), { code: 'configuration' });
  });

  it('tells what is missing from what may not be read', async () => {
    await assert.rejects(client.lookup('nope', '10.8.0.7'), { name: 'VpcqError', code: 'not_found' });
    await assert.rejects(client.export({ networks: ['nope'] }), { code: 'not_found' });
    simulator.deny('acme', 'compute.routes.list');
    await assert.rejects(client.export(), { code: 'unavailable', message: /compute\.routes\.list/ });
  });

  it('stops reading at an abort, or when the client is closed', async () => {
    const [stopping, reason] = [new AbortController(), new Error('Enough.')];
    let onCall = () => stopping.abort(reason);
    const handle = sinon.stub(simulator, 'handle').callsFake(() => (onCall(), new Promise(() => {})));
    await assert.rejects(
      client.lookup('core', '10.8.0.7', { signal: stopping.signal }),
      (error) => error === reason,
    );
    onCall = () => void client.close();
    await assert.rejects(client.lookup('core', '10.8.0.7'), { code: 'closed' });
    await assert.rejects(client.plan(MANIFEST), { code: 'closed' });
    // Closing fails both reads, and the first pause before another try is shorter than this.
    await new Promise((resolve) => setTimeout(resolve, 400));
    assert.equal(handle.callCount, 2);
  });
});
