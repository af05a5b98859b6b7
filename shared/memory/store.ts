import type {
  Collection,
  Query,
  Revision,
  Store,
  Stored,
  StoreWrite,
  Watched,
} from '../engine/ports/store.ts';
import { Copier } from './copier.ts';
import { QueryIndex, type Fields } from './query-index.ts';

function isWatched(watched: Watched, id: string): boolean {
  return 'id' in watched ? id === watched.id : id.startsWith(watched.prefix);
}

/** The store in one process. */
export class MemoryStore implements Store {
  /** Documents read and written, counted as Firestore bills them. */
  readonly usage = { reads: 0, writes: 0 };
  readonly #documents = {
    requests: new Map<string, Stored<Fields>>(),
    locks: new Map<string, Stored<Fields>>(),
    checkups: new Map<string, Stored<Fields>>(),
  };
  readonly #indexes = new Map<string, QueryIndex>();
  readonly #watchers = new Set<{ watched: Watched; onChange: (request: Stored) => void }>();
  readonly #copier = new Copier();
  #revision = 0;

  get(collection: Collection, ids: string[]): Promise<(Stored | undefined)[]> {
    this.usage.reads += ids.length;
    return Promise.resolve(ids.map((id) => this.#documents[collection].get(id)));
  }

  query(query: Query): Promise<Stored[]> {
    const ids = this.#indexFor(query).ids(query);
    this.usage.reads += Math.max(1, ids.length);
    return Promise.resolve(ids.flatMap((id) => this.#documents.requests.get(id) ?? []));
  }

  commit(writes: StoreWrite[]): Promise<Revision[] | undefined> {
    const isStale = (write: StoreWrite): boolean =>
      write.kind === 'put' && this.#documents[write.collection].get(write.id)?.revision !== write.revision;
    if (writes.some(isStale)) return Promise.resolve(undefined);
    this.usage.writes += writes.length;
    return Promise.resolve(writes.map((write) => this.#apply(write)));
  }

  listLocks(): Promise<Stored[]> {
    return Promise.resolve(this.all('locks'));
  }

  watch(watched: Watched, onChange: (request: Stored) => void): () => void {
    const watcher = { watched, onChange };
    this.#watchers.add(watcher);
    const { requests } = this.#documents;
    for (const request of 'id' in watched ? [requests.get(watched.id)] : requests.values()) {
      if (request && isWatched(watched, request.id)) this.#notify(watcher, request);
    }
    return () => this.#watchers.delete(watcher);
  }

  /** A look from outside, as in the console: it counts as no read. */
  all(collection: Collection): Stored[] {
    return [...this.#documents[collection].values()];
  }

  /** A deletion from outside, as by a person or the TTL. */
  delete(collection: Collection, id: string): void {
    if (collection === 'requests') this.#reindex(id, undefined);
    this.#documents[collection].delete(id);
  }

  #apply(write: StoreWrite): Revision {
    if (write.kind === 'put') {
      const before = this.#documents[write.collection].get(write.id)?.data;
      return this.#put(write.collection, write.id, this.#copier.document(write.data, before));
    }
    const lock = this.#documents.locks.get(write.id)?.data;
    if (write.kind === 'run') {
      const runs = new Set([...(Array.isArray(lock?.runs) ? (lock.runs as unknown[]) : []), write.run]);
      return this.#put('locks', write.id, { ...lock, runs: [...runs] });
    }
    const holders: Fields = {};
    const held = (lock?.holders ?? {}) as Fields;
    for (const id of Object.keys(held)) if (id !== write.request) holders[id] = held[id];
    if (write.holder) holders[write.request] = this.#copier.document(write.holder);
    const version = Math.max(write.version, typeof lock?.version === 'number' ? lock.version : 0);
    return this.#put('locks', write.id, {
      ...lock,
      ...this.#copier.document(write.fields),
      version,
      holders,
    });
  }

  #put(collection: Collection, id: string, data: Fields): Revision {
    const stored = { id, revision: ++this.#revision, data };
    if (collection === 'requests') {
      this.#reindex(id, data);
      for (const watcher of this.#watchers) if (isWatched(watcher.watched, id)) this.#notify(watcher, stored);
    }
    this.#documents[collection].set(id, stored);
    return stored.revision;
  }

  #notify(watcher: { watched: Watched; onChange: (request: Stored) => void }, request: Stored): void {
    // Later, so that a watcher never sees only a part of a batch.
    queueMicrotask(() => {
      if (this.#watchers.has(watcher)) watcher.onChange(request);
    });
  }

  #reindex(id: string, data: Fields | undefined): void {
    const before = this.#documents.requests.get(id)?.data;
    for (const index of this.#indexes.values()) index.update(id, before, data);
  }

  #indexFor(query: Query): QueryIndex {
    const shape = `${query.any?.field ?? ''} ${query.orderBy}`;
    let index = this.#indexes.get(shape);
    if (!index) {
      index = new QueryIndex(query);
      for (const { id, data } of this.#documents.requests.values()) index.update(id, undefined, data);
      this.#indexes.set(shape, index);
    }
    return index;
  }
}
