import assert from 'node:assert/strict';
import { destroyEntries, forRun } from '../../shared/request/manifest/index.ts';
import {
  HOPLESS,
  PEERING,
  ROUTE,
  accepted,
  assertProblems,
  entriesOf,
  manifest,
  numbered,
  waitsOf,
} from './support.ts';

const BALANCED = { ...HOPLESS, nextHopIlb: '10.1.0.5' };
const route = (name, fields = {}) => ({ ...ROUTE, name, id: name, ...fields });
const waits = (source) => waitsOf(entriesOf(source));
const hubOf = (size, fields = {}) => ({ network: 'core', spokes: numbered(size, (n) => `s${n}`), ...fields });

describe('ids in a manifest', () => {
  it('are made readable and different, around those that are given', () => {
    const source = [PEERING, { ...PEERING, project: 'other' }, ROUTE, route('x', { id: 'route-web' })];
    assert.deepEqual(waits(source), ['peer-core-shop', 'peer-core-shop_2', 'route-web_2', 'route-web']);
  });

  it('stay valid within a run, however long the names are', () => {
    const long = { network: 'h'.repeat(63), peerNetwork: 's'.repeat(63) };
    const source = [
      { ...PEERING, ...long },
      { action: 'route.delete', ...{ network: long.network }, destRange: '2001:db8::/32' },
      { action: 'request.cancel', request: 'r'.repeat(200) },
      route('web', { id: 'i'.repeat(200) }),
    ];
    for (const { id, request } of forRun(entriesOf(source), 'r'.repeat(39))) {
      assert.deepEqual(accepted({ id, ...request }), request);
    }
    assert.throws(() => forRun([], 'r'.repeat(40)), /under 40 characters/);
  });

  it('stay apart, and named in after, when they are cut to fit a run', () => {
    const [a, b] = ['a', 'b'].map((end) => end.padStart(200, 'i'));
    const [first, second] = forRun(
      entriesOf([route('a', { id: a }), route('b', { id: b, after: a })]),
      'run',
    );
    assert.notEqual(first.id, second.id);
    assert.deepEqual(second.request.after, [first.id]);
  });

  it("belong to the run, except a cancel's target outside the manifest", () => {
    const cancels = ['b', 'elsewhere'].map((request) => ({ action: 'request.cancel', request }));
    const entries = forRun(entriesOf([...cancels, route('a'), route('b', { after: 'a' })]), 'run');
    assert.deepEqual(waitsOf(entries), ['run.cancel-elsewhere', 'run.a', 'run.b run.a', 'run.cancel-b']);
    assert.deepEqual([entries[0].request.request, entries[3].request.request], ['elsewhere', 'run.b']);
  });

  it('stand for all pairs when a hub has one', () => {
    const source = { hubs: [hubOf(2, { id: 'hub' })], routes: [route('a', { after: 'hub' })] };
    assert.equal(waits(source).at(-1), 'a peer-core-s0 peer-core-s1');
  });

  const refused = [
    ['repeated', [route('a'), route('b', { id: 'a' })], /id "a" is already used on line 1/],
    ['too long', [route('a', { id: 'i'.repeat(201) })], /is not an id/],
    [
      'unknown in after',
      [route('first'), route('b', { after: 'frist' })],
      /"frist", which is no id .* nearest is first/,
    ],
    ['in their own after', [route('a', { after: 'a' })], /cycle: a -> a\./],
    [
      'in a cycle',
      [route('c', { after: 'a' }), route('a', { after: 'b' }), route('b', { after: 'a' })],
      /cycle: a -> b -> a\./,
    ],
  ];
  for (const [what, source, pattern] of refused) {
    it(`are refused when ${what}`, () => assertProblems(manifest(source), pattern));
  }

  it('are known to after even when their own request is refused', () => {
    assertProblems(manifest([route('a', { priority: 'x' }), route('b', { after: 'a' })]), /priority/);
  });
});

