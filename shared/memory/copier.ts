import { isLongList, Pool } from '../compact.ts';
import type { Fields } from './query-index.ts';

/** Makes deep copies without the undefined properties, as a database would keep them, in little memory. */
export class Copier {
  readonly #pool = new Pool();

  /** `before` is the copy that it replaces. What has not changed is taken from there. */
  document(data: object, before?: Fields): Fields {
    const fields: [string, unknown][] = [];
    for (const key of Object.keys(data)) {
      const value = (data as Fields)[key];
      if (value !== undefined) fields.push([key, this.#copy(value, before?.[key])]);
    }
    // Given this many fields one by one, V8 would make it a hash table, which is larger and slower to read.
    return Object.fromEntries(fields);
  }

  #copy(value: unknown, before: unknown): unknown {
    if (value === before) return before;
    if (typeof value === 'string') return this.#pool.text(value);
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Date) return this.#pool.date(value);
    const old = (before ?? {}) as Fields;
    if (Array.isArray(value)) {
      if (isLongList(value)) return this.#pool.list(value);
      const items = value.map((item, index) => this.#copy(item, old[index]));
      // The same list as before spares the indexes their work.
      const isSame = Array.isArray(before) && before.length === items.length;
      return isSame && items.every((item, index) => item === before[index]) ? before : items;
    }
    const copy: Fields = {};
    for (const key of Object.keys(value)) {
      const field = (value as Fields)[key];
      if (field !== undefined) copy[key] = this.#copy(field, old[key]);
    }
    return copy;
  }
}
