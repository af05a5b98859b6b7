import type { Query } from '../engine/ports/store.ts';
import { SortedList } from './sorted-list.ts';

export type Fields = Record<string, unknown>;

interface Entry {
  key: string | number;
  id: string;
}

const NONE: ReadonlySet<unknown> = new Set();
/** An index without an array field has one list. */
const WHOLE: ReadonlySet<unknown> = new Set([undefined]);

function keyOf(value: unknown): string | number | undefined {
  if (value instanceof Date) return value.getTime();
  return typeof value === 'string' ? value : undefined;
}

function compare(a: Entry, b: Entry): number {
  if (a.key !== b.key) return a.key < b.key ? -1 : 1;
  return a.id < b.id ? -1 : Number(a.id > b.id);
}

/** Answers the queries of one shape at a cost that depends on their limit, not on the collection's size. */
export class QueryIndex {
  readonly #lists = new Map<unknown, SortedList<Entry>>();
  readonly #arrayField: string | undefined;
  readonly #orderBy: string;

  constructor({ any, orderBy }: Query) {
    this.#arrayField = any?.field;
    this.#orderBy = orderBy;
  }

  update(id: string, before: Fields | undefined, after: Fields | undefined): void {
    const [oldKey, newKey] = [keyOf(before?.[this.#orderBy]), keyOf(after?.[this.#orderBy])];
    const isSameList = !this.#arrayField || before?.[this.#arrayField] === after?.[this.#arrayField];
    if (oldKey === newKey && (oldKey === undefined || isSameList)) return;
    const oldValues = this.#valuesOf(oldKey === undefined ? undefined : before);
    const newValues = this.#valuesOf(newKey === undefined ? undefined : after);
    const stays = (value: unknown): boolean =>
      oldKey === newKey && oldValues.has(value) && newValues.has(value);

    for (const value of oldValues) {
      if (oldKey === undefined || stays(value)) continue;
      const list = this.#lists.get(value);
      list?.remove({ key: oldKey, id });
      if (list?.items.length === 0) this.#lists.delete(value);
    }
    if (newKey === undefined) return;
    const entry = { key: newKey, id };
    for (const value of newValues) {
      if (stays(value)) continue;
      const list = this.#lists.get(value);
      if (list) list.add(entry);
      else this.#lists.set(value, new SortedList(compare, [entry]));
    }
  }

  ids({ any, descending, limit, ...bounds }: Query): string[] {
    const [above, below] = [keyOf(bounds.above), keyOf(bounds.below)];
    const entries = (any?.values ?? [undefined]).flatMap((value) => {
      const list = this.#lists.get(value);
      if (!list) return [];
      const start = above === undefined ? 0 : list.firstWhere(({ key }) => key > above);
      const end = below === undefined ? list.items.length : list.firstWhere(({ key }) => key >= below);
      return descending
        ? list.items.slice(Math.max(start, end - limit), end)
        : list.items.slice(start, Math.min(end, start + limit));
    });
    entries.sort(descending ? (a, b) => compare(b, a) : compare);
    return [...new Set(entries.map(({ id }) => id))].slice(0, limit);
  }

  #valuesOf(fields: Fields | undefined): ReadonlySet<unknown> {
    if (fields && this.#arrayField === undefined) return WHOLE;
    const values = fields?.[this.#arrayField ?? ''];
    return Array.isArray(values) ? new Set(values) : NONE;
  }
}
