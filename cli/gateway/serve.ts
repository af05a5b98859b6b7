/** From an HTTP request to the calls in it, and from their replies to the HTTP response. */
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { gunzipBody, readBody } from '../../shared/http/body.ts';
import { formatMultipart, parseMultipart, type ResponsePart } from '../../shared/http/multipart.ts';
import type { Access } from './access.ts';
import { bytesOf, type Call, type Reply } from './call.ts';
import { errorReply, own, refuse } from './refusals.ts';

const MAX_BODY_MIB = 16;
const MAX_BODY_BYTES = MAX_BODY_MIB * 1024 * 1024;
const MAX_PARTS = 1000;
const READS_AHEAD = 16;

type Answer = (call: Call) => Promise<Reply>;

/** `answer` gets only calls that were admitted: unpacked, and with the gateway's secret taken out. */
export async function serve(
  access: Access,
  answer: Answer,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const over = new AbortController();
  setMaxListeners(0, over.signal);
  response.once('close', () => over.abort());
  const { status, headers, body } = await replyTo(access, answer, request, over.signal).catch(errorReply);
  try {
    response.writeHead(status, headers);
    if (Buffer.isBuffer(body)) response.end(body);
    else await pipeline(body, response);
  } catch {
    // One end has gone. A broken connection tells the other that the reply is not whole.
    response.destroy();
  }
}

async function replyTo(
  access: Access,
  answer: Answer,
  request: IncomingMessage,
  over: AbortSignal,
): Promise<Reply> {
  const { method = 'GET', url: given = '', headers } = request;
  access.checkCaller(headers);
  // gcloud sends a batch to the bare origin. The token is on each of its parts.
  const url = isBatch(method, given) ? given : access.admit(given);
  // The body is read whole, because it has to be searched for the gateway's own address.
  const body =
    (await readBody(request, MAX_BODY_BYTES)) ??
    refuse(own(413, 'uploadTooLarge', `A body may have at most ${MAX_BODY_MIB} MiB.`));
  const call = decompressed({ method, url, headers, body, over });
  const answerAdmitted: Answer = async (one) => answer(access.withoutToken(decompressed(one)));
  return isBatch(method, url) ? answerBatch(call, access, answerAdmitted) : answerAdmitted(call);
}

function decompressed(call: Call): Call {
  const { 'content-encoding': encoding = 'identity', ...headers } = call.headers;
  if (encoding === 'identity' || call.body.length === 0) return { ...call, headers };
  if (encoding !== 'gzip') refuse(own(415, 'badContent', 'A body must be plain or in gzip.'));
  const body =
    gunzipBody(call.body, MAX_BODY_BYTES) ??
    refuse(own(400, 'parseError', `The body is not gzip of at most ${MAX_BODY_MIB} MiB.`));
  return { ...call, headers, body };
}

function isBatch(method: string, url: string): boolean {
  return method === 'POST' && /^\/batch\/compute\/(?:v1|beta|alpha)(?:\?|$)/.test(url);
}

/** Answers the parts side by side, as Compute does. One that fails does not fail the others. */
function answerBatch(batch: Call, access: Access, answer: Answer): Reply {
  const { 'content-type': type = '', ...inherited } = batch.headers;
  const parts =
    parseMultipart(type, batch.body, MAX_PARTS) ??
    refuse(own(400, 'badRequest', `A batch is a multipart/mixed body of 1 to ${MAX_PARTS} calls.`));
  // Every part is admitted before the first is answered, so a batch that is turned away has changed nothing.
  const admitted = parts.map((part) => ({ ...part, url: access.admit(part.url) }));

  const calls = admitted.map((part) => {
    // A part inherits the batch's headers, its credentials among them. Its reply cannot be compressed.
    const headers = { ...inherited, ...part.headers, 'accept-encoding': 'identity' };
    return { ...part, headers, over: batch.over };
  });
  const { contentType, body } = formatMultipart(answerParts(calls, answer), `batch_${randomUUID()}`);
  return { status: 200, headers: { 'content-type': contentType }, body };
}

/**
 * Writes and polls all start at once. A list may have megabytes, so reads start only a few ahead of the part that
 * the tool is taking, and one reply at a time is in memory.
 */
function answerParts(calls: (Call & { contentId?: string })[], answer: Answer): AsyncIterable<ResponsePart> {
  const started = new Map<Call, Promise<Reply>>();
  const start = (call: Call): Promise<Reply> => {
    const reply = started.get(call) ?? answer(call).catch(errorReply);
    started.set(call, reply);
    return reply;
  };
  const whole = async (reply: Reply): Promise<ResponsePart> => ({ ...reply, body: await bytesOf(reply) });
  for (const call of calls) if (call.method !== 'GET' || call.url.includes('/operations/')) void start(call);

  return (async function* () {
    for (const [index, call] of calls.entries()) {
      for (const next of calls.slice(index, index + READS_AHEAD)) void start(next);
      const part = await start(call)
        .then(whole)
        .catch((error: unknown) => whole(errorReply(error)));
      started.delete(call);
      yield { ...part, contentId: call.contentId };
    }
  })();
}
