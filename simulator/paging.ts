import { invalid, refuse } from './errors.ts';
import type { Filter } from './filter.ts';

const MAX_RESULTS = 500;
const NEWEST_FIRST = 'creationTimestamp desc';

export interface Listing<Item, Resource> {
  /** The items whose keys come after one, in order. */
  after(key: string): Iterable<Item>;
  keyOf(item: Item): string;
  /** Gives nothing for an item that reads cannot see. */
  describe(item: Item): Resource | undefined;
  createdAt(item: Item): string;
}

export interface Page<Resource> {
  items?: Resource[];
  nextPageToken?: string;
}

/** A token holds the last key given out, so changes between pages neither repeat nor skip an item. */
export function page<Item, Resource extends object>(
  listing: Listing<Item, Resource>,
  query: URLSearchParams,
  filter: Filter,
  pageSize = MAX_RESULTS,
): Page<Resource> {
  const size = Math.min(maxResults(query), pageSize);
  const items: Resource[] = [];
  let lastKey = '';
  for (const [key, item] of ordered(listing, query.get('orderBy'), startKey(query))) {
    const resource = listing.describe(item);
    if (!resource || !filter.matches(resource)) continue;
    if (items.length === size)
      return { items, nextPageToken: Buffer.from(`>${lastKey}`).toString('base64url') };
    items.push(resource);
    lastKey = key;
  }
  return items.length > 0 ? { items } : {};
}

function* ordered<Item>(
  listing: Listing<Item, unknown>,
  orderBy: string | null,
  start: string,
): Generator<[string, Item]> {
  if (!orderBy || orderBy === 'name') {
    for (const item of listing.after(start)) yield [listing.keyOf(item), item];
    return;
  }
  if (orderBy !== NEWEST_FIRST) refuse(invalid('orderBy', orderBy, `Must be 'name' or '${NEWEST_FIRST}'.`));
  yield* [...listing.after('')]
    .map((item): [string, Item] => [
      `${String(Date.parse(listing.createdAt(item))).padStart(16, '0')} ${listing.keyOf(item)}`,
      item,
    ])
    .filter(([key]) => start === '' || key < start)
    .sort(([a], [b]) => (a < b ? 1 : -1));
}

function maxResults(query: URLSearchParams): number {
  const text = query.get('maxResults') ?? '0';
  if (!/^\d+$/.test(text) || Number(text) > MAX_RESULTS) {
    refuse(invalid('maxResults', text, `Must be from 0 to ${MAX_RESULTS}.`));
  }
  return Number(text) || MAX_RESULTS;
}

function startKey(query: URLSearchParams): string {
  const token = query.get('pageToken');
  if (!token) return '';
  const decoded = Buffer.from(token, 'base64url').toString();
  return decoded.startsWith('>')
    ? decoded.slice(1)
    : refuse(invalid('pageToken', token, 'Supplied token is invalid.'));
}
