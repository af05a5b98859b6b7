import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { gunzipBody, readBody } from '../../shared/http/body.ts';
import { formatMultipart, parseMultipart } from '../../shared/http/multipart.ts';

describe('a body', () => {
  const streamOf = (...texts) => Readable.from(texts.map((text) => Buffer.from(text)));

  it('is kept up to the limit, and read to its end beyond it', async () => {
    assert.equal(String(await readBody(streamOf('ab', 'cd'), 4)), 'abcd');
    const long = streamOf('ab', 'cde', 'f');
    assert.deepEqual([await readBody(long, 4), long.readableEnded], [undefined, true]);
  });

  it('is unpacked only if it is gzip within the limit', () => {
    assert.equal(String(gunzipBody(gzipSync('abcd'), 4)), 'abcd');
    assert.equal(gunzipBody(gzipSync('abcde'), 4), undefined);
    assert.equal(gunzipBody(Buffer.from('abcd'), 4), undefined);
  });
});

describe('a multipart body', () => {
  const TYPE = 'multipart/mixed; boundary="b"';
  const part = '--b\nContent-ID: <1>\n\nPOST /a HTTP/1.1\nX-Long: one\n two\n\né --b\n';

  it('is read with either line end, and keeps the bytes of each part', () => {
    for (const lineEnd of ['\n', '\r\n']) {
      assert.deepEqual(parseMultipart(TYPE, Buffer.from(`${part}--b--\n`.replaceAll('\n', lineEnd))), [
        {
          contentId: '<1>',
          method: 'POST',
          url: '/a',
          headers: { 'x-long': 'one two' },
          body: Buffer.from('é --b'),
        },
      ]);
    }
  });

  it('is refused whole if it is empty, cut short, too long or of another type', () => {
    const two = Buffer.from(`${part}${part}--b--`);
    assert.equal(parseMultipart(TYPE, two, 2).length, 2);
    assert.equal(parseMultipart(TYPE, two, 1), undefined);
    assert.equal(parseMultipart('application/json', two), undefined);
    for (const text of ['--b--', part + part])
      assert.equal(parseMultipart(TYPE, Buffer.from(text)), undefined);
  });

  it('names the request that each response answers', async () => {
    const response = { status: 404, headers: { a: 'b' }, body: Buffer.from('é') };
    const { contentType, body } = formatMultipart([{ ...response, contentId: '<1>' }], 'b');
    assert.equal(contentType, 'multipart/mixed; boundary=b');
    assert.equal(
      (await text(body)).replaceAll('\r\n', '|'),
      '--b|Content-Type: application/http|Content-ID: <response-1>||HTTP/1.1 404 Not Found|a: b||é|--b--|',
    );
  });
});
