// Equal values in less memory, for a process that holds a whole run.

/** A shorter list is not worth looking for. */
const SHORTEST_LIST = 8;
/** Enough for the values that are in use at one time. */
const REMEMBERED = { lists: 1000, texts: 10_000, dates: 1000 };

/** V8 keeps a text as the pieces that it was joined from, or as a view of the whole that it was cut from. */
export function compactText(text: string): string {
  return text.length < 13 ? text : (JSON.parse(JSON.stringify(text)) as string);
}

export function isLongList(list: unknown[]): list is string[] {
  return list.length >= SHORTEST_LIST && list.every((item) => typeof item === 'string');
}

function remembered<Key, Value>(known: Map<Key, Value>, most: number, key: Key, value: Value): Value {
  if (known.size >= most) known.clear();
  known.set(key, value);
  return value;
}

/** Gives one value for those that are equal, so nobody may change what it gives. */
export class Pool {
  readonly #lists = new Map<string, string[]>();
  readonly #texts = new Map<string, string>();
  readonly #dates = new Map<number, Date>();

  /** Thousands of requests that are `after` the same two hundred share one list, or at least its ids. */
  list(list: string[]): string[] {
    if (list.length < SHORTEST_LIST) return list;
    const key = JSON.stringify(list);
    const copy = (): string[] => list.map((text) => this.text(text));
    return this.#lists.get(key) ?? remembered(this.#lists, REMEMBERED.lists, key, copy());
  }

  text(text: string): string {
    return this.#texts.get(text) ?? remembered(this.#texts, REMEMBERED.texts, text, text);
  }

  date(date: Date): Date {
    return this.#dates.get(date.getTime()) ?? remembered(this.#dates, REMEMBERED.dates, date.getTime(), date);
  }
}
