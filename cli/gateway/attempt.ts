import type { Client } from '../../shared/client/client.ts';
import { statusOf, type Status } from '../../shared/client/status.ts';
import { hasEnded, type RequestDocument } from '../../shared/engine/stored/documents.ts';
import type { Clock } from '../../shared/engine/ports/index.ts';
import { errorText } from '../../shared/error-text.ts';
import type { Change } from '../../shared/model/requests.ts';

const RETRY_MS = 1000;
/** A queue that is up has stored a request long before this, even from a cold start. */
const ARRIVAL_LIMIT_MS = 30_000;

/** The queue, for as long as the gateway is open. */
export interface Queue {
  client: Pick<Client, 'submit' | 'status' | 'follow'>;
  clock: Clock;
  closing: AbortSignal;
  /** Tells the user of trouble that the tool cannot. */
  say(sentence: string): void;
  /** Hears of each state of each request that is followed. */
  onStatus(status: Status): void;
}

/** One request in the queue, followed to its end. An operation has a new one each time it goes back in line. */
export class Attempt {
  readonly id: string;
  /** Resolves once the request has ended, or the gateway has closed. */
  readonly ended: Promise<void>;
  /** Absent until the queue has stored the request. */
  status?: Status;
  /** Whether this gateway has cancelled it. What came of that shows in `status`. */
  isCancelled = false;
  readonly #queue: Queue;

  constructor(id: string, queue: Queue, status?: Status) {
    this.id = id;
    this.status = status;
    this.#queue = queue;
    this.ended = this.#follow();
  }

  get hasEnded(): boolean {
    return this.status !== undefined && hasEnded(this.status);
  }

  /** A publish that fails is tried again, but only at times when the tool waits for the write. */
  publish(request: Change, isWanted: () => boolean): void {
    void this.#persist('send', async () => {
      if (!isWanted()) return false;
      await this.#queue.client.submit({ ...request, id: this.id });
      return true;
    });
  }

  cancel(): void {
    if (this.isCancelled || this.hasEnded) return;
    this.isCancelled = true;
    this.#sendCancel();
  }

  /** Its result is not awaited: what comes of it shows in the request. */
  #sendCancel(): void {
    void this.#persist('cancel', async () => {
      await this.#queue.client.submit({ action: 'request.cancel', request: this.id });
      return true;
    });
  }

  async #follow(): Promise<void> {
    const { client, closing } = this.#queue;
    const overdue = setTimeout(() => {
      if (!this.status) this.#queue.say(`The queue has not taken ${this.id} yet. Check that it is running.`);
    }, ARRIVAL_LIMIT_MS);
    const onChange = (document: RequestDocument): boolean => {
      // A cancel that was sent before the request had arrived may have overtaken it, and found nothing.
      const mayHaveMissed = this.isCancelled && !this.status;
      this.status = statusOf(document);
      if (mayHaveMissed) this.#sendCancel();
      this.#queue.onStatus(this.status);
      return this.hasEnded;
    };
    // While the queue cannot be read, it may still make the change. If the operation failed here, the tool
    // would believe that nothing was made. So the operation stays pending until its result has been read.
    await this.#persist('follow', () =>
      client.follow({ id: this.id }, onChange, { signal: closing }).then(() => true),
    );
    clearTimeout(overdue);
  }

  /** Tries until `work` gives true or nothing is left to try for. */
  async #persist(verb: string, work: () => Promise<boolean>): Promise<void> {
    const { clock, closing } = this.#queue;
    let hasSaid = false;
    const onFault = (error: unknown): false => {
      if (!hasSaid && !closing.aborted) this.#queue.say(`Could not ${verb} ${this.id}: ${errorText(error)}`);
      hasSaid = true;
      return false;
    };
    while (!this.hasEnded && !closing.aborted && !(await work().catch(onFault))) {
      await clock.sleep(RETRY_MS, closing);
    }
  }
}
