import assert from 'node:assert/strict';
import type { Store } from '../shared/engine/ports/store.ts';
import { until } from '../harness/emulators/until.ts';

const at = (seconds) => new Date(Date.UTC(2026, 0, 1, 10, 0, seconds, 123));
const put = (id, data, revision?, collection = 'requests') => ({
  kind: 'put',
  collection,
  id,
  data,
  revision,
});
const holder = (id, request, holder, fields = {}) => ({
  kind: 'holder',
  id,
  version: 1,
  request,
  holder,
  fields,
});
const idsOf = (documents) => documents.map((document) => document?.id);

/** What the engine relies on, whichever store it runs on. `open` gives an empty one. */
export function storeContract(open: () => Promise<Store & { close?(): Promise<void> }>) {
  let store;
  beforeEach(async () => {
    store = await open();
  });
  afterEach(() => store?.close?.());

  const read = async (id, collection = 'requests') => (await store.get(collection, [id]))[0];
  const create = (documents) => store.commit(Object.entries(documents).map(([id, data]) => put(id, data)));
  const find = async (query) => idsOf(await store.query({ limit: 100, ...query }));

  describe('get', () => {
    it('answers in the order asked, with repeats and gaps', async () => {
      await create({ a: { n: 1 }, b: { n: 2 } });
      assert.deepEqual(idsOf(await store.get('requests', ['b', 'x', 'a', 'b'])), ['b', undefined, 'a', 'b']);
      assert.deepEqual(await store.get('requests', []), []);
    });

    it('keeps the collections apart', async () => {
      await create({ a: { n: 1 } });
      assert.equal(await read('a', 'locks'), undefined);
    });

    it('gives back every kind of value, with times as Dates at any depth', async () => {
      const data = {
        falsy: { zero: 0, no: false, empty: '', none: null, list: [], map: {} },
        numbers: [-1, 0.25, 2 ** 40],
        text: 'naïve 網 😀\n',
        since: at(0),
        history: [{ at: at(1), inner: { at: at(2), before1970: new Date(-1500) } }],
        labels: { 'app.kubernetes.io/name': 'web', 'a.b': 'c', constructor: 'x', seconds: '1' },
      };
      await create({ a: data });
      assert.deepEqual((await read('a')).data, data);
    });

    it('does not store what is undefined', async () => {
      await create({ a: { gone: undefined, inner: { gone: undefined }, list: [{ gone: undefined }] } });
      assert.deepEqual((await read('a')).data, { inner: {}, list: [{}] });
    });

    it('takes ids with every character that a request or a lock may have', async () => {
      const ids = ['run.1.a', 'a:b@c_d-e', 'example.com:acme:core', 'constructor', '7', 'x'.repeat(200)];
      await create(Object.fromEntries(ids.map((id) => [id, { id }])));
      assert.deepEqual(idsOf(await store.get('requests', ids)), ids);
    });

    it('finds nothing under an id that looks like a path', async () => {
      await store.commit([put('a', { n: 1 }), put('a', { n: 1 }, undefined, 'locks')]);
      const ids = ['../locks/a', 'a/', '/a', 'a/b/c', '', '.', '..', '__a__', 'x'.repeat(2000)];
      assert.deepEqual(await store.get('requests', ids), Array(ids.length).fill(undefined));
    });

    it('reads more than a thousand documents in one call', async () => {
      const ids = Array.from({ length: 1100 }, (_, index) => `r${index}`);
      await create({ r0: {}, r600: {}, r1099: {} });
      assert.deepEqual(idsOf(await store.get('requests', ids)).filter(Boolean), ['r0', 'r600', 'r1099']);
    });
  });

  describe('put', () => {
    it('creates a document only once', async () => {
      assert.ok(await create({ a: { n: 1 } }));
      assert.equal(await create({ a: { n: 2 } }), undefined);
      assert.deepEqual((await read('a')).data, { n: 1 });
    });

    it('replaces the whole document', async () => {
      const [revision] = await create({ a: { old: 1, inner: { old: 1 } } });
      await store.commit([put('a', { inner: { fresh: 1 } }, revision)]);
      assert.deepEqual((await read('a')).data, { inner: { fresh: 1 } });
    });

    it('gives the revision that a get and a query then see', async () => {
      const [revision] = await create({ a: { order: 'x' } });
      assert.deepEqual((await read('a')).revision, revision);
      assert.deepEqual((await store.query({ orderBy: 'order', limit: 1 }))[0].revision, revision);
    });

    it('refuses a stale revision', async () => {
      const [first] = await create({ a: { n: 1 } });
      assert.ok(await store.commit([put('a', { n: 2 }, first)]));
      assert.equal(await store.commit([put('a', { n: 3 }, first)]), undefined);
      assert.deepEqual((await read('a')).data, { n: 2 });
    });

    it('refuses a revision for a document that is not there', async () => {
      const [revision] = await create({ a: { n: 1 } });
      assert.equal(await store.commit([put('b', { n: 1 }, revision)]), undefined);
      assert.equal(await read('b'), undefined);
    });

    it('gives a usable revision for a write that changed nothing, beside one that did', async () => {
      const [a, b] = await create({ a: { n: 1 }, b: { n: 1 } });
      const revisions = await store.commit([put('a', { n: 1 }, a), put('b', { n: 2 }, b)]);
      const stored = await store.get('requests', ['a', 'b']);
      assert.deepEqual(revisions, [stored[0].revision, stored[1].revision]);
      assert.ok(await store.commit([put('a', { n: 3 }, revisions[0]), put('b', { n: 3 }, revisions[1])]));
    });

    it('writes all of a batch or none of it', async () => {
      await create({ taken: { n: 1 } });
      const batch = [put('a', { n: 1 }), holder('acme:core', 'a', { n: 1 }), put('taken', { n: 2 })];
      assert.equal(await store.commit(batch), undefined);
      assert.equal(await read('a'), undefined);
      assert.deepEqual(await store.listLocks(), []);
    });

    it('lets exactly one of several writers of one revision win', async () => {
      const [revision] = await create({ a: { n: -1 } });
      const outcomes = await Promise.all(
        [0, 1, 2, 3, 4, 5].map((n) => store.commit([put('a', { n }, revision)])),
      );
      assert.equal(outcomes.filter(Boolean).length, 1);
      assert.deepEqual((await read('a')).data, { n: outcomes.findIndex(Boolean) });
    });

    it('accepts an empty batch', async () => {
      assert.deepEqual(await store.commit([]), []);
    });
  });

  describe('run', () => {
    it("is added to the end of a lock's runs once, and leaves the rest alone", async () => {
      const id = 'acme:runs';
      await store.commit([put(id, { fence: 3, holders: { a: { n: 1 } } }, undefined, 'locks')]);
      for (const run of ['b', '', 'shop~', 'b']) assert.ok(await store.commit([{ kind: 'run', id, run }]));
      const [{ data }] = await store.get('locks', [id]);
      assert.deepEqual(data, { fence: 3, holders: { a: { n: 1 } }, runs: ['b', '', 'shop~'] });
    });
  });

  describe('holder', () => {
    const lock = 'acme:core';
    const lockData = async () => (await read(lock, 'locks')).data;
    const createLock = (holders) =>
      store.commit([put(lock, { version: 1, fence: 3, holders }, undefined, 'locks')]);

    it('removes one holder and leaves the rest, even where ids hold dots', async () => {
      await createLock({ run: { a: 1 }, 'run.a': { n: 1 }, '1:@-': { n: 2 } });
      await store.commit([holder(lock, 'run.a', undefined)]);
      assert.deepEqual(await lockData(), {
        version: 1,
        fence: 3,
        holders: { run: { a: 1 }, '1:@-': { n: 2 } },
      });
    });

    it('leaves an empty map after the last holder', async () => {
      await createLock({ a: { n: 1 }, b: { n: 2 } });
      await store.commit([holder(lock, 'a', undefined), holder(lock, 'b', undefined)]);
      assert.deepEqual(await lockData(), { version: 1, fence: 3, holders: {} });
    });

    it('replaces a holder and a field whole, and skips a field that is undefined', async () => {
      await createLock({ 'a.b': { old: 1 } });
      await store.commit([holder(lock, 'c', undefined, { slowdown: { old: 1 } })]);
      await store.commit([
        holder(lock, 'a.b', { since: at(0) }, { slowdown: { routes: 2 }, fence: undefined }),
      ]);
      assert.deepEqual(await lockData(), {
        version: 1,
        fence: 3,
        slowdown: { routes: 2 },
        holders: { 'a.b': { since: at(0) } },
      });
    });

    it('creates a lock that is missing', async () => {
      await store.commit([holder(lock, 'a', { n: 1 })]);
      assert.deepEqual(await lockData(), { version: 1, holders: { a: { n: 1 } } });
    });

    it('never lowers the version of a lock', async () => {
      await store.commit([put(lock, { version: 2, holders: { a: { n: 1 } } }, undefined, 'locks')]);
      await store.commit([holder(lock, 'a', undefined)]);
      assert.deepEqual(await lockData(), { version: 2, holders: {} });
    });

    it('releases a lock that is missing', async () => {
      assert.ok(await store.commit([holder(lock, 'a', undefined)]));
      const { holders = {}, ...fields } = await lockData();
      assert.deepEqual({ holders, fields }, { holders: {}, fields: { version: 1 } });
    });

    it('makes an earlier reading of the lock stale, and gives the new revision', async () => {
      const [before] = await createLock({ a: { n: 1 } });
      const [after] = await store.commit([holder(lock, 'a', undefined)]);
      assert.equal(await store.commit([put(lock, { fence: 4 }, before, 'locks')]), undefined);
      assert.ok(await store.commit([put(lock, { fence: 4 }, after, 'locks')]));
    });

    it('lets many holders leave at once without contending', async () => {
      const ids = Array.from({ length: 20 }, (_, index) => `r.${index}`);
      await createLock(Object.fromEntries(ids.map((id) => [id, { n: 1 }])));
      const outcomes = await Promise.all(ids.map((id) => store.commit([holder(lock, id, undefined)])));
      assert.equal(outcomes.filter(Boolean).length, ids.length);
      assert.deepEqual((await lockData()).holders, {});
    });

    it('lists every lock, held or free', async () => {
      await createLock({});
      await store.commit([holder('acme:shop', 'a', { n: 1 }), put('a', {})]);
      assert.deepEqual(idsOf(await store.listLocks()).sort(), ['acme:core', 'acme:shop']);
    });
  });

  describe('query', () => {
    beforeEach(() =>
      create({
        c: { order: '1', dueAt: at(3), locks: ['core', 'shop'] },
        a: { order: '2', dueAt: at(2), locks: ['shop'] },
        b: { order: '3', dueAt: at(1), locks: ['core', 'blog'] },
        ended: { locks: ['core'] },
      }),
    );

    it('orders by a field, leaving out documents that lack it', async () => {
      assert.deepEqual(await find({ orderBy: 'order' }), ['c', 'a', 'b']);
      assert.deepEqual(await find({ orderBy: 'dueAt' }), ['b', 'a', 'c']);
      assert.deepEqual(await find({ orderBy: 'order', descending: true, limit: 2 }), ['b', 'a']);
    });

    it('treats bounds as exclusive, whichever the direction', async () => {
      assert.deepEqual(await find({ orderBy: 'order', above: '1' }), ['a', 'b']);
      assert.deepEqual(await find({ orderBy: 'order', below: '3', descending: true }), ['a', 'c']);
      assert.deepEqual(await find({ orderBy: 'dueAt', above: at(1), below: at(3) }), ['a']);
    });

    it('gives a document once, however many of the values it holds', async () => {
      const any = { field: 'locks', values: ['core', 'blog', 'core'] };
      assert.deepEqual(await find({ any, orderBy: 'order' }), ['c', 'b']);
    });

    it('takes more than 30 values, keeping order, bounds and limit', async () => {
      const filler = (name) => Array.from({ length: 35 }, (_, index) => `${name}${index}`);
      const any = { field: 'locks', values: ['blog', ...filler('x'), 'core', ...filler('y'), 'shop'] };
      assert.deepEqual(await find({ any, orderBy: 'order' }), ['c', 'a', 'b']);
      assert.deepEqual(await find({ any, orderBy: 'order', limit: 2 }), ['c', 'a']);
      assert.deepEqual(await find({ any, orderBy: 'order', above: '1', limit: 1 }), ['a']);
      assert.deepEqual(await find({ any, orderBy: 'dueAt', descending: true, limit: 2 }), ['c', 'a']);
    });

    it('breaks ties by id', async () => {
      await create({ z: { rank: 'same' }, m: { rank: 'same' }, q: { rank: 'same' } });
      assert.deepEqual(await find({ orderBy: 'rank' }), ['m', 'q', 'z']);
      assert.deepEqual(await find({ orderBy: 'rank', descending: true }), ['z', 'q', 'm']);
    });

    it('follows a document into and out of the answer', async () => {
      const query = { any: { field: 'locks', values: ['core'] }, orderBy: 'order' };
      assert.deepEqual(await find(query), ['c', 'b']);
      const [c, ended] = await store.get('requests', ['c', 'ended']);
      await store.commit([
        put('c', { locks: ['core'] }, c.revision),
        put('ended', { locks: ['core'], order: '4' }, ended.revision),
      ]);
      assert.deepEqual(await find(query), ['b', 'ended']);
    });
  });

  describe('watch', () => {
    function watch(watched) {
      const seen = [];
      const stop = store.watch(watched, (request) => seen.push(request), assert.ifError);
      return { seen, stop, count: (count) => until(`${count} reports`, () => seen.length >= count, 10_000) };
    }

    it('reports a request as it stands and then as it changes, just as a get would', async () => {
      const [revision] = await create({ 'a.b': { history: [{ at: at(0) }] }, 'a.bc': {} });
      const before = await read('a.b');
      const { seen, count } = watch({ id: 'a.b' });
      await count(1);
      await store.commit([put('a.b', { history: [{ at: at(1) }] }, revision)]);
      await count(2);
      assert.deepEqual(seen, [before, await read('a.b')]);
    });

    it('reports requests under a prefix, those that come later too', async () => {
      await create({ 'run.a': {}, run: {}, 'run2.a': {}, 'ru.a': {} });
      const { seen, count } = watch({ prefix: 'run.' });
      await count(1);
      await create({ 'other.b': {}, 'run.z': {} });
      await count(2);
      assert.deepEqual(idsOf(seen), ['run.a', 'run.z']);
    });

    it('reports nothing once stopped, nor for an id that is missing or looks like a path', async () => {
      const [revision] = await create({ a: { n: 1 } });
      const [stopped, going] = [watch({ id: 'a' }), watch({ prefix: '' })];
      const silent = [{ id: 'b' }, { id: '../requests/a' }, { id: '' }, { prefix: 'a/' }].map(watch);
      await Promise.all([stopped.count(1), going.count(1)]);
      stopped.stop();
      await store.commit([put('a', { n: 2 }, revision)]);
      await going.count(2);
      assert.equal(stopped.seen.length, 1);
      assert.deepEqual(
        silent.flatMap(({ seen }) => seen),
        [],
      );
    });
  });
}
