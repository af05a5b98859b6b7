import assert from 'node:assert/strict';
import { globSync, readFileSync } from 'node:fs';
import { normalize } from 'node:path';
import { queries } from '../../shared/engine/stored/queries.ts';
import { parse } from 'yaml';
import { locals, resource, resources } from './support/terraform.ts';

/** These define or carry out a query that they are given. A watch selects by id, which needs no index. */
const TRANSLATORS = ['shared/engine/ports/*', 'shared/google/firestore-{query,watch}.ts', 'shared/memory/*'];

const page = { limit: 1 };
const catalogue = Object.entries(queries).map(([name, make]) => ({
  name,
  ...(make.length === 2 ? make(['value'], page) : make(page)),
}));
const directionOf = (query) => (query.descending ? 'DESCENDING' : 'ASCENDING');

describe("Firestore's indexes", () => {
  it('include a composite one for each query on an array, and no other', () => {
    const needed = catalogue
      .filter((query) => query.any)
      .map((query) => [
        query.name,
        { contains: query.any.field, order_by: query.orderBy, order: directionOf(query) },
      ]);
    assert.deepEqual(locals.composite_indexes, Object.fromEntries(needed));
    assert.equal(resource('google_firestore_index', 'requests').for_each, '${local.composite_indexes}');
  });

  it('include a single-field one for each other query, and beyond that only `state`', () => {
    const needed = catalogue
      .filter((query) => !query.any)
      .map((query) => [query.orderBy, directionOf(query)]);
    assert.deepEqual(
      new Set(Object.entries(locals.field_indexes)),
      new Set([...needed, ['state', 'ASCENDING']]),
    );
    assert.equal(resource('google_firestore_field', 'indexed').for_each, '${local.field_indexes}');
  });

  it('leave every other field out', () => {
    const { field, index_config } = resource('google_firestore_field', 'unindexed');
    assert.deepEqual({ field, index_config }, { field: '*', index_config: [{}] });
  });

  it('get hours to build, and the build outlasts two that follow each other', () => {
    const slow = resources.filter(({ type }) => /^google_firestore_(index|field)$/.test(type));
    assert.equal(slow.length, 5);
    for (const { name, body } of slow)
      assert.equal(body.timeouts?.[0].create, '${local.index_timeout}', name);
    const hours = Number(/^(\d+)h$/.exec(locals.index_timeout)[1]);
    assert.ok(hours >= 2);
    assert.ok(parseInt(parse(readFileSync('cloudbuild.yaml', 'utf8')).timeout) > 2 * hours * 3600);
  });

  it('cover all the code, since only the catalogue describes a query', () => {
    const describers = globSync('{shared,functions,cli}/**/*.ts', { exclude: TRANSLATORS }).filter((path) =>
      /\borderBy[:(]|\.where\(/.test(readFileSync(path, 'utf8')),
    );
    assert.deepEqual(describers, [normalize('shared/engine/stored/queries.ts')]);
  });
});
