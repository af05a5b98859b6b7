import type { Message } from '../shared/engine/ports/index.ts';
import { log } from './log.ts';
import { messageOf, type Push } from './push.ts';

/**
 * A `cloudEvent` handler. Resolving acknowledges the push; rejecting makes Pub/Sub send it again. It takes
 * one parameter, because the framework would wait for a second one to be called.
 */
export function target(handle: (message: Message) => Promise<void>): (event: unknown) => Promise<void> {
  return async (event) => {
    let message: Message | undefined;
    try {
      message = messageOf(event as Push | undefined);
      await handle(message);
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      log({ severity: 'ERROR', event: 'push-failed', message: reason, messageId: message?.id, error });
      throw error;
    }
  };
}
