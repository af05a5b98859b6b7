import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { parseMessage, parseRequest } from '../../shared/request/parse/index.ts';
import { ACME, ROUTE, assertProblems, utf16le } from './support.ts';

const REQUEST = { id: 'a-1', ...ROUTE, labels: { team: 'Zürich 🙂' } };
const TEXT = JSON.stringify(REQUEST, null, 2);
const read = (data) => parseMessage(Buffer.from(data), ACME);
const withField = (json) => `${JSON.stringify(REQUEST).slice(0, -1)},${json}}`;

describe('reading a message', () => {
  const saved = {
    'UTF-8': TEXT,
    'UTF-8 with a byte-order mark': `\ufeff${TEXT}`,
    'UTF-16LE': utf16le(TEXT),
    'UTF-16BE': utf16le(TEXT).swap16(),
    'lines that end in CRLF': `${TEXT}\n`.replaceAll('\n', '\r\n'),
  };
  for (const [form, data] of Object.entries(saved)) {
    it(`reads ${form}`, () => assert.deepEqual(read(data), parseRequest(REQUEST, ACME)));
  }

  const unreadable = [
    ['nothing', ' \n', /is empty/],
    ['a legacy code page', Buffer.from('{\n"a":"é"}', 'latin1'), /is not valid UTF-8.* line 2/],
    ['UTF-16 without its mark', Buffer.from('{"a":1}', 'utf16le'), /without a byte-order mark/],
    ['half a surrogate pair in UTF-16', utf16le('"\ud800"'), /is not valid UTF-16LE/],
    ['gzip', gzipSync(TEXT), /gzip/],
    ['a cut-off message', '{"id":"a-1","action":', /not valid JSON: value expected at the end/],
    ['two requests', '{}\n{}', /end of file expected .* line 2/],
    [
      'HCL',
      'resource "google_compute_route" "web" {}',
      /not valid JSON: invalid symbol at column 1, "resource"/,
    ],
    ['a trailing comma', withField(''), /not valid JSON/],
    ['JSON inside a JSON string', JSON.stringify(TEXT), /A request is one object/],
    ['null', 'null', /A request is one object/],
    ['60,000 brackets', '['.repeat(60_000), /nested more than 8 deep/],
    ['ten megabytes', Buffer.alloc(10_000_000, '['), /the limit is 64 KiB/],
  ];
  for (const [what, data, pattern] of unreadable) {
    it(`refuses ${what}, with no id`, () => {
      assertProblems(read(data), pattern);
      assert.equal(read(data).id, undefined);
    });
  }

  it('takes 64 KiB and 8 levels, and answers one more of either under its id', () => {
    const padded = (bytes) =>
      Buffer.concat([Buffer.from(TEXT), Buffer.alloc(bytes - Buffer.byteLength(TEXT), ' ')]);
    const nested = (depth) => withField(`"warnings":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}`);
    assert.ok(read(padded(65_536)).ok);
    assert.ok(read(nested(8)).ok);
    for (const { problems, ...kept } of [read(padded(65_537)), read(nested(9))]) {
      assert.deepEqual(kept, { ok: false, id: 'a-1', action: 'route.create', labels: REQUEST.labels });
    }
  });

  it('refuses a repeated key, however it is escaped, and trusts neither of two ids', () => {
    const repeated = read(withField('"n\\u0065twork":"shop"'));
    assertProblems(repeated, /"network" is given twice/);
    assert.equal(repeated.id, 'a-1');
    assert.equal(read(withField('"id":"a-2"')).id, undefined);
    assert.equal(read(withField('"ID":"a-2"')).id, undefined);
  });

  it('treats __proto__ as any other unknown key', () => {
    assertProblems(read(withField('"__proto__":{"replace":true}')), /"__proto__" is not a known field/);
    assertProblems(read(TEXT.replace('"team"', '"__proto__"')), /"__proto__" is not a label key/);
  });
});
