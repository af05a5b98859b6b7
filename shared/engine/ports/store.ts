export type Collection = 'requests' | 'locks' | 'checkups';

/** Opaque: whatever tells one state of a document from the next. */
export type Revision = unknown;

/** In `data`, times are Dates. Whoever reads it must not change it. */
export interface Stored<T = unknown> {
  id: string;
  revision: Revision;
  data: T;
}

/**
 * A query on `requests`. Documents that lack the `orderBy` field never match, which is how the engine
 * filters by state: see `queries.ts`.
 */
export interface Query {
  /** The array field holds at least one of the values. There may be any number of them, but not none. */
  any?: { field: string; values: string[] };
  orderBy: string;
  descending?: boolean;
  /** Exclusive bounds on the `orderBy` field, whichever the direction. */
  above?: string | Date;
  below?: string | Date;
  limit: number;
}

export type StoreWrite =
  /** Replaces the whole document, provided it is still at `revision`, or with none, still missing. */
  | { kind: 'put'; collection: Collection; id: string; data: object; revision: Revision }
  /**
   * Sets `fields` on a lock and sets one holder (or with none, removes it), leaving the rest alone. It has
   * no precondition, so that releases do not contend, and creates the lock if someone has deleted it.
   * It raises the lock's `version` to the one given, and never lowers it.
   */
  | {
      kind: 'holder';
      id: string;
      version: number;
      fields: object;
      request: string;
      holder: object | undefined;
    }
  /** Adds a run to the end of a lock's `runs`, unless it is there. It has no precondition either. */
  | { kind: 'run'; id: string; run: string };

export type Watched = { id: string } | { prefix: string };

/** Properties that are `undefined` are not stored. Every call but `watch` ends within `CALL_LIMIT_MS`. */
export interface Store {
  get(collection: Collection, ids: string[]): Promise<(Stored | undefined)[]>;
  query(query: Query): Promise<Stored[]>;
  /**
   * All of the writes or none. Gives each write's new revision, or `undefined` if a precondition failed or
   * the batch lost to another. Anything else throws. Neither proves that the batch did not land.
   */
  commit(writes: StoreWrite[]): Promise<Revision[] | undefined>;
  /** Every lock, held or free. */
  listLocks(): Promise<Stored[]>;
  /** Reports the matching requests as they stand and then as they change, until the result is called. */
  watch(watched: Watched, onChange: (request: Stored) => void, onError: (error: Error) => void): () => void;
}
