import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parseRequest } from '../../shared/request/parse/index.ts';
import {
  ACME,
  COMMON,
  PEERING,
  ROUTE,
  accepted,
  assertProblems,
  assertRefused,
  net,
  numbered,
} from './support.ts';

const pasted = (name) =>
  JSON.parse(readFileSync(new URL(`../fixtures/requests/${name}.json`, import.meta.url), 'utf8'));

describe('reading a request', () => {
  it('fills in the defaults and leaves out what is absent', () => {
    assert.deepEqual(parseRequest({ id: 'onboard-42', project: 'acme', ...PEERING }, {}), {
      ok: true,
      id: 'onboard-42',
      request: { ...PEERING, network: net('core'), peerNetwork: net('shop'), bothSides: false, ...COMMON },
    });
    assert.deepEqual(accepted(ROUTE), {
      ...ROUTE,
      network: net('core'),
      priority: 1000,
      tags: [],
      replace: false,
      ...COMMON,
    });
  });

  it('keeps false and 0, as values and as text', () => {
    for (const exportCustomRoutes of [false, 'false', ' FALSE ']) {
      const update = accepted({ ...PEERING, action: 'peering.update', exportCustomRoutes });
      assert.equal(update.exportCustomRoutes, false);
      assert.ok(!('importCustomRoutes' in update));
    }
    for (const priority of [0, -0, '0']) assert.equal(accepted({ ...ROUTE, priority }).priority, 0);
  });

  it('takes keys in every case, words in any case, and values as text', () => {
    const loose = {
      ACTION: ' Peering.Create ',
      Network: ' core\n',
      'peer-network': 'shop',
      both_sides: 'True',
      StackType: 'ipv4_ipv6',
      updateStrategy: 'unspecified',
      exchange_subnet_routes: 'true',
      autoCreateRoutes: true,
      after: 42,
      name: '',
      timeout: null,
      destRange: null,
    };
    const plain = { bothSides: true, stackType: 'IPV4_IPV6', updateStrategy: 'INDEPENDENT', after: ['42'] };
    assert.deepEqual(accepted(loose), accepted({ ...PEERING, ...plain }));
  });

  it('sorts tags and after, and drops repeats', () => {
    const { tags, after } = accepted({ ...ROUTE, tags: ['b', ' a', 'b'], after: ['y', 'x', 'y'] });
    assert.deepEqual({ tags, after }, { tags: ['a', 'b'], after: ['x', 'y'] });
  });

  it('reads a timeout in seconds or as a duration', () => {
    const timeouts = [90, '90', '90s', '4M', '1h30m', '1h 30m 5s', '1.5h', '24h'];
    assert.deepEqual(
      timeouts.map((timeout) => accepted({ ...ROUTE, timeout }).timeout),
      [90, 90, 90, 240, 5400, 5405, 5400, 86_400],
    );
  });

  it('keeps labels as text, whatever they are called', () => {
    const labels = { ticket: 42, urgent: true, constructor: '', gone: null, 'a.b/c': '🙂'.repeat(256) };
    const expected = { ticket: '42', urgent: 'true', constructor: '', 'a.b/c': labels['a.b/c'] };
    assert.deepEqual(accepted({ ...ROUTE, labels }).labels, expected);
  });

  it('passes over peerName for one side, whether bothSides is false or left out', () => {
    for (const bothSides of [false, undefined, null])
      assert.deepEqual(accepted({ ...PEERING, bothSides, peerName: 'back' }), accepted(PEERING));
  });

  it('keeps urgent on any change, and only when it is true', () => {
    const removal = { action: 'route.delete', project: 'acme', name: 'web' };
    const peerings = ['create', 'update', 'delete'].map((verb) => ({
      ...PEERING,
      action: `peering.${verb}`,
      exportCustomRoutes: true,
    }));
    for (const change of [ROUTE, removal, ...peerings]) {
      assert.deepEqual(accepted({ ...change, urgent: 'true' }), { ...accepted(change), urgent: true });
      assert.deepEqual(accepted({ ...change, urgent: false }), accepted(change));
    }
    assertRefused({ ...ROUTE, urgent: 'very' }, /urgent/);
    assertRefused(
      { action: 'request.cancel', request: 'a', urgent: true },
      /urgent is not a field of request.cancel/,
    );
  });

  it('keeps strict only when it is true', () => {
    assert.equal(accepted({ ...ROUTE, strict: 'true' }).strict, true);
    assert.ok(!('strict' in accepted({ ...PEERING, strict: false })));
    assertRefused(
      { action: 'request.cancel', request: 'a', strict: true },
      /strict is not a field of request.cancel/,
    );
  });

  it("drops a create's other fields from a delete", () => {
    assert.deepEqual(accepted({ ...ROUTE, action: 'route.delete', tags: 'a', replace: true }), {
      action: 'route.delete',
      name: 'projects/acme/global/routes/web',
      network: net('core'),
      ...COMMON,
    });
    const remove = { ...PEERING, action: 'peering.delete' };
    assert.deepEqual(accepted({ ...remove, stackType: 'IPV4_ONLY' }), accepted(remove));
  });

  it('matches a delete by range on just what is given', () => {
    const match = { action: 'route.delete', network: 'core', destRange: '0.0.0.0/0' };
    assert.deepEqual(accepted({ ...match, nextHopGateway: 'default-internet-gateway' }), {
      ...match,
      network: net('core'),
      nextHopGateway: 'projects/acme/global/gateways/default-internet-gateway',
      ...COMMON,
    });
    const { priority, tags } = accepted({ ...match, priority: 0, tags: [] });
    assert.deepEqual({ priority, tags }, { priority: 0, tags: [] });
    assertRefused(
      { ...match, nextHopNetwork: net('core') },
      /nextHopNetwork marks a route that Compute made/,
    );
    assertRefused({ ...match, nextHopInstanceZone: 'us-east1-b' }, /without nextHopInstance/);
  });

  it('leaves an id in its own after to the engine', () => {
    assert.deepEqual(accepted({ ...ROUTE, id: 'a', after: 'a' }).after, ['a']);
  });
});

