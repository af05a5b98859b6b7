import type { Message } from '../shared/engine/ports/index.ts';

interface PushedMessage {
  data?: string;
  attributes?: Record<string, string>;
  messageId?: string;
  publishTime?: string;
}

/** What a `cloudEvent` target is given. A push without data is not converted, and arrives as it was sent. */
export interface Push {
  id?: string;
  time?: string;
  data?: { message?: PushedMessage };
  message?: PushedMessage;
}

export function messageOf(push: Push | undefined): Message {
  const message = push?.data?.message ?? push?.message;
  const id = message?.messageId ?? push?.id;
  if (!message || typeof id !== 'string' || id === '') {
    throw new Error('The body is not a Pub/Sub push. The subscription must not unwrap its payload.');
  }
  return {
    id,
    data: Buffer.from(message.data ?? '', 'base64'),
    attributes: message.attributes ?? {},
    publishTime: message.publishTime ?? push?.time ?? new Date().toISOString(),
  };
}
