/** Items in order. Finding a place is a binary search, so reads do not slow down as it grows. */
export class SortedList<T> {
  readonly items: T[];
  readonly #compare: (a: T, b: T) => number;

  /** `items` are in order already. */
  constructor(compare: (a: T, b: T) => number, items: T[] = []) {
    this.items = items;
    this.#compare = compare;
  }

  /** The index of the first item that has reached a point which all later items have reached too. */
  firstWhere(reached: (item: T) => boolean): number {
    let low = 0;
    let high = this.items.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (reached(this.items[middle] as T)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  add(item: T): void {
    this.items.splice(this.#placeOf(item), 0, item);
  }

  remove(item: T): void {
    const place = this.#placeOf(item);
    const found = this.items[place];
    if (found !== undefined && this.#compare(found, item) === 0) this.items.splice(place, 1);
  }

  #placeOf(item: T): number {
    return this.firstWhere((other) => this.#compare(other, item) >= 0);
  }
}
