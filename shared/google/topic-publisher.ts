import type { Deadline } from './deadline.ts';

export interface Outgoing {
  data: Buffer;
  attributes: Record<string, string>;
}

/** Gives the messages' ids, in order. */
export type SendBatch = (messages: Outgoing[], deadline: Deadline) => Promise<string[]>;

interface Waiting {
  message: Outgoing;
  deadline: Deadline;
  resolve: (id: string) => void;
  reject: (error: unknown) => void;
}

const MAX_BATCH_MESSAGES = 1000;
const MAX_BATCH_BYTES = 1_000_000;

/**
 * Keeps one batch in flight. A lone message leaves at once, with no timer to wait for; those that come
 * meanwhile form the next batch; and messages reach the topic in the order of the calls.
 */
export class TopicPublisher {
  readonly #send: SendBatch;
  readonly #waiting: Waiting[] = [];
  #sending: Promise<void> | undefined;

  constructor(send: SendBatch) {
    this.#send = send;
  }

  publish(message: Outgoing, deadline: Deadline): Promise<string> {
    const published = new Promise<string>((resolve, reject) => {
      this.#waiting.push({ message, deadline, resolve, reject });
    });
    this.#sending ??= this.#sendAll();
    return deadline.race(published);
  }

  async drained(): Promise<void> {
    await this.#sending;
  }

  async #sendAll(): Promise<void> {
    // Lets the caller's loop finish, so that its first message does not travel alone.
    await Promise.resolve();
    while (this.#waiting.length > 0) await this.#sendBatch(this.#takeBatch());
    this.#sending = undefined;
  }

  #takeBatch(): Waiting[] {
    let bytes = 0;
    let count = 0;
    for (const { message } of this.#waiting) {
      bytes += message.data.length;
      if (count === MAX_BATCH_MESSAGES || (count > 0 && bytes > MAX_BATCH_BYTES)) break;
      count += 1;
    }
    // Whoever ran out of time while waiting is told that the message was not published.
    return this.#waiting.splice(0, count).filter(({ deadline }) => deadline.leftMs > 0);
  }

  async #sendBatch(batch: Waiting[]): Promise<void> {
    const newest = batch.at(-1);
    if (!newest) return;
    try {
      const messages = batch.map(({ message }) => message);
      const ids = await this.#send(messages, newest.deadline);
      for (const [index, id] of ids.entries()) batch[index]?.resolve(id);
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  }
}
