import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { Ajv } from 'ajv';
import { load } from 'js-yaml';
import { FIELDS } from '../../shared/request/parse/fields.ts';
import { schemaFiles } from '../../shared/request/schemas/index.ts';
import { parseMessage } from '../../shared/request/parse/index.ts';
import { ERROR_CODES } from '../../shared/model/result.ts';
import { HOPLESS, PEERING, ROUTE, accepted, entriesOf, manifest } from './support.ts';

const root = new URL('../../', import.meta.url);
const read = (path) => readFileSync(new URL(path, root), 'utf8');
const ajv = new Ajv();
const validators = {};

function isValid(schema, value) {
  validators[schema] ??= ajv.compile(JSON.parse(read(`schemas/${schema}.schema.json`)));
  return validators[schema](value);
}

function assertValid(schema, value) {
  assert.ok(isValid(schema, value), `${JSON.stringify(value)}: ${ajv.errorsText(validators[schema].errors)}`);
}

function blocksOf(page, language) {
  const blocks = [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    (match) => match[1],
  );
  assert.ok(blocks.length > 0, `${page} has no ${language} block`);
  return blocks;
}

describe('the JSON Schemas', () => {
  it('are current', () => {
    for (const [name, content] of Object.entries(schemaFiles())) {
      assert.ok(read(`schemas/${name}`) === content, `schemas/${name} is stale: run npm run schemas`);
    }
  });

  it('accept canonical requests, and refuse faulty ones', () => {
    for (const request of [PEERING, ROUTE, { action: 'route.delete', name: 'web' }])
      assertValid('request', accepted(request));
    const faults = [
      { priority: 65_536 },
      { prority: 1 },
      { nextHopIlb: 'lb' },
      { id: 'a/b' },
      { action: 'route.make' },
    ];
    for (const request of [
      HOPLESS,
      { ...PEERING, peerNetwork: undefined },
      ...faults.map((fault) => ({ ...ROUTE, ...fault })),
    ]) {
      assert.equal(isValid('request', request), false, JSON.stringify(request));
      assert.equal(isValid('manifest', [request]), false, JSON.stringify(request));
    }
    assert.equal(isValid('manifest', { hubs: [{ network: 'core' }] }), false);
    assert.equal(isValid('result', { id: 'a', state: 'running' }), false);
  });
});

describe('the examples', () => {
  const sizes = { 'hub.yaml': 5, 'pair.yaml': 2, 'triangle.yaml': 3 };
  for (const file of readdirSync(new URL('examples', root)).filter((name) => name.endsWith('.yaml'))) {
    it(`include ${file}, which needs no default project and fits the schema`, () => {
      assert.equal(entriesOf(read(`examples/${file}`), {}).length, sizes[file]);
      assertValid('manifest', load(read(`examples/${file}`)));
    });
  }
});

describe('the docs', () => {
  it('show requests that are accepted, and results that fit their schema', () => {
    for (const block of blocksOf('docs/requests.md', 'json')) {
      const value = JSON.parse(block);
      const isResult = 'finishedAt' in value;
      if (!isResult) assert.deepEqual(parseMessage(Buffer.from(block), {}).problems, undefined, block);
      if (!('dest_range' in value)) assertValid(isResult ? 'result' : 'request', value);
    }
  });

  it('name every field and every error code', () => {
    const page = read('docs/requests.md');
    assert.deepEqual(
      [...Object.keys(FIELDS), ...ERROR_CODES].filter((word) => !page.includes(`\`${word}\``)),
      [],
    );
  });

  it('show manifests that are accepted', () => {
    for (const block of blocksOf('docs/manifests.md', 'jsonl?')) assert.ok(entriesOf(block, {}).length > 0);
    for (const block of blocksOf('docs/manifests.md', 'yaml').filter(
      (text) => !text.startsWith('# faulty'),
    )) {
      assert.ok(entriesOf(block, {}).length > 0);
      if (!block.includes('<<:')) assertValid('manifest', load(block));
    }
  });

  it('show the very problems of their faulty manifest', () => {
    const faulty = blocksOf('docs/manifests.md', 'yaml').find((text) => text.startsWith('# faulty'));
    const shown = manifest(faulty, {}).problems.map(
      ({ line, message }) => `faulty.yaml:${line}: ${message}\n`,
    );
    assert.deepEqual(blocksOf('docs/manifests.md', 'text'), [shown.join('')]);
  });
});