describe('order in a manifest', () => {
  const byRange = { id: 'range', action: 'route.delete', network: 'core', destRange: '10.9.0.0/16' };
  const byName = (name, network) => ({ id: name, action: 'route.delete', name, network });

  it('keeps deletes by name and by range on one network in the order of the file', () => {
    const source = [byName('a', 'core'), byRange, byName('b', 'core'), byName('c', 'shop'), byName('d')];
    assert.deepEqual(waits(source), ['a', 'range a', 'b range', 'c', 'd']);
    assert.deepEqual(waits([{ ...byRange, after: 'a' }, byName('a', 'core')]), ['a', 'range a']);
  });

  it('does not refuse a delete by range for following more deletes by name than it can wait for', () => {
    const entries = entriesOf([...numbered(300, (n) => byName(`r${n}`, 'core')), byRange]);
    assert.ok(entries.at(-1).request.after.includes('r299'));
  });

  it('chains the requests on one route or one side, in the order of the file', () => {
    const remove = { action: 'route.delete', name: 'web' };
    assert.deepEqual(waits({ requests: [remove], routes: [ROUTE] }), [
      'delete-route-web',
      'route-web delete-route-web',
    ]);
    assert.deepEqual(waits({ routes: [ROUTE], requests: [remove] }), [
      'route-web',
      'delete-route-web route-web',
    ]);
    const update = { action: 'peering.update', network: 'shop', name: 'shop-core' };
    assert.equal(waits([{ ...PEERING, bothSides: true }, update])[1], 'update-shop-shop-core peer-core-shop');
  });

  it('keeps a delete by range apart from creates in that range, which run side by side', () => {
    const clear = (id) => ({ id, action: 'route.delete', network: 'core', destRange: ROUTE.destRange });
    const source = [route('a'), route('b'), clear('x'), route('c'), route('d'), clear('y')];
    assert.deepEqual(waits(source), ['a', 'b', 'x a b', 'c x', 'd x', 'y c d x']);
  });

  it('has a route to a load balancer wait for the peerings on its network, wherever they stand', () => {
    const peerings = [
      PEERING,
      { network: 'blog', peerNetwork: 'core' },
      { network: 'blog', peerNetwork: 'shop' },
    ];
    const routes = [BALANCED, route('plain')];
    assert.deepEqual(
      waits({ routes, peerings }).filter((entry) => !entry.startsWith('peer')),
      ['plain', 'route-web peer-blog-core peer-core-shop'],
    );
  });

  it('lets a written after overrule what it would imply', () => {
    const remove = { id: 'x', action: 'route.delete', name: 'a' };
    assert.deepEqual(waits([route('a', { after: 'x' }), remove]), ['x', 'a x']);
    assert.deepEqual(waits([{ ...PEERING, after: 'route-web' }, BALANCED]), [
      'route-web',
      'peer-core-shop route-web',
    ]);
  });

  it('refuses a request that would wait for more than 200', () => {
    assert.equal(entriesOf({ hubs: [hubOf(200)], routes: [BALANCED] }).at(-1).request.after.length, 200);
    assertProblems(
      manifest({ hubs: [hubOf(201)], routes: [BALANCED] }),
      /more than 200 others \(the peerings on its network/,
    );
    assertProblems(
      manifest({ hubs: [hubOf(201, { id: 'h' })], routes: [{ ...ROUTE, after: 'h' }] }),
      /more than 200/,
    );
  });
});

describe('destroying a manifest', () => {
  it('deletes each thing that it creates once, and routes before the peerings on their network', () => {
    const peering = { ...PEERING, bothSides: true, peerName: 'back', labels: { k: 'v' } };
    const source = [
      { ...peering, strict: true, exportCustomRoutes: true },
      { ...PEERING, network: 'a', peerNetwork: 'b' },
      { ...ROUTE, network: 'shop' },
      { ...ROUTE, network: 'shop', priority: 1, replace: true },
      { action: 'route.delete', name: 'old' },
    ];
    const entries = destroyEntries(entriesOf(source));
    assert.deepEqual(waitsOf(entries), [
      'delete-route-web',
      'unpeer-core-shop delete-route-web',
      'unpeer-a-b',
    ]);
    assert.deepEqual(entries[0].request, accepted({ action: 'route.delete', name: 'web', network: 'shop' }));
    assert.deepEqual(
      entries[1].request,
      accepted({ ...peering, action: 'peering.delete', after: 'delete-route-web' }),
    );
  });

  it('holds a peering back behind more routes than one after can name', () => {
    const routes = numbered(600, (n) => route(`r${n}`, { network: n % 2 ? 'core' : 'shop' }));
    const entries = destroyEntries(entriesOf([PEERING, ...routes]));
    const afterOf = new Map(entries.map(({ id, request }) => [id, request.after]));
    const awaited = new Set(afterOf.get('unpeer-core-shop'));
    for (const id of awaited) for (const earlier of afterOf.get(id)) awaited.add(earlier);
    assert.equal(awaited.size, 600);
    assert.ok([...afterOf.values()].every((after) => after.length <= 200));
  });
});
