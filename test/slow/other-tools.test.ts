import assert from 'node:assert/strict';
import { dump } from 'js-yaml';
import { lookUp } from '../../shared/inspect/lookup.ts';
import { parseManifest } from '../../shared/request/manifest/index.ts';
import { parseRequest } from '../../shared/request/parse/index.ts';
import { createWorld, peer, route } from '../engine/world.ts';
import { planOf, vpcqOn } from '../cli/support/planning.ts';

const read = (text) => parseManifest(Buffer.from(text), { project: 'acme' });
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('routes lookup with imported routes', () => {
  for (const origin of [{ nextHopPeering: 'to-hub' }, { nextHopHub: 'hubs/one' }]) {
    it(`lets a narrower local route beat a default route with ${Object.keys(origin)}`, () => {
      const network = 'projects/acme/global/networks/shop';
      const imported = { name: 'imported', network, destRange: '0.0.0.0/0', priority: 0, ...origin };
      const own = { name: 'own', network, destRange: '10.8.0.0/16', nextHopIp: '10.1.0.5' };
      const winner = (address) => lookUp(network, [imported, own], address, []).winners[0].name;
      assert.deepEqual(['10.8.0.1', '10.9.0.1'].map(winner), ['own', 'imported']);
    });
  }
});

describe("gcloud's list of routes as a manifest", () => {
  const formats = {
    JSON: (routes) => JSON.stringify(routes, null, 2),
    YAML: (routes) => routes.map((each) => `---\n${dump(each)}`).join(''),
    "the API's own reply": (items) => JSON.stringify({ kind: 'compute#routeList', id: 'x', items }),
  };
  for (const [format, write] of Object.entries(formats)) {
    it(`in ${format} plans to no change, with one note on the managed routes`, async () => {
      const world = createWorld({ networks: ['core', 'shop'] });
      await world.runAll([peer('core', 'shop'), route('web', { description: 'Out\n', tags: ['a'] })]);
      const { value: routes } = await world.compute.listRoutes('acme');
      const { entries, notes } = read(write(routes));
      const statics = ['acme/core', 'acme/shop'].flatMap((each) => world.simulator.staticRoutes(each));
      assert.deepEqual(
        entries.map(({ request }) => request.name).sort(),
        statics.map(({ name }) => name).sort(),
      );
      assert.deepEqual(notes, ['Left out 4 routes that Compute manages.']);
      assert.ok((await planOf(world, write(routes))).every(({ outcome }) => outcome === 'no-change'));
    });
  }

  it('has its note printed on standard error', async () => {
    const world = createWorld({ networks: ['core'] });
    const input = JSON.stringify((await world.compute.listRoutes('acme')).value);
    const { stderr } = await vpcqOn(world, ['plan', '--local', '--check', '-'], { input });
    assert.match(stderr, /Left out 1 route that Compute manages/);
  });

  it('still needs an action on a route that a person wrote', () => {
    const { problems } = read(JSON.stringify([route('web', { action: undefined })]));
    assert.match(problems[0].message, /action is required/);
  });
});

describe("another tool's file", () => {
  const computeRoute =
    'apiVersion: compute.cnrm.cloud.google.com/v1beta1\nkind: ComputeRoute\nmetadata: { name: web }\nspec: { destRange: 0.0.0.0/0 }\n';
  for (const [text, words] of [
    [`${computeRoute}---\n${computeRoute}`, /is a Config Connector resource \("ComputeRoute"\).*vpcq export/],
    ['apiVersion: v1\nkind: List\nitems: []', /is a Kubernetes resource/],
    ['# hub\nresource "google_compute_route" "web" {\n  name = "web"\n}\n', /is Terraform code.*vpcq exec/],
    ['routes = [\n  { name = "web" },\n]\n', /is Terraform code/],
    ['{"resource": {"google_compute_route": {}}}', /is Terraform code/],
    ['{"version": 4, "terraform_version": "1.11.4", "resources": []}', /is a Terraform state or plan/],
    ['name: net\nruntime: yaml\nresources: {}', /is a Pulumi project/],
    ['resources:\n- name: web\n  type: compute.v1.route', /is a Deployment Manager/],
    ['[{"kind": "compute#network", "name": "core", "peerings": []}]', /"compute#network".*vpcq export/],
    [
      'NAME  NETWORK  DEST_RANGE  NEXT_HOP  PRIORITY\nweb  core  0.0.0.0/0  10.0.0.5  1000\n',
      /--format=json/,
    ],
  ]) {
    it(`gets one line that matches ${words}`, () => {
      const { problems } = read(text);
      assert.equal(problems.length, 1, JSON.stringify(problems));
      assert.match(problems[0].message, words);
    });
  }

  it('gets no hint that is not near', () => {
    for (const text of [
      'spec: {}',
      JSON.stringify(route('web', { colour: 1 })),
      JSON.stringify(route('web', { after: 'zebra' })),
    ])
      assert.doesNotMatch(read(text).problems[0].message, /nearest/);
  });
});

