import { isHold } from '../../model/actions.ts';
import type { Revision } from '../ports/store.ts';
import type { Invocation } from '../process/invocation.ts';
import { isIn } from '../state/phases.ts';
import { modeOf, type Holder, type LockDocument } from '../stored/documents.ts';

export const MAX_ROUTES_AT_ONCE = 100;
/** A holder that has had a lock for this long is not about to let go. */
export const STALL_MS = 60_000;

/** The locks that one decision rests on, each read once. */
export class Locks {
  /** `undefined` is a lock that cannot be read, and so cannot be had. */
  readonly documents = new Map<string, LockDocument | undefined>();
  readonly revisions = new Map<string, Revision>();
  readonly #invocation: Invocation;

  constructor(invocation: Invocation) {
    this.#invocation = invocation;
  }

  async read(ids: string[]): Promise<this> {
    const unread = [...new Set(ids)].filter((id) => !this.documents.has(id));
    const found = unread.length > 0 ? await this.#invocation.records.locks(unread) : [];
    for (const [index, id] of unread.entries()) {
      const lock = found[index];
      this.revisions.set(id, lock?.revision);
      this.documents.set(id, lock && (await this.#withoutOrphans(id, lock.data)));
    }
    return this;
  }

  /** Takes in that routes have let go of these locks, if that is all that has changed. A choice then still stands. */
  async catchUp(ids: string[]): Promise<boolean> {
    if (ids.some((id) => this.isFree(id))) return false;
    const now = await new Locks(this.#invocation).read(ids);
    const isOnlyFreed = (id: string): boolean => {
      const [before, left] = [this.holdersOf(id), now.holdersOf(id)];
      const [was, is] = [this.get(id), now.get(id)];
      const isSame = was?.fence === is?.fence && was?.runs?.length === is?.runs?.length;
      return isSame && left.length < before.length && left.every((holder) => before.includes(holder));
    };
    if (!ids.every(isOnlyFreed)) return false;
    for (const id of ids) {
      this.documents.set(id, now.get(id));
      this.revisions.set(id, now.revisions.get(id));
    }
    return true;
  }

  get(id: string): LockDocument | undefined {
    return this.documents.get(id);
  }

  holdersOf(id: string): string[] {
    return Object.keys(this.get(id)?.holders ?? {});
  }

  isFree(id: string): boolean {
    return this.get(id) !== undefined && this.holdersOf(id).length === 0;
  }

  /** Not by its `mode`: if someone deletes a lock that a peering holds, it can get holders of both kinds. */
  isFull(id: string): boolean {
    const holders = this.#holders(id);
    const isExclusive = holders.some(({ action }) => modeOf(action) === 'exclusive');
    return !this.get(id) || isExclusive || holders.length >= MAX_ROUTES_AT_ONCE;
  }

  isOnHold(id: string): boolean {
    return this.#holders(id).some(({ action }) => isHold(action));
  }

  hasLongHolder(id: string, now: number): boolean {
    return this.heldSince(id) + STALL_MS <= now;
  }

  /** `Infinity` if it is free. */
  heldSince(id: string): number {
    return Math.min(...this.#holders(id).map(({ since }) => since.getTime()));
  }

  #holders(id: string): Holder[] {
    return Object.values(this.get(id)?.holders ?? {});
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
