import { hasEnded, type RequestDocument } from '../../engine/stored/documents.ts';

export interface Tracked {
  id: string;
  /** Absent until the queue has taken it in. */
  document?: RequestDocument;
}

export type Arrived<Item> = Item & { document: RequestDocument };

export function hasArrived<Item extends Tracked>(item: Item): item is Arrived<Item> {
  return item.document !== undefined;
}

/** The latest known state of each request of a run. */
export class Tracker<Item extends Tracked> {
  readonly #items = new Map<string, Item>();
  readonly #open = new Set<Item>();
  readonly #unexpected: (document: RequestDocument) => Item | undefined;
  arrivals = 0;

  /** `unexpected` gives the item for a request that was never added, or nothing to leave it out. */
  constructor(unexpected: (document: RequestDocument) => Item | undefined = () => undefined) {
    this.#unexpected = unexpected;
  }

  get items(): Item[] {
    return [...this.#items.values()];
  }

  get open(): ReadonlySet<Item> {
    return this.#open;
  }

  get size(): number {
    return this.#items.size;
  }

  has(id: string): boolean {
    return this.#items.has(id);
  }

  add(item: Item): void {
    this.#items.set(item.id, item);
    this.#open.add(item);
  }

  /** Gives the item, unless it had already ended. */
  update(document: RequestDocument): Arrived<Item> | undefined {
    const item = this.#items.get(document.id) ?? this.#unexpected(document);
    if (!item) return undefined;
    if (!this.#items.has(item.id)) this.add(item);
    const isNew = item.document === undefined;
    // Also when it has ended, so that no older copy is kept alive.
    const updated = Object.assign(item, { document });
    if (!this.#open.has(item)) return undefined;
    if (isNew) this.arrivals++;
    if (hasEnded(document)) this.#open.delete(item);
    return updated;
  }
}
