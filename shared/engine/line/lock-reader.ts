import type { Revision } from '../ports/store.ts';
import type { Invocation } from '../process/invocation.ts';
import { isIn } from '../state/phases.ts';
import type { LockDocument } from '../stored/documents.ts';

/** The locks that one decision rests on, each read once. */
export class LockReader {
  /** `undefined` is a lock that cannot be read. */
  readonly documents = new Map<string, LockDocument | undefined>();
  readonly revisions = new Map<string, Revision>();
  readonly #invocation: Invocation;

  constructor(invocation: Invocation) {
    this.#invocation = invocation;
  }

  async read(ids: string[]): Promise<void> {
    const unread = [...new Set(ids)].filter((id) => !this.documents.has(id));
    if (unread.length === 0) return;
    const found = await this.#invocation.records.locks(unread);
    for (const [index, id] of unread.entries()) {
      const lock = found[index];
      this.revisions.set(id, lock?.revision);
      this.documents.set(id, lock && (await this.#withoutOrphans(id, lock.data)));
    }
  }

  holdersOf(id: string): string[] {
    return Object.keys(this.documents.get(id)?.holders ?? {});
  }

  isFree(id: string): boolean {
    const lock = this.documents.get(id);
    return lock !== undefined && Object.keys(lock.holders).length === 0;
  }

  /**
   * An expired holder keeps its lock for as long as its request runs. One whose request was deleted by hand
   * would keep it for ever, so it is left out here, and the next grant writes the lock without it.
   */
  async #withoutOrphans(id: string, lock: LockDocument): Promise<LockDocument> {
    const now = this.#invocation.now();
    const holders = Object.entries(lock.holders);
    const expired = holders
      .filter(([, { expiresAt }]) => expiresAt.getTime() < now)
      .map(([holder]) => holder);
    if (expired.length === 0) return lock;
    const requests = await this.#invocation.records.others(expired);
    const isOrphan = (holder: string): boolean => {
      const ticket = requests.get(holder)?.data;
      return requests.has(holder) && !(isIn(ticket, 'running', 'holding') && ticket.locks.includes(id));
    };
    return { ...lock, holders: Object.fromEntries(holders.filter(([holder]) => !isOrphan(holder))) };
  }
}
