import { once } from 'node:events';
import { createServer } from 'node:http';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gunzipBody, readBody } from '../shared/http/body.ts';
import { formatMultipart, parseMultipart, type ResponsePart } from '../shared/http/multipart.ts';
import { errorReply, type HttpCall, type Reply } from './calls.ts';
import { badRequest, malformedBody, Refusal, refuse } from './errors.ts';
import { ConnectionLost } from './faults.ts';

export interface SimulatorServer {
  /** The origin, such as `http://127.0.0.1:8080`, with no final slash. */
  url: string;
  /** Also ends open connections and the waits on them. */
  close(): Promise<void>;
}

interface Model {
  handle(call: HttpCall): Promise<Reply>;
}

const MAX_BODY_BYTES = 8 * 1024 * 1024;
const BATCH_PATH = /^\/batch\/compute\/(?:v1|beta)(?:\?|$)/;
const BATCH_BOUNDARY = 'batch_simulated_compute';
const JSON_TYPE = 'application/json; charset=UTF-8';

/** Serves a simulator on 127.0.0.1, on a free port unless one is given. */
export async function serveSimulator(
  simulator: Model,
  { port = 0 }: { port?: number } = {},
): Promise<SimulatorServer> {
  const server = createServer((request, response) => void serveRequest(simulator, request, response));
  // Closing an idle connection can race a client's reuse of it, which would be a fault that nobody injected.
  server.keepAliveTimeout = 0;
  await once(server.listen({ port, host: '127.0.0.1', backlog: 4096 }), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Answers one request, for a server that has other paths besides Compute's. Never rejects. */
export async function serveRequest(
  simulator: Model,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const hangUp = new AbortController();
  response.once('close', () => {
    if (!response.writableFinished) hangUp.abort();
  });
  const { method = 'GET', url = '/', headers } = request;
  const forward = async (call: HttpCall, bytes: Buffer): Promise<Reply> => {
    try {
      return await simulator.handle({
        ...call,
        body: parseBody(bytes.toString(), headers.host),
        signal: hangUp.signal,
      });
    } catch (error) {
      if (error instanceof Refusal) return errorReply(error.error);
      throw error;
    }
  };
  const send = ({ status, body }: Reply): void => {
    response.writeHead(status, { 'content-type': JSON_TYPE }).end(JSON.stringify(body));
  };

  try {
    const bytes = await unpackedBody(request);
    if (method !== 'POST' || !BATCH_PATH.test(url)) {
      send(await forward({ method, url, headers }, bytes));
      return;
    }
    const parts =
      parseMultipart(headers['content-type'] ?? '', bytes) ??
      refuse(badRequest('A batch must be a multipart/mixed body with at least one part.'));
    const answers = await Promise.all(
      parts.map(async (part): Promise<ResponsePart> => {
        const path = part.url.replace(/^https?:\/\/[^/]+/, '');
        const call = { method: part.method, url: path, headers: { ...headers, ...part.headers } };
        const { status, body } = await forward(call, part.body);
        const json = Buffer.from(JSON.stringify(body));
        return { contentId: part.contentId, status, headers: { 'Content-Type': JSON_TYPE }, body: json };
      }),
    );
    const { contentType, body } = formatMultipart(answers, BATCH_BOUNDARY);
    body.pipe(response.writeHead(200, { 'content-type': contentType }));
  } catch (error) {
    if (error instanceof ConnectionLost || hangUp.signal.aborted) response.destroy();
    else if (error instanceof Refusal) send(errorReply(error.error));
    else
      send(
        errorReply({ status: 500, reason: 'internalError', message: `Simulator fault: ${String(error)}` }),
      );
  }
}

async function unpackedBody(request: IncomingMessage): Promise<Buffer> {
  const bytes =
    (await readBody(request, MAX_BODY_BYTES)) ??
    refuse({ status: 413, reason: 'uploadTooLarge', message: `The body is over ${MAX_BODY_BYTES} bytes.` });
  if (bytes.length === 0 || request.headers['content-encoding'] !== 'gzip') return bytes;
  return gunzipBody(bytes, MAX_BODY_BYTES) ?? refuse(malformedBody());
}

/** gcloud builds links from the endpoint that it was given. Like Compute, this server knows only its own. */
function parseBody(text: string, host = ''): unknown {
  if (text.trim() === '') return undefined;
  const ownRoot = `http://${host}/compute/`;
  try {
    return JSON.parse(text, (key, value: unknown) =>
      typeof value === 'string' && key !== 'description' && value.startsWith(ownRoot)
        ? `https://www.googleapis.com/compute/${value.slice(ownRoot.length)}`
        : value,
    );
  } catch {
    return refuse(malformedBody());
  }
}
