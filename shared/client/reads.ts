import { decodeRequest, UnreadableDocument } from '../engine/decode.ts';
import type { RequestDocument } from '../engine/documents.ts';
import type { Query, Stored } from '../engine/ports/store.ts';
import { queries } from '../engine/queries.ts';
import type { Connection } from './connection.ts';

export type Reader = Connection['store'];

export interface ListOptions {
  /** Only requests whose id starts with this, in the order of their ids. */
  prefix?: string;
  /** Only requests that have not ended, oldest first. */
  open?: boolean;
  /** The most to give: 50 by default, or with `prefix` or `open`, all. */
  limit?: number;
}

const PAGE = 1000;
const RECENT = 50;

/** Leaves out documents that this release cannot read, so that one of them does not hide the rest. */
export function readable(found: (Stored | undefined)[]): RequestDocument[] {
  return found.flatMap((stored) => {
    try {
      return stored ? [decodeRequest(stored).data] : [];
    } catch (error) {
      if (error instanceof UnreadableDocument) return [];
      throw error;
    }
  });
}

async function withPrefix(store: Reader, prefix: string): Promise<Stored[]> {
  const exact = await store.get('requests', [prefix]);
  const found = exact.filter((stored) => stored !== undefined);
  // `~` sorts after every character of an id. Ordering by one field needs no composite index.
  const query: Query = { orderBy: 'id', below: `${prefix}~`, limit: PAGE };
  for (let above: string | undefined = prefix; above !== undefined;) {
    const page: Stored[] = await store.query({ ...query, above });
    found.push(...page);
    above = page[PAGE - 1]?.id;
  }
  return found;
}

export async function listRequests(store: Reader, options: ListOptions): Promise<RequestDocument[]> {
  const { prefix, open, limit } = options;
  if (prefix !== undefined) {
    const all = readable(await withPrefix(store, prefix));
    return all.filter(({ finishedAt }) => !open || !finishedAt).slice(0, limit);
  }
  // One query, because many requests may share a time, and a page boundary would lose some of them.
  const query = open
    ? queries.open({ limit: limit ?? 2 ** 31 - 1 })
    : queries.recent({ limit: limit ?? RECENT });
  return readable(await store.query(query));
}
