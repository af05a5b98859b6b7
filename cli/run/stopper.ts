import type { Client } from '../../shared/client/client.ts';
import { hasArrived, type Item, type Progress } from './progress.ts';

/** Winds down a run whose queue is in this process, and so cannot be left to go on. */
export class Stopper {
  readonly #client: Client;
  readonly #asked = new Set<string>();
  #stopping = false;

  constructor(client: Client) {
    this.#client = client;
  }

  get stopping(): boolean {
    return this.#stopping;
  }

  /** Last first, so that nothing fails for a cancelled dependency or moves up into a freed place. */
  stop(progress: Progress): void {
    this.#stopping = true;
    for (const item of [...progress.open].reverse()) this.sees(item);
  }

  /** A request can be cancelled only once it has arrived, which may be after the stop. */
  sees(item: Item): void {
    if (!this.#stopping || !hasArrived(item) || item.document.finishedAt || this.#asked.has(item.id)) return;
    this.#asked.add(item.id);
    // It fails only if the client has been closed, and then the run is over.
    this.#client.submit({ action: 'request.cancel', request: item.id }).catch(() => undefined);
  }
}
