/** Items in the order of their keys, found by binary search. Equal keys keep their order of arrival. */
export class SortedList<Item, Key extends string | number = string> {
  readonly #items: Item[] = [];
  readonly #keyOf: (item: Item) => Key;

  constructor(keyOf: (item: Item) => Key) {
    this.#keyOf = keyOf;
  }

  get first(): Item | undefined {
    return this.#items[0];
  }

  shift(): void {
    this.#items.shift();
  }

  add(item: Item): void {
    this.#items.splice(this.#indexAfter(this.#keyOf(item)), 0, item);
  }

  get(key: Key): Item | undefined {
    const item = this.atOrBefore(key);
    return item !== undefined && this.#keyOf(item) === key ? item : undefined;
  }

  delete(key: Key): void {
    if (this.get(key) !== undefined) this.#items.splice(this.#indexAfter(key) - 1, 1);
  }

  atOrBefore(key: Key): Item | undefined {
    return this.#items[this.#indexAfter(key) - 1];
  }

  *after(key: Key): Generator<Item> {
    for (let index = this.#indexAfter(key); index < this.#items.length; index++) {
      yield this.#items[index] as Item;
    }
  }

  #indexAfter(key: Key): number {
    let low = 0;
    let high = this.#items.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#keyOf(this.#items[middle] as Item) <= key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export function byName<Item extends { name: string }>(): SortedList<Item> {
  return new SortedList((item) => item.name);
}
