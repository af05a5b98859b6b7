import type { Readable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import type { Call } from './call.ts';
import { own, refuse } from './refusals.ts';

const MAX_BODY_MIB = 16;
const MAX_BODY_BYTES = MAX_BODY_MIB * 1024 * 1024;

/** A call's body is read whole, because it has to be searched for the gateway's own address. */
export async function readBody(stream: Readable): Promise<Buffer> {
  const kept: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of stream as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    // Reading on to the end lets the caller see the refusal rather than a broken connection.
    if (bytes <= MAX_BODY_BYTES) kept.push(chunk);
  }
  if (bytes <= MAX_BODY_BYTES) return Buffer.concat(kept);
  return refuse(own(413, 'uploadTooLarge', `A body may have at most ${MAX_BODY_MIB} MiB.`));
}

export function decompressed(call: Call): Call {
  const { 'content-encoding': encoding = 'identity', ...headers } = call.headers;
  if (encoding === 'identity' || call.body.length === 0) return { ...call, headers };
  if (encoding !== 'gzip') refuse(own(415, 'badContent', 'A body must be plain or in gzip.'));
  try {
    return { ...call, headers, body: gunzipSync(call.body, { maxOutputLength: MAX_BODY_BYTES }) };
  } catch {
    return refuse(own(400, 'parseError', `The body is not gzip of at most ${MAX_BODY_MIB} MiB.`));
  }
}