describe('reading what people paste', () => {
  const egress = {
    action: 'route.create',
    name: 'egress',
    network: net('core'),
    destRange: '0.0.0.0/0',
    nextHopInstance: 'projects/acme/zones/europe-west1-b/instances/nat',
    priority: 0,
    tags: ['api', 'web'],
    replace: false,
    ...COMMON,
  };

  for (const name of ['rest-route', 'terraform-route', 'pulumi-route']) {
    it(`understands ${name}.json, and takes no id from it`, () => {
      assert.deepEqual(parseRequest({ action: 'route.create', ...pasted(name) }, {}), {
        ok: true,
        request: egress,
      });
      assert.equal(
        accepted({ action: 'route.delete', ...pasted(name) }).name,
        'projects/acme/global/routes/egress',
      );
    });
  }

  it("understands a peering from Terraform's state", () => {
    const request = {
      action: 'peering.create',
      network: net('core'),
      peerNetwork: net('shop', 'acme-shop'),
      name: 'core-shop',
      bothSides: false,
      exportCustomRoutes: true,
      importCustomRoutes: false,
      exportSubnetRoutesWithPublicIp: true,
      importSubnetRoutesWithPublicIp: false,
      stackType: 'IPV4_ONLY',
      updateStrategy: 'INDEPENDENT',
      ...COMMON,
    };
    assert.deepEqual(parseRequest({ action: 'peering.create', ...pasted('terraform-peering') }, {}), {
      ok: true,
      request,
    });
  });

  it("passes over the address beside a balancer, in Compute's own reply only", () => {
    const both = { ...ROUTE, nextHopIlb: 'regions/us-east1/forwardingRules/lb' };
    assert.ok(!('nextHopIp' in accepted({ ...both, kind: 'compute#route' })));
    assertRefused(both, /one next hop, but nextHopIp and nextHopIlb are given/);
  });
});

