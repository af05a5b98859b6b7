import { allOf } from '../process/all-of.ts';
import type { Records, RequestRecord } from '../stored/records.ts';

const KEPT_MS = 2000;

/** Lets a thousand requests that wait for the same two hundred read each of those once, not once each. */
export class RecentReads {
  readonly #reads = new Map<string, Promise<RequestRecord | undefined>>();
  #since = -Infinity;

  /** What it gives may be two seconds old. */
  async getAll(records: Records, ids: string[], now: number): Promise<(RequestRecord | undefined)[]> {
    if (now - this.#since > KEPT_MS) {
      this.#reads.clear();
      this.#since = now;
    }
    const unread = ids.filter((id) => !this.#reads.has(id));
    if (unread.length > 0) {
      const found = records.getAll(unread);
      for (const [index, id] of unread.entries())
        this.#reads.set(
          id,
          found.then((all) => all[index]),
        );
    }
    try {
      return await allOf(ids.flatMap((id) => this.#reads.get(id) ?? []));
    } catch (error) {
      this.#reads.clear();
      throw error;
    }
  }
}
