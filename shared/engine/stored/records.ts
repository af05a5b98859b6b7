import type { Ports } from '../ports/index.ts';
import type { Query, Stored, StoreWrite } from '../ports/store.ts';
import { logHistory } from '../state/events.ts';
import { isIn, type Phase, type Ticket } from '../state/phases.ts';
import { encode, ticketOf } from './codec.ts';
import { decodeLock, decodeRequest, UnreadableDocument } from './decode.ts';
import type { LockDocument } from './documents.ts';
import { marksOf } from './marks.ts';
import { queries } from './queries.ts';

const LARGEST_PAGE = 100;
const FREE_LOCK = { mode: 'exclusive', fence: 0, holders: {} };

/** A ticket as it was read, with the revision that a write based on it has to name. */
export type RequestRecord<P extends Phase = Phase> = Stored<Ticket<P>>;

function recordOf(stored: Stored): RequestRecord {
  return { ...stored, data: ticketOf(decodeRequest(stored).data) };
}

export function isRecordIn<Kind extends Phase['kind']>(
  record: RequestRecord | undefined,
  ...kinds: Kind[]
): record is RequestRecord<Extract<Phase, { kind: Kind }>> {
  return isIn(record?.data, ...kinds);
}

/** By id. A request that does not exist is `undefined`, and one that is unreadable is left out. */
export type Known = Map<string, RequestRecord | undefined>;

export interface Page<Bound> {
  records: RequestRecord[];
  /** Where the next page starts, if there may be one. */
  next?: Bound;
}

export interface Update {
  /** What the decision was based on; `undefined` for a new request. */
  from: RequestRecord | undefined;
  to: Ticket;
}

export type Saved = { ok: true; saved: RequestRecord } | { ok: false; current: RequestRecord | undefined };

/** The store in the engine's terms: checked documents, and writes that fail if their basis has changed. */
export class Records {
  readonly #ports: Pick<Ports, 'store' | 'random' | 'log'>;

  constructor(ports: Pick<Ports, 'store' | 'random' | 'log'>) {
    this.#ports = ports;
  }

  async get(id: string): Promise<RequestRecord | undefined> {
    const [stored] = await this.#ports.store.get('requests', [id]);
    return stored && recordOf(stored);
  }

  /** For work on some other request, which an unreadable document must not stop. */
  async others(ids: string[]): Promise<Known> {
    const found = ids.length > 0 ? await this.#ports.store.get('requests', ids) : [];
    const known: Known = new Map();
    for (const [index, id] of ids.entries()) {
      const stored = found[index];
      const record = stored && this.#readable(stored, recordOf);
      if (record || !stored) known.set(id, record);
    }
    return known;
  }

  /** One of those, unless it is missing or unreadable. */
  async other(id: string): Promise<RequestRecord | undefined> {
    return (await this.others([id])).get(id);
  }

  /** Leaves out unreadable documents, so that one of them cannot stop the work on others. */
  async page<Bound extends string | Date = string>(query: Query): Promise<Page<Bound>> {
    const found = await this.#ports.store.query(query);
    const records = found.flatMap((stored) => this.#readable(stored, recordOf) ?? []);
    const last = found[query.limit - 1]?.data as Record<string, Bound> | undefined;
    return { records, next: last?.[query.orderBy] };
  }

  /** The requests that have one of these marks, in order. Reads ever larger pages, for as long as it is asked. */
  async *marked(wanted: string[], firstPage: number, above?: string): AsyncGenerator<RequestRecord> {
    let next = above;
    let limit = firstPage;
    do {
      const page: Page<string> = await this.page(queries.marked(wanted, { limit, above: next }));
      yield* page.records.filter(({ data }) => marksOf(data).some((mark) => wanted.includes(mark)));
      ({ next } = page);
      limit = Math.min(limit * 2, LARGEST_PAGE);
    } while (next !== undefined);
  }

  /** A lock with no document is free; one that is unreadable comes back `undefined`. */
  async locks(ids: string[]): Promise<(Stored<LockDocument> | undefined)[]> {
    const found = await this.#ports.store.get('locks', ids);
    return ids.map((id, index) =>
      this.#readable(found[index] ?? { id, revision: undefined, data: FREE_LOCK }, decodeLock),
    );
  }

  /** Saves one request under a new stamp, with any other writes that must land with it. */
  async save(from: RequestRecord | undefined, to: Ticket, also: StoreWrite[] = []): Promise<Saved> {
    const next = this.stamped(to);
    const [saved] = (await this.commit([{ from, to: next }], also)) ?? [];
    if (saved) return { ok: true, saved };
    // A failed precondition may be our own doing: the commit landed, its reply was lost, and the client sent
    // it again. The stamp tells. Were we to stop here, nobody would act on what we had just stored.
    const current = await this.get(to.id);
    if (current?.data.stamp !== next.stamp) return { ok: false, current };
    logHistory(this.#ports.log, from?.data, next);
    return { ok: true, saved: current };
  }

  stamped<T extends Ticket>(ticket: T): T {
    return { ...ticket, stamp: this.#ports.random.uuid() };
  }

  /** All or nothing; `undefined` if someone else wrote first. */
  async commit(updates: Update[], also: StoreWrite[] = []): Promise<RequestRecord[] | undefined> {
    const puts = updates.map(({ from, to }): StoreWrite => {
      return { kind: 'put', collection: 'requests', id: to.id, data: encode(to), revision: from?.revision };
    });
    const revisions = await this.#ports.store.commit([...puts, ...also]);
    if (!revisions) return undefined;
    for (const { from, to } of updates) logHistory(this.#ports.log, from?.data, to);
    return updates.map(({ to }, index) => ({ id: to.id, revision: revisions[index], data: to }));
  }

  #readable<T>(stored: Stored, decode: (stored: Stored) => T): T | undefined {
    try {
      return decode(stored);
    } catch (error) {
      if (!(error instanceof UnreadableDocument)) throw error;
      this.#ports.log({ severity: 'ERROR', event: 'unreadable', message: error.message, id: stored.id });
      return undefined;
    }
  }
}