describe('refusing a request', () => {
  const cases = [
    ['a list', [ROUTE], /one object with an action, but this is a list of 1/],
    ['no action', { network: 'core' }, /action is required/],
    ['an unknown action', { ...PEERING, action: 'peer' }, /action "peer" is not known. Use peering.create/],
    ['a misspelt key', { ...ROUTE, prority: 1 }, /"prority" is not a known field. The nearest is priority\./],
    ['an unknown key without a value', { ...ROUTE, 'priority:1': null }, /"priority:1" is not a known field/],
    ["gcloud's word for a field", { ...ROUTE, 'next-hop-address': '10.0.0.1' }, /nearest is nextHopIp/],
    ['a key of every object', { ...ROUTE, constructor: 1 }, /"constructor" is not a known field/],
    [
      'two spellings',
      { ...ROUTE, dest_range: '10.9.0.0/16' },
      /given twice, as "destRange" and "dest_range"/,
    ],
    ["another action's field", { ...ROUTE, bothSides: true }, /bothSides is not a field of route.create/],
    ['unknown params', { ...ROUTE, params: { colour: 'red' } }, /params can hold only resourceManagerTags/],
    ['a bad tag key', { ...ROUTE, params: { resourceManagerTags: { env: 'x' } } }, /"env" is not a tag key/],
    ['depends_on', { ...ROUTE, depends_on: ['a'] }, /Use after/],
    ['an empty required field', { ...PEERING, network: ' ' }, /network is required/],
    ['no peering named', { action: 'peering.delete', network: 'core' }, /needs name or peerNetwork/],
    ['no route named', { action: 'route.delete', network: 'core' }, /needs name or network with destRange/],
    ['no next hop', { ...ROUTE, nextHopIp: '' }, /needs nextHopGateway, .* or nextHopIlb/],
    ['a self-peering', { ...PEERING, peerNetwork: net('core') }, /cannot peer with itself/],
    ['no subnet routes', { ...PEERING, exchangeSubnetRoutes: false }, /can only be true/],
    ['a word for a flag', { ...PEERING, bothSides: 'maybe' }, /bothSides "maybe" is not true or false/],
    ['an unknown stack', { ...PEERING, stackType: 'IPV6' }, /is not IPV4_ONLY or IPV4_IPV6/],
    ['a long name', { ...PEERING, name: 'a'.repeat(64) }, /is not a name/],
    ['tags with only a space between them', { ...ROUTE, tags: 'a b' }, /tags "a b" is not a name/],
    ['a blank dependency', { ...ROUTE, after: ['a', ''] }, /after has an empty entry/],
    ['201 dependencies', { ...ROUTE, after: numbered(201, String) }, /after has more than 200/],
    ['257 tags', { ...ROUTE, tags: numbered(257, (n) => `t${n}`) }, /tags has more than 256/],
    [
      '33 labels',
      { ...ROUTE, labels: Object.fromEntries(numbered(33, (n) => [`k${n}`, 'v'])) },
      /more than 32/,
    ],
    ['a long label', { ...ROUTE, labels: { a: 'x'.repeat(257) } }, /labels\["a"\] .* longer than 256/],
    ['labels in a list', { ...ROUTE, labels: ['a=b'] }, /labels is not a map/],
    [
      'half a surrogate pair',
      { ...ROUTE, description: 'a\ud800' },
      /description "a\\ud800" is not valid Unicode/,
    ],
    ['a cancel of itself', { action: 'request.cancel', id: 'a', request: 'a' }, /cancel's own id/],
    ...[-1, 65_536, 1.5, '1,000', '0x10', true, Infinity].map((priority) => [
      `priority ${priority}`,
      { ...ROUTE, priority },
      /priority .* is not a whole number from 0 to 65535/,
    ]),
    ...[0, -5, '0s', '24h1s', 86_401, '5ms', 'm', '30m1h'].map((timeout) => [
      `timeout ${timeout}`,
      { ...ROUTE, timeout },
      /^timeout /,
    ]),
    ...['a/b', '.', '..', '__a__', 'a b', 'é', 2 ** 60].map((id) => [
      `id ${id}`,
      { ...ROUTE, id },
      /is not an id/,
    ]),
    ['an id of 201 characters', { ...ROUTE, id: 'a'.repeat(201) }, /is not an id/],
  ];
  for (const [what, value, pattern] of cases) it(`refuses ${what}`, () => assertRefused(value, pattern));

  it('lists every problem at once, and keeps the id, the action and the sound labels', () => {
    const faults = { destRange: '10.1.2.3/16', nextHopInstance: 'vm', colour: 'red' };
    const parsed = parseRequest(
      { ...ROUTE, ...faults, name: null, id: 'a-1', labels: { ok: 'y', '1st': 'n' } },
      ACME,
    );
    assertProblems(
      parsed,
      /name is required/,
      /host bits/,
      /"1st"/,
      /one next hop/,
      /needs nextHopInstanceZone/,
      /"colour"/,
    );
    const { problems, ...kept } = parsed;
    assert.deepEqual(kept, { ok: false, id: 'a-1', action: 'route.create', labels: { ok: 'y' } });
  });

  it('checks the other fields even when the action is unknown', () => {
    assertRefused({ ...ROUTE, action: 'route.make', priority: 'high' }, /action/, /priority/);
  });

  it('echoes little of what it was given, and nothing that a terminal would act on', () => {
    const hostile = `\u001b]0;x\u0007\u009b\u202e\n${'x'.repeat(5000)}`;
    const parsed = parseRequest(
      { ...ROUTE, network: hostile, [hostile]: 1, labels: { [hostile]: 'v' } },
      ACME,
    );
    assertProblems(parsed, /^network/, /^labels/, /not a known field/);
    for (const { message } of parsed.problems) assert.match(message, /^[ -~]{1,400}$/);
  });

  it('stops listing after 50 problems', () => {
    const { problems } = parseRequest(
      { ...ROUTE, ...Object.fromEntries(numbered(500, (n) => [`k${n}`, 1])) },
      ACME,
    );
    assert.equal(problems.length, 51);
    assert.equal(problems.at(-1).message, 'There are more problems.');
  });
});
