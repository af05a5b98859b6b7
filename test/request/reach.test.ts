import assert from 'node:assert/strict';
import { parseManifest } from '../../shared/request/manifest/index.ts';
import { parseRequest } from '../../shared/request/parse/index.ts';

const parse = (request) => parseRequest(request, { project: 'acme-vpcq' });
const byRange = { action: 'route.delete', network: 'acme/core', destRange: '0.0.0.0/0' };
const byName = { action: 'route.delete', name: 'acme/web' };
const unpeer = { action: 'peering.delete', network: 'acme/core', name: 'uplink', peerNetwork: 'shop' };
const described = {
  name: 'core-shop',
  network: 'https://www.googleapis.com/compute/v1/projects/acme/global/networks/shop',
  state: 'ACTIVE',
  stateDetails: 'Connected.',
  exchangeSubnetRoutes: true,
  autoCreateRoutes: true,
};

function assertRefused(request, message) {
  const parsed = parse(request);
  assert.equal(parsed.ok, false, JSON.stringify(request));
  assert.match(parsed.problems.map((problem) => problem.message).join(' '), message);
}

describe('the reach of a delete', () => {
  it('is not widened by a blank field of a delete by range', () => {
    for (const field of ['name', 'priority', 'tags', 'next_hop_ip', 'nextHopIlb', 'nextHopGateway']) {
      for (const blank of ['', '  ']) assertRefused({ ...byRange, [field]: blank }, /is blank/);
    }
  });

  it('is not turned into a delete by range by a name that is its only null', () => {
    assertRefused({ ...byRange, name: null }, /^name is blank/);
  });

  it('takes null for a field that is not used, as the first release did', () => {
    const unused = { name: null, priority: null, tags: null, nextHopIp: null, nextHopGateway: null };
    const gateway = { nextHopGateway: 'default-internet-gateway' };
    for (const [nulls, fields] of [
      [unused, {}],
      [unused, gateway],
      [{ priority: null }, {}],
      [{ tags: null }, gateway],
      [{ next_hop_ip: null }, {}],
    ]) {
      const parsed = parse({ ...byRange, ...nulls, ...fields });
      assert.ok(parsed.ok, JSON.stringify(nulls));
      assert.deepEqual(parsed, parse({ ...byRange, ...fields }));
    }
  });

  it('takes a null that a manifest spells out, in JSON or YAML, as the first release did', () => {
    const read = (text) => parseManifest(Buffer.from(text), { project: 'acme' });
    for (const [request, nulls] of [
      [byRange, { name: null, priority: null, tags: null, nextHopIp: null, after: null }],
      [byName, { network: null, after: null }],
      [{ ...unpeer, name: undefined }, { name: null }],
    ]) {
      const expected = read(JSON.stringify([request])).entries[0].request;
      const json = JSON.stringify({ ...request, ...nulls });
      for (const text of [
        `{ "project": null, "requests": [${json}] }`,
        `project: null\nrequests:\n- ${json}`,
        `- ${json.replaceAll('null', ' ~')}`,
      ])
        assert.deepEqual(read(text).entries?.[0].request, expected, text);
    }
  });

  it('is not widened by a selector that a manifest leaves empty, even through an alias or a merge', () => {
    const entry =
      'requests:\n- action: route.delete\n  network: acme/core\n  destRange: 0.0.0.0/0\n  id: null';
    for (const field of ['name', 'priority', 'tags', 'nextHopIp']) {
      for (const text of [
        `${entry}\n  ${field}:\n`,
        `x-unset: &unset\n${entry}\n  ${field}: *unset\n`,
        `x-shared: &shared\n  ${field}:\n${entry}\n  <<: *shared\n`,
      ])
        assert.match(parseManifest(Buffer.from(text)).problems[0].message, new RegExp(`^${field} is blank`));
    }
  });

  it('is not widened by empty text in place of a check', () => {
    for (const [request, field] of [
      [byName, 'network'],
      [byName, 'after'],
      [byName, 'ifSame'],
      [{ ...byName, name: 'web' }, 'project'],
      [{ ...byRange, network: 'core' }, 'project'],
      [unpeer, 'name'],
      [unpeer, 'peerNetwork'],
      [unpeer, 'stage'],
      [{ ...unpeer, bothSides: true }, 'peerName'],
    ]) {
      assertRefused({ ...request, [field]: '' }, new RegExp(`^${field} is blank`));
      assert.ok(parse({ ...request, [field]: null }).ok, field);
    }
  });

  it('is not moved to another project by a blank project in a manifest', () => {
    const entry = '{ action: route.delete, name: web';
    for (const text of [
      `project:\nrequests: [${entry} }]`,
      `project: acme\nrequests: [${entry}, project: "" }]`,
    ]) {
      assert.match(
        parseManifest(Buffer.from(text), { project: 'acme-vpcq' }).problems[0].message,
        /^project is blank/,
      );
    }
  });

  it('is not widened by a key that a manifest leaves empty', () => {
    for (const field of ['network', 'after']) {
      const text = `- action: route.delete\n  name: acme/web\n  ${field}:\n`;
      assert.match(parseManifest(Buffer.from(text)).problems[0].message, new RegExp(`^${field} is blank`));
    }
  });

  it('has the same checks on a replacement and on an update', () => {
    const create = {
      action: 'route.create',
      name: 'web',
      network: 'core',
      destRange: '0.0.0.0/0',
      nextHopIp: '10.0.0.5',
    };
    for (const field of ['tags', 'priority', 'project', 'after']) {
      assertRefused({ ...create, replace: true, [field]: '' }, new RegExp(`^${field} is blank`));
      assert.ok(parse({ ...create, [field]: '' }).ok);
    }
    assertRefused({ ...unpeer, action: 'peering.update', peerNetwork: '' }, /^peerNetwork is blank/);
  });

  it('allows a blank that widens nothing', () => {
    for (const request of [
      { ...byRange, nextHopIp: '', nextHopGateway: 'default-internet-gateway' },
      { ...byRange, project: '', timeout: '', labels: null },
      { ...byName, destRange: '', priority: null, nextHopIp: '', tags: null },
      { ...unpeer, peerName: '', exportCustomRoutes: '' },
    ])
      assert.ok(parse(request).ok, JSON.stringify(request));
  });

  it('is not widened by a field that would be passed over', () => {
    assertRefused({ ...byRange, region: 'us-east1' }, /region matches no route/);
    assertRefused({ ...byRange, selfLink: 'projects/acme/global/routes/web' }, /selfLink .* Give its name/);
    assertRefused({ ...byRange, routeType: 'BGP' }, /routeType .* Give its name/);
    assertRefused({ ...byRange, ifSame: true }, /ifSame needs name/);
    assertRefused(
      { ...byName, name: 'web', selfLink: 'projects/acme/global/routes/web' },
      /selfLink is of acme\/web/,
    );
  });

  it("refuses a peering as Compute shows it, where network is the peer's", () => {
    const advice = /network is the peer.*peerNetwork/;
    for (const action of ['peering.delete', 'peering.update'])
      assertRefused({ action, ...described }, advice);
    const { name, network, exchangeSubnetRoutes } = described;
    assertRefused({ action: 'peering.delete', name, network, exchangeSubnetRoutes }, advice);
    assert.ok(
      parse({ action: 'peering.delete', ...described, network: 'acme/core', peerNetwork: 'shop' }).ok,
    );
  });
});
