import { decodeRequest } from '../engine/stored/decode.ts';
import type { RequestDocument } from '../engine/stored/documents.ts';
import type { Stored, Watched } from '../engine/ports/store.ts';
import { asVpcqError } from './errors.ts';
import type { Reader } from './reads.ts';

const PING_INTERVAL_MS = 30_000;
/** A long wait outlives a short loss of the connection. */
const MAX_FAILED_PINGS = 3;

/** Shows `look` each state of the watched requests until it gives a value, or `ended` rejects. */
export async function watchUntil<T>(
  store: Reader,
  targets: Watched[],
  look: (document: RequestDocument) => T | undefined,
  ended: Promise<never>,
): Promise<T> {
  const cleanUps: (() => void)[] = [];
  try {
    return await new Promise<T>((resolve, reject) => {
      const fail = (error: unknown): void => reject(asVpcqError(error));
      ended.catch(reject);
      const onChange = (stored: Stored): void => {
        try {
          const value = look(decodeRequest(stored).data);
          if (value !== undefined) resolve(value);
        } catch (error) {
          fail(error);
        }
      };
      for (const target of targets) cleanUps.push(store.watch(target, onChange, fail));
      cleanUps.push(keepPinging(store, fail));
    });
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}

/** A read, which ends in bounded time and says what is wrong. A watch that gets no answer retries in silence. */
export async function pingStore(store: Reader): Promise<void> {
  await store.get('requests', ['ping']);
}

function keepPinging(store: Reader, fail: (error: unknown) => void): () => void {
  let failures = 0;
  const timer = setInterval(() => {
    pingStore(store).then(
      () => (failures = 0),
      (error: unknown) => {
        if (++failures === MAX_FAILED_PINGS) fail(error);
      },
    );
  }, PING_INTERVAL_MS);
  return () => clearInterval(timer);
}
