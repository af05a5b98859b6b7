import type { Clock, Random } from '../shared/engine/ports/index.ts';
import type { Collection, Query, Revision, Stored, StoreWrite } from '../shared/engine/ports/store.ts';
import { MemoryStore } from '../shared/memory/store.ts';

const MAX_DOCUMENT_BYTES = 2 ** 20;
const MAX_COMMIT_BYTES = 10 * 2 ** 20;
const DOCUMENT_OVERHEAD_BYTES = 32;

/** The memory store with Firestore's size limits, and with calls that take `callMs` on average. */
export class RemoteStore extends MemoryStore {
  readonly #clock: Clock;
  readonly #random: Random;
  readonly #callMs: number;

  constructor(clock: Clock, random: Random, callMs: number) {
    super();
    this.#clock = clock;
    this.#random = random;
    this.#callMs = callMs;
  }

  override get(collection: Collection, ids: string[]): Promise<(Stored | undefined)[]> {
    return this.#call(() => super.get(collection, ids));
  }

  override query(query: Query): Promise<Stored[]> {
    return this.#call(() => super.query(query));
  }

  override commit(writes: StoreWrite[]): Promise<Revision[] | undefined> {
    return this.#call(() => {
      checkSize(writes);
      return super.commit(writes);
    });
  }

  /** It takes effect part of the way through, so an answer may be out of date when it arrives. */
  async #call<T>(effect: () => Promise<T>): Promise<T> {
    await this.#travel();
    const answer = await effect();
    await this.#travel();
    return answer;
  }

  async #travel(): Promise<void> {
    if (this.#callMs > 0) await this.#clock.sleep((this.#callMs / 2) * (0.5 + this.#random.fraction()));
  }
}

function checkSize(writes: StoreWrite[]): void {
  let total = 0;
  for (const write of writes) {
    const content = write.kind === 'put' ? write.data : write;
    const bytes = DOCUMENT_OVERHEAD_BYTES + bytesOf(write.id) + bytesOf(content);
    if (bytes > MAX_DOCUMENT_BYTES) throw new Error(`Document ${write.id} is too large: ${bytes} bytes.`);
    total += bytes;
  }
  if (total > MAX_COMMIT_BYTES) throw new Error(`The commit is too large: ${total} bytes.`);
}

/** Firestore's storage size. */
function bytesOf(value: unknown): number {
  if (value === undefined) return 0;
  if (typeof value === 'string') return Buffer.byteLength(value) + 1;
  if (typeof value === 'number' || value instanceof Date) return 8;
  if (typeof value !== 'object' || value === null) return 1;
  let bytes = 0;
  if (Array.isArray(value)) for (const item of value) bytes += bytesOf(item);
  else
    for (const [name, field] of Object.entries(value))
      if (field !== undefined) bytes += bytesOf(name) + bytesOf(field);
  return bytes;
}
