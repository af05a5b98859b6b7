import type { Message } from '../../shared/engine/ports/index.ts';
import { isRecord } from '../../shared/request/spellings.ts';
import { HttpError } from './http.ts';

const MAX_MESSAGES = 1000;
const MAX_KEPT_RESULTS = 10_000;
const ACK_DEADLINE_MS = 10_000;

export type Incoming = Pick<Message, 'data' | 'attributes'>;

function incoming(message: unknown): Incoming {
  const { data = '', attributes = {} } = isRecord(message) ? message : {};
  // Node would decode anything, by skipping what is not base64.
  if (typeof data !== 'string' || !/^[\w+/-]*={0,2}$/.test(data.replace(/\s/g, ''))) {
    throw new HttpError(400, "A message's data must be in base64.");
  }
  if (!isRecord(attributes) || Object.values(attributes).some((value) => typeof value !== 'string')) {
    throw new HttpError(400, "A message's attributes must be an object of strings.");
  }
  if (data === '' && Object.keys(attributes).length === 0) {
    throw new HttpError(400, 'A message needs data or at least one attribute.');
  }
  return { data: Buffer.from(data, 'base64'), attributes: attributes as Incoming['attributes'] };
}

/** The messages in the body of a publish call. One bad message refuses them all. */
export function messagesOf({ messages }: Record<string, unknown>): Incoming[] {
  if (Array.isArray(messages) && messages.length > 0 && messages.length <= MAX_MESSAGES) {
    return messages.map(incoming);
  }
  throw new HttpError(
    400,
    `The body must be {"messages": [{"data": BASE64}]}, with 1 to ${MAX_MESSAGES} of them.`,
  );
}

/** A pull subscription: a message that is not acknowledged in time is handed out again. */
export class Subscription {
  readonly #kept = new Map<string, { message: Message; hiddenUntil: number }>();

  add(message: Message): void {
    this.#kept.set(message.id, { message, hiddenUntil: 0 });
    const [oldest = ''] = this.#kept.keys();
    if (this.#kept.size > MAX_KEPT_RESULTS) this.#kept.delete(oldest);
  }

  pull({ maxMessages }: Record<string, unknown>): object {
    const most = Number(maxMessages);
    if (!(most >= 1)) throw new HttpError(400, 'maxMessages must be 1 or more.');
    const now = Date.now();
    const due = [...this.#kept.values()].filter(({ hiddenUntil }) => hiddenUntil <= now).slice(0, most);
    const receivedMessages = due.map((kept) => {
      kept.hiddenUntil = now + ACK_DEADLINE_MS;
      const { id, data, attributes, publishTime } = kept.message;
      const message = { messageId: id, data: Buffer.from(data).toString('base64'), attributes, publishTime };
      return { ackId: id, message };
    });
    return due.length > 0 ? { receivedMessages } : {};
  }

  acknowledge({ ackIds }: Record<string, unknown>): object {
    if (!Array.isArray(ackIds)) throw new HttpError(400, 'ackIds must be a list.');
    for (const id of ackIds) this.#kept.delete(String(id));
    return {};
  }
}
