import { request, type IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { CALL_LIMIT_MS } from '../engine/ports/index.ts';
import type { Stored } from '../engine/ports/store.ts';
import { parseEndpoint } from '../google/endpoint.ts';
import type { Connection } from './connection.ts';
import { fromWire, toWire } from './dev-wire.ts';
import { VpcqError } from './errors.ts';

function checkedOrigin(endpoint: string): string {
  try {
    if (parseEndpoint(endpoint).protocol === 'http') return new URL(endpoint).origin;
  } catch {
    // One sentence covers every way of being wrong.
  }
  throw new VpcqError('configuration', 'VPCQ_DEV_ENDPOINT must be the loopback URL that vpcq dev prints.');
}

/** The queue inside a running `vpcq dev`. */
export function devConnection(endpoint: string, project: string, prefix: string): Connection {
  const origin = checkedOrigin(endpoint);
  const gone = (cause?: unknown): VpcqError =>
    new VpcqError(
      'unavailable',
      `vpcq dev does not answer at ${origin}: start it, or unset VPCQ_DEV_ENDPOINT.`,
      {
        cause,
      },
    );

  async function post(path: string, body: object, signal: AbortSignal): Promise<IncomingMessage> {
    const reply = await new Promise<IncomingMessage>((resolve, reject) => {
      request(origin + path, { method: 'POST', signal }, resolve)
        .on('error', (cause) => reject(gone(cause)))
        .end(toWire(body));
    });
    if (reply.statusCode === 200) return reply;
    const words = (await text(reply)).slice(0, 500);
    throw new VpcqError('unavailable', `${origin} answered ${reply.statusCode ?? 0}: ${words}`);
  }

  const call = async <T>(path: string, body: object): Promise<T> =>
    fromWire(await text(await post(path, body, AbortSignal.timeout(CALL_LIMIT_MS)))) as T;

  // One at a time, so that messages arrive in the order of the calls.
  let publishing: Promise<unknown> = Promise.resolve();

  return {
    bus: {
      async publish(topic, body, attributes) {
        const messages = [{ data: Buffer.from(JSON.stringify(body)).toString('base64'), attributes }];
        const path = `/v1/projects/${project}/topics/${prefix}-${topic}:publish`;
        const published = publishing.then(() => call<{ messageIds: [string] }>(path, { messages }));
        publishing = published.catch(() => undefined);
        return (await published).messageIds[0];
      },
    },
    store: {
      async get(collection, ids) {
        const found = await call<(Stored | null)[]>('/store/get', { collection, ids });
        return found.map((stored) => stored ?? undefined);
      },
      query: (query) => call('/store/query', query),
      listLocks: () => call('/store/locks', {}),
      watch(watched, onChange, onError) {
        const stopping = new AbortController();
        const listen = async (): Promise<void> => {
          const input = await post('/store/watch', watched, stopping.signal);
          for await (const line of createInterface({ input })) {
            for (const stored of fromWire(line) as Stored[]) if (!stopping.signal.aborted) onChange(stored);
          }
          throw gone();
        };
        listen().catch((cause: unknown) => {
          if (!stopping.signal.aborted) onError(cause instanceof VpcqError ? cause : gone(cause));
        });
        return () => stopping.abort();
      },
    },
    close: () => publishing.then(() => undefined),
  };
}