describe("terraform-google-network's spellings", () => {
  const parse = (fields) => parseRequest({ action: 'route.create', network: 'acme/core', ...fields });
  const module = { name: 'web', destination_range: '0.0.0.0/0', tags: 'web, db' };
  const plain = { name: 'web', destRange: '0.0.0.0/0', tags: ['db', 'web'] };

  it('give the same request as the plain ones', () => {
    const expected = parse({ ...plain, nextHopGateway: 'default-internet-gateway' });
    assert.ok(expected.ok);
    for (const yes of [true, 'true'])
      assert.deepEqual(parse({ ...module, next_hop_internet: yes }), expected);
    const hop = { nextHopIp: '10.0.0.5' };
    assert.deepEqual(parse({ ...module, next_hop_internet: 'false', ...hop }), parse({ ...plain, ...hop }));
  });

  const byRange = { action: 'route.delete', name: undefined };
  for (const [fields, words] of [
    [{ next_hop_internet: 'yes' }, /nextHopInternet "yes" is not true or false/],
    [{ next_hop_internet: true, next_hop_ip: '10.0.0.5' }, /one next hop/],
    [{ next_hop_internet: true, destRange: '10.0.0.0/8' }, /destRange is given twice/],
    [{ next_hop_internet: true, tags: 'web,,db' }, /tags has an empty entry/],
    [{ ...byRange, next_hop_internet: false }, /nextHopInternet is false/],
    [{ ...byRange, next_hop_internet: '' }, /is blank/],
  ]) {
    it(`refuse ${JSON.stringify(fields)}`, () => {
      assert.match(
        parse({ ...module, ...fields })
          .problems.map(({ message }) => message)
          .join(),
        words,
      );
    });
  }
});

describe('a peering whose other side was removed', () => {
  const ours = peer('core', 'shop', { bothSides: false });
  async function abandoned() {
    const world = createWorld();
    assert.deepEqual(codes(await world.run(peer('core', 'shop'))), []);
    await world.run({ action: 'peering.delete', network: 'shop', peerNetwork: 'core' });
    return world;
  }

  it('has the warning INACTIVE in its result and in the plan', async () => {
    const world = await abandoned();
    assert.deepEqual(codes(await world.run(ours)), ['INACTIVE']);
    assert.deepEqual(codes(await world.run({ ...ours, strict: true })), ['INACTIVE']);
    assert.deepEqual(codes((await planOf(world, [ours]))[0]), ['INACTIVE', 'STAYS_INACTIVE']);
  });

  it('fails plan --check only with --fail-on-warning', async () => {
    const world = await abandoned();
    const check = async (...flags) =>
      (await vpcqOn(world, ['plan', '--local', '--check', ...flags, '-'], { input: JSON.stringify(ours) }))
        .status;
    assert.deepEqual([await check(), await check('--fail-on-warning')], [0, 1]);
    await world.run(peer('core', 'shop'));
    assert.equal(await check('--fail-on-warning'), 0);
  });
});

describe('export --network', () => {
  const exported = (world, ...networks) =>
    vpcqOn(world, ['export', '--local', '--json', ...networks.flatMap((each) => ['--network', each])]);

  it('gives only those networks, and no side that belongs to another', async () => {
    const world = createWorld();
    await world.runAll([peer('core', 'shop'), peer('core', 'blog'), route('web')]);
    const { peerings, routes } = JSON.parse((await exported(world, 'shop', 'acme/core')).stdout);
    assert.deepEqual(
      peerings.map(({ name, bothSides }) => [name, bothSides]),
      [
        ['core-blog', undefined],
        ['core-shop', true],
      ],
    );
    assert.deepEqual([...new Set(routes.map(({ network }) => network))], ['core', 'shop']);
  });

  it('fails on a network that the project lacks', async () => {
    const { status, stdout, stderr } = await exported(createWorld(), 'other/core');
    assert.deepEqual([status, stdout], [1, '']);
    assert.match(stderr, /Project acme has no network other\/core/);
  });
});
