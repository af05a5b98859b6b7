import assert from 'node:assert/strict';
import { tournamentPairs } from '../../shared/request/manifest/tournament.ts';
import {
  PEERING,
  accepted,
  assertProblems,
  entriesOf,
  manifest,
  net,
  numbered,
  requestsOf,
  waitsOf,
} from './support.ts';

const BOTH = { ...PEERING, bothSides: true };
const BACK = { ...BOTH, network: 'shop', peerNetwork: 'core' };
const HUB = 'hubs: [{ network: core, spokes: [shop], exportCustomRoutes: true }]\n';

describe('hubs and meshes', () => {
  it('peer each spoke with the hub, with the options as the hub sees them', () => {
    assert.deepEqual(
      requestsOf('hubs: [{ network: core, spokes: [shop, data/lake], export_custom_routes: true }]'),
      [
        accepted({ ...BOTH, exportCustomRoutes: true }),
        accepted({ ...BOTH, exportCustomRoutes: true, peerNetwork: 'data/lake' }),
      ],
    );
  });

  it("find a short spoke in the manifest's project, else in the hub's", () => {
    const hub = 'hubs: [{ network: one/core, spokes: shop }]';
    assert.equal(requestsOf(`project: two\n${hub}`)[0].peerNetwork, net('shop', 'two'));
    assert.equal(requestsOf(hub)[0].peerNetwork, net('shop', 'one'));
  });

  it('peer every pair of a mesh once, however often a network is listed', () => {
    const ids = entriesOf('meshes: [{ networks: [a, b, c, d, acme/a] }]').map(({ id }) => id);
    assert.deepEqual(ids, ['peer-a-b', 'peer-c-d', 'peer-a-c', 'peer-b-d', 'peer-a-d', 'peer-b-c']);
  });

  it('put the pairs of any mesh in rounds that use no network twice', () => {
    for (let size = 2; size <= 17; size++) {
      const pairs = tournamentPairs(numbered(size, Number));
      assert.equal(pairs.length, (size * (size - 1)) / 2);
      assert.equal(new Set(pairs.filter(([a, b]) => a < b).map(String)).size, pairs.length);
      const perRound = Math.floor(size / 2);
      while (pairs.length > 0) assert.equal(new Set(pairs.splice(0, perRound).flat()).size, 2 * perRound);
    }
  });

  const refused = [
    ['a hub among its spokes', 'hubs:\n- network: core\n  spokes:\n  - acme/core', /^4: .* is the hub/],
    [
      'a bad spoke',
      'hubs:\n- network: core\n  spokes:\n  - shop\n  - Blog\n  - {}',
      /^5: spokes: "Blog"/,
      /^6: spokes: an object/,
    ],
    ['a bare hub', 'hubs: [{}]', /spokes is required/, /network is required/],
    [
      'one name for many pairs',
      'hubs: [{ network: core, spokes: [a, b], name: x }]',
      /name is not a field of a hub/,
    ],
    [
      'a one-sided hub',
      'hubs: [{ network: core, spokes: [a], bothSides: false }]',
      /bothSides is not a field/,
    ],
    ['a bad option, once', 'hubs: [{ network: core, spokes: [a, b], stackType: x }]', /stackType "x"/],
    ['a mesh of one', 'meshes: [{ networks: [a, acme/a] }]', /at least two different/],
    [
      'a lopsided mesh',
      'meshes: [{ networks: [a, b], exportCustomRoutes: true, importCustomRoutes: false }]',
      /the same value/,
    ],
  ];
  for (const [what, source, ...patterns] of refused) {
    it(`refuse ${what}`, () => assertProblems(manifest(source), ...patterns));
  }

  it('take one flag of a mesh for its mirror too', () => {
    const given = { exportCustomRoutes: true, importSubnetRoutesWithPublicIp: false };
    const mirrors = { importCustomRoutes: true, exportSubnetRoutesWithPublicIp: false };
    assert.deepEqual(requestsOf({ meshes: [{ networks: ['core', 'shop'], ...given }] }), [
      accepted({ ...BOTH, ...given, ...mirrors }),
    ]);
  });
});

describe('a pair that is named twice', () => {
  it('becomes one request that says all that either says', () => {
    const source = [
      { ...BOTH, exportCustomRoutes: true, labels: { b: '1' } },
      {
        ...BACK,
        importCustomRoutes: true,
        exportCustomRoutes: false,
        name: 'back',
        timeout: '1h',
        labels: { a: '2' },
      },
    ];
    const all = { exportCustomRoutes: true, importCustomRoutes: false, peerName: 'back', timeout: 3600 };
    assert.deepEqual(requestsOf(source), [accepted({ ...BOTH, ...all, labels: { a: '2', b: '1' } })]);
    assert.equal(entriesOf(`${HUB}meshes: [{ networks: [shop, core, blog] }]`).length, 3);
  });

  it('is an error, with both lines, if the two disagree', () => {
    assertProblems(
      manifest(
        `${HUB}peerings: [{ network: shop, peerNetwork: core, bothSides: true, importCustomRoutes: false }]`,
      ),
      /^2: acme\/core and acme\/shop are also peered on line 1\. .* exportCustomRoutes is false here and true there/,
    );
    assertProblems(
      manifest([
        { ...BOTH, name: 'a' },
        { ...BACK, peerName: 'b' },
      ]),
      /name is "b" here and "a" there/,
    );
    assertProblems(
      manifest([
        { ...BOTH, labels: { k: 'a' } },
        { ...BOTH, labels: { k: 'b' } },
      ]),
      /label k/,
    );
  });

  it('stays two requests when each is one of its two sides', () => {
    const sides = [PEERING, { ...BACK, bothSides: false }];
    assert.deepEqual(waitsOf(entriesOf([...sides, PEERING])), ['peer-core-shop', 'peer-shop-core']);
    assert.deepEqual(requestsOf([...sides, BOTH]), [accepted(BOTH)]);
  });

  it("never turns one side's option into an option of both", () => {
    assertProblems(manifest([BOTH, { ...PEERING, exportCustomRoutes: true }]), /set here for one side/);
  });

  it('answers to the ids of both', () => {
    const source = [
      { ...BOTH, id: 'a' },
      { ...BACK, id: 'b' },
      { action: 'route.delete', name: 'old', after: 'b' },
    ];
    assert.deepEqual(waitsOf(entriesOf(source)), ['a', 'delete-route-old a']);
  });

  it('is two steps when a delete comes between, or the second waits for the first', () => {
    const changed = { ...BOTH, stackType: 'IPV4_IPV6' };
    for (const remove of [BACK, { network: 'core', name: 'core-shop' }]) {
      assert.equal(entriesOf([BOTH, { ...remove, action: 'peering.delete' }, changed]).length, 3);
    }
    assert.equal(
      entriesOf([
        { ...BOTH, id: 'a', stackType: 'IPV4_ONLY' },
        { ...changed, after: 'a' },
      ]).length,
      2,
    );
  });
});
