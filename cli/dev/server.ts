import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { z } from 'zod';
import { toWire } from '../../shared/client/dev-wire.ts';
import type { Query, Stored, Watched } from '../../shared/engine/ports/store.ts';
import { errorText } from '../../shared/error-text.ts';
import { parseMessage } from '../../shared/request/parse/index.ts';
import { serveRequest } from '../../simulator/server.ts';
import { CommandFailure, systemReason } from '../errors.ts';
import { checkIsLocal, HttpError, readBytes, readObject, sendJson } from './http.ts';
import { messagesOf } from './pubsub.ts';
import type { DevSystem } from './system.ts';

const PUBSUB_CALL = /^POST \/v1\/projects\/([^/]+)\/((?:topics|subscriptions)\/[^/]+)$/;

/** The client takes its queries from `queries.ts`, so they are passed on as they are. */
const QUERY = z.looseObject({ limit: z.number() });
const GET = z.object({ collection: z.enum(['requests', 'checkups']), ids: z.array(z.coerce.string()) });
const WATCHED = z.union([
  z.object({ id: z.string() }),
  z.object({ prefix: z.string() }),
]) satisfies z.ZodType<Watched>;

async function pubsub(
  system: DevSystem,
  project: string,
  call: string,
  request: IncomingMessage,
): Promise<object> {
  const { prefix, results } = system;
  const body = await readObject(request);
  const topic = system.topics.find((each) => call === `topics/${prefix}-${each}:publish`);
  if (topic && project === system.project)
    return { messageIds: messagesOf(body).map((message) => system.publish(message, topic)) };
  switch (project === system.project && call) {
    case `subscriptions/${prefix}-results:pull`:
      return results.pull(body);
    case `subscriptions/${prefix}-results:acknowledge`:
      return results.acknowledge(body);
    default:
      throw new HttpError(
        404,
        `vpcq dev has the topic ${system.topics.map((each) => `${prefix}-${each}`).join(', the topic ')} and the subscription ${prefix}-results, in project ${system.project}. VPCQ_TEAMS adds teams' topics.`,
      );
  }
}

/** The answer to a call that has one, in a form for `JSON.stringify`. */
async function answer(system: DevSystem, call: string, request: IncomingMessage): Promise<unknown> {
  const { client } = system;
  const [, project, pubsubCall] = PUBSUB_CALL.exec(call) ?? [];
  if (project && pubsubCall) return pubsub(system, project, pubsubCall, request);
  if (call === 'GET /locks') return client.locks();
  if (call === 'GET /requests') return client.list();
  if (call === 'POST /requests') {
    const data = await readBytes(request);
    const messageId = system.publish({ data, attributes: {} });
    return { id: parseMessage(data).id ?? messageId, messageId };
  }
  const [, id] = /^GET \/requests\/(.+)$/.exec(call) ?? [];
  const status = id === undefined ? undefined : await client.status(id);
  if (status) return status;
  throw new HttpError(404, id ? `There is no request ${id}.` : 'Try GET /requests, /requests/ID or /locks.');
}

function refuseRead(): never {
  throw new HttpError(400, 'This is no read that a vpcq client makes.');
}

/** What a client with VPCQ_DEV_ENDPOINT reads in place of Firestore. */
async function serveStore(
  { queue: { store } }: DevSystem,
  call: string,
  body: object,
  response: ServerResponse,
): Promise<void> {
  const send = (value: unknown): void => sendJson(response, 200, toWire(value));
  const read = <T>(schema: z.ZodType<T>): T => schema.safeParse(body).data ?? refuseRead();
  if (call === 'locks') return send(await store.listLocks());
  if (call === 'query') return send(await store.query(read(QUERY) as unknown as Query));
  if (call === 'get') return send(await store.get(read(GET).collection, read(GET).ids));
  const watched = call === 'watch' ? read(WATCHED) : refuseRead();

  // Changes that come together go on one line, as they come from Firestore in one snapshot.
  const batch: Stored[] = [];
  const stop = store.watch(watched, (stored) => {
    if (batch.push(stored) === 1) setImmediate(() => response.write(`${toWire(batch.splice(0))}\n`));
  });
  response.once('close', stop).writeHead(200, { 'content-type': 'application/x-ndjson' }).flushHeaders();
}

function callOf({ method = '', url = '' }: IncomingMessage): string {
  try {
    return `${method} ${decodeURIComponent(url.replace(/\?.*/, ''))}`;
  } catch {
    throw new HttpError(400, 'The path is not properly percent-encoded.');
  }
}

async function serve(system: DevSystem, request: IncomingMessage, response: ServerResponse): Promise<void> {
  try {
    checkIsLocal(request);
    const call = callOf(request);
    const [, storeCall] = /^POST \/store\/(\w+)$/.exec(call) ?? [];
    if (/^\w+ \/(batch\/)?compute\//.test(call)) await serveRequest(system, request, response);
    else if (storeCall) await serveStore(system, storeCall, await readObject(request), response);
    else sendJson(response, 200, JSON.stringify(await answer(system, call, request), undefined, 2));
  } catch (error) {
    const refusal = error instanceof HttpError ? error : new HttpError(500, errorText(error));
    sendJson(response, refusal.code, JSON.stringify(refusal.body));
  }
}

export async function serveDev(system: DevSystem, port: number): Promise<{ url: string; close(): void }> {
  const server = createServer((request, response) => void serve(system, request, response));
  // Closing an idle connection can race a client's reuse of it.
  server.keepAliveTimeout = 0;
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    throw new CommandFailure(
      `Cannot listen on port ${port}: ${systemReason(error)}. Choose another with --port.`,
    );
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
