import assert from 'node:assert/strict';
import { parse } from 'yaml';
import { exportProject, manifestOf } from '../../shared/inspect/export.ts';
import { asYaml } from '../../shared/inspect/export-yaml.ts';
import { createWorld, peer } from '../engine/world.ts';
import { CONSENSUS, entriesOf, planOf, readsOf } from './support/planning.ts';

const DESCRIPTIONS = [
  'yes',
  '1e3',
  'null',
  '# not: a comment, "quoted" \\ & *anchor',
  '  padded\t',
  'two\n  lines \r\n\n--- ${var}',
  'é 😀 \u001b[31m\u007f\u0085\u009b\u2028\u202e\ufeff\u{e0001} end',
  'long '.repeat(300),
];

const newWorld = () =>
  createWorld({
    networks: ['core', 'shop', 'blog', 'no', 'data/lake', 'example.com:old/net'],
    simulator: { anyNextHop: true },
  });

async function variedWorld() {
  const world = newWorld();
  const { simulator } = world;
  await world.runAll([
    peer('core', 'shop', { name: 'down', peerName: 'up', exportCustomRoutes: true }),
    peer('core', 'no', { ...CONSENSUS, stackType: 'IPV4_IPV6' }),
    peer('core', 'data/lake', { exportSubnetRoutesWithPublicIp: false }),
    peer('shop', 'blog', { bothSides: false }),
    peer('blog', 'example.com:old/net', { bothSides: false }),
  ]);
  simulator.addPeering('acme/core', { name: 'to-blog', peer: 'acme/blog', exportCustomRoutes: true });
  simulator.addPeering('acme/blog', { name: 'to-core', peer: 'acme/core' }, { withoutDefaults: true });
  const contents = [
    { nextHopGateway: 'global/gateways/default-internet-gateway', priority: 0, tags: ['web', 'on'] },
    { nextHopInstance: 'projects/acme/zones/us-central1-a/instances/nat' },
    { nextHopVpnTunnel: 'projects/acme/regions/us-central1/vpnTunnels/office' },
    { nextHopIlb: 'projects/acme/regions/us-central1/forwardingRules/firewall' },
    { nextHopIlb: '10.0.0.9' },
    { destRange: '2001:0DB8:0002:1000::/64', nextHopIp: 'fd20:0:0::5' },
    { destRange: '::/0', nextHopGateway: 'global/gateways/default-internet-gateway' },
    ...DESCRIPTIONS.map((description) => ({ nextHopIp: '10.0.0.5', description })),
  ];
  for (const [index, content] of contents.entries()) {
    simulator.addRoute('acme/core', { name: `route-${index}`, destRange: '192.168.0.0/24', ...content });
  }
  return world;
}

const exported = async (world, project = 'acme') => (await exportProject(readsOf(world), project)).manifest;

describe('export', () => {
  for (const [format, write] of Object.entries({ YAML: asYaml, JSON: JSON.stringify })) {
    it(`writes ${format} that holds every side and static route, and plans to no change`, async () => {
      const world = await variedWorld();
      const manifest = await exported(world);
      const plan = await planOf(world, write(manifest));
      assert.deepEqual(new Set(plan.map(({ outcome }) => outcome)), new Set(['no-change']));

      const own = world.simulator.networks().filter((network) => network.startsWith('projects/acme/'));
      const sides = manifest.peerings.flatMap(({ name, peerName }) => (peerName ? [name, peerName] : [name]));
      const names = (resources) => resources.map(({ name }) => name).sort();
      assert.deepEqual(sides.sort(), names(own.flatMap((network) => world.simulator.peerings(network))));
      assert.deepEqual(
        names(manifest.routes),
        names(own.flatMap((network) => world.simulator.staticRoutes(network))),
      );
    });
  }

  it('rebuilds the same state on new networks', async () => {
    const manifest = await exported(await variedWorld());
    const copy = newWorld();
    await copy.runAll(entriesOf(asYaml(manifest)).map(({ id, request }) => ({ id, ...request })));
    assert.deepEqual(await exported(copy), manifest);
  });

  it("joins mirrored sides as the hub sees them, and never touches another project's side", async () => {
    const { peerings } = await exported(await variedWorld());
    assert.deepEqual(
      peerings
        .map(({ network, peerNetwork, bothSides }) => `${network} ${bothSides ? '<->' : '->'} ${peerNetwork}`)
        .sort(),
      [
        'blog -> core',
        'blog -> example.com:old/net',
        'core -> blog',
        'core -> data/lake',
        'core <-> no',
        'core <-> shop',
        'shop -> blog',
      ],
    );
  });

  it('makes a later change to an option that had its default show in the plan', async () => {
    const world = await variedWorld();
    const text = asYaml(await exported(world));
    await world.run(peer('shop', 'blog', { bothSides: false, importSubnetRoutesWithPublicIp: true }));
    const changes = (await planOf(world, text)).flatMap((planned) => planned.changes);
    assert.deepEqual(
      changes.map(({ effect, name }) => [effect, name]),
      [['update', 'shop-blog']],
    );
  });

  it('writes YAML that is safe to print, and that an older reader reads alike', async () => {
    const manifest = await exported(await variedWorld());
    const text = asYaml(manifest);
    assert.doesNotMatch(text.replaceAll('\n', ''), /[\p{Cc}\p{Cf}\p{Zl}]/u);
    assert.deepEqual(parse(text, { version: '1.1' }), manifest);
  });

  it('gives an empty project a manifest with nothing in it', async () => {
    const world = createWorld({ networks: [] });
    world.simulator.addProject('acme');
    const text = asYaml(await exported(world));
    assert.deepEqual([text, await planOf(world, text)], ['project: acme', []]);
  });

  it('names a project by its id when asked for by its number', async () => {
    const world = await variedWorld();
    world.simulator.addProject('acme', { number: '4242' });
    assert.deepEqual(await exported(world, '4242'), await exported(world));
  });

  it('says so when it leaves out a route that no request can describe', () => {
    const network = 'https://www.googleapis.com/compute/v1/projects/acme/global/networks/core';
    const route = { name: 'link', network, destRange: '10.9.0.0/16', nextHopInterconnectAttachment: 'x' };
    const { manifest, leftOut } = manifestOf('acme', [], [route]);
    assert.equal(manifest.routes, undefined);
    assert.match(leftOut.join(), /^Left out link on core, .*needs nextHopGateway/);
  });

  it('fails, naming the permission, rather than export a part', async () => {
    const world = createWorld();
    world.simulator.deny('acme', 'compute.routes.list');
    await assert.rejects(
      exported(world),
      /Could not list the routes of acme: Required 'compute.routes.list'/,
    );
  });
});
