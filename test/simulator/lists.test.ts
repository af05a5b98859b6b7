import assert from 'node:assert/strict';
import { assertRefused, path, ROOT, stage, uuid } from './stage.ts';

const names = (list) => list.items?.map((item) => item.name);
const filtered = (collection, filter) => `${collection}?filter=${encodeURIComponent(filter)}`;

describe('simulator: lists', () => {
  it('pages by name, skipping nothing when the list changes in between', async () => {
    const s = stage();
    const first = await s.get('networks?maxResults=3');
    s.simulator.addNetwork('acme/aa');
    const second = await s.get(`networks?maxResults=3&pageToken=${first.nextPageToken}`);
    assert.deepEqual(
      [names(first), names(second), second.nextPageToken],
      [['a', 'b', 'c'], ['d'], undefined],
    );
  });

  it('pages newest first, with no more on a page than pageSize', async () => {
    const s = stage({ pageSize: 2 });
    for (const name of ['r2', 'r3', 'r1']) await s.finish(s.insert(name));
    const url = `${filtered('routes', 'name eq r.')}&orderBy=creationTimestamp+desc`;
    const first = await s.get(url);
    assert.deepEqual(
      [names(first), names(await s.get(`${url}&pageToken=${first.nextPageToken}`))],
      [['r1', 'r3'], ['r2']],
    );
  });

  it("spells a project number as its id in an empty list's link", async () => {
    const list = await stage().get('/compute/v1/projects/123456789012/global/operations');
    assert.equal(list.selfLink, `${ROOT}projects/acme/global/operations`);
    assert.equal('items' in list, false);
  });

  for (const [filter, count] of [
    [`network eq "${ROOT}${path('a')}"`, 2],
    [`network eq ${(ROOT + path('a')).replaceAll('.', '\\.')}`, 2],
    [`network = "${ROOT}${path('a')}"`, 2],
    ['network eq ".*/(a|b)"', 4],
    ['network eq a', 0],
    ['network ne .*/a', 6],
    ['(priority != 0) AND (destRange = "0.0.0.0/0")', 4],
  ]) {
    it(`finds ${count} routes with ${filter}`, async () => {
      assert.equal((await stage().get(filtered('routes', filter))).items?.length ?? 0, count);
    });
  }

  for (const url of [
    filtered('routes', '(name = a) (name eq b)'),
    filtered('routes', 'name eq "["'),
    filtered('routes', 'nonsense'),
    'routes?maxResults=501',
    'routes?pageToken=nonsense',
    'routes?orderBy=priority',
  ]) {
    it(`refuses ${decodeURIComponent(url)}`, () =>
      assertRefused(stage().call('GET', url), 400, 'invalid', /^Invalid value/));
  }

  it('finds an operation by its requestId', async () => {
    const s = stage();
    await s.insert('one', {}, `?requestId=${uuid(1)}`);
    const { body } = await s.insert('two', {}, `?requestId=${uuid(2)}`);
    const find = async (id) => names(await s.get(filtered('operations', `clientOperationId = "${id}"`)));
    assert.deepEqual([await find(uuid(2)), await find(uuid(3))], [[body.name], undefined]);
  });

  it('groups subnets by region, in a domain-scoped project', async () => {
    const s = stage();
    s.simulator.addNetwork('example.com:shop/web', {
      subnets: [
        '10.0.0.0/24',
        { range: '10.1.0.0/24', region: 'europe-west1', secondaryRanges: ['10.2.0.0/16'] },
      ],
    });
    const { items } = await s.get('/compute/v1/projects/example.com%3Ashop/aggregated/subnetworks');
    assert.deepEqual(Object.keys(items), ['regions/europe-west1', 'regions/us-central1']);
    const [subnet] = items['regions/europe-west1'].subnetworks;
    assert.equal(subnet.network, `${ROOT}projects/example.com:shop/global/networks/web`);
    assert.equal(subnet.secondaryIpRanges[0].ipCidrRange, '10.2.0.0/16');
  });

  it('answers the beta API with beta links', async () => {
    const { selfLink } = await stage().get(`/compute/beta/${path('a')}`);
    assert.equal(selfLink, `https://www.googleapis.com/compute/beta/${path('a')}`);
  });
});
