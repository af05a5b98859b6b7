import { hasEnded, type RequestDocument } from '../../shared/engine/stored/documents.ts';
import type { Request } from '../../shared/model/requests.ts';
import { isUrgent } from '../../shared/model/actions.ts';
import { describeRequest } from '../describe.ts';
import { safe } from '../terminal.ts';
import { withoutRun } from './run.ts';

export interface Item {
  id: string;
  /** The id as the manifest has it. */
  label: string;
  /** What it is about. */
  subject: string;
  /** Known even if the queue refuses it, and so keeps none of its content. */
  urgent: boolean;
  /** Its place in the manifest, as `FILE:LINE`. */
  source?: string;
  /** Absent until the queue has taken it in. */
  document?: RequestDocument;
}

export type ArrivedItem = Item & { document: RequestDocument };

export function hasArrived(item: Item): item is ArrivedItem {
  return item.document !== undefined;
}

/** The latest known state of each request of a run. */
export class Progress {
  readonly #items = new Map<string, Item>();
  readonly #open = new Set<Item>();
  readonly #home: string | undefined;
  arrivals = 0;

  /** Names in the `home` project are shown without it. */
  constructor(home?: string) {
    this.#home = home;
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

  expect(id: string, request: Request | undefined, source?: string): Item {
    const subject = request ? describeRequest(request, this.#home) : 'refused on arrival';
    const item = {
      id,
      label: safe(withoutRun(id)),
      subject: safe(withoutRun(subject)),
      urgent: isUrgent(request),
      source,
    };
    this.#items.set(id, item);
    this.#open.add(item);
    return item;
  }

  /** Gives the item, unless it had already ended. */
  update(document: RequestDocument): ArrivedItem | undefined {
    const item = this.#items.get(document.id) ?? this.expect(document.id, document.request);
    const isNew = item.document === undefined;
    // Also when it has ended, so that no older copy is kept alive.
    const updated = Object.assign(item, { document });
    if (!this.#open.has(item)) return undefined;
    if (isNew) this.arrivals++;
    if (hasEnded(document)) this.#open.delete(item);
    return updated;
  }
}
