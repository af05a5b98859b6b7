import { readNudge } from '../shared/engine/process/nudges.ts';
import type { Message, Ports } from '../shared/engine/ports/index.ts';
import { errorText } from '../shared/error-text.ts';

// Pub/Sub keeps only a few pushes open at first, and widens that window with each acknowledgement. `poll` holds a
// push for as long as it waits on Compute, so a few slow operations would fill the window and stop every other
// message. So a push is held only once acknowledgements have made room for it. If recent ones have not, the
// message makes its own room: it is passed on, which is to publish it again and acknowledge it at once.

/** One makes the room. The second is a reserve, because any failed push narrows the window. */
const ACKS_PER_HOLD = 2;
/** How long an acknowledgement is trusted. Pub/Sub does not say when it forgets a window. */
const ACK_LIFE_MS = 180_000;
/** An older message may be back after a failure, which took its room away. Redelivery takes at least 10 s. */
const FRESH_MS = 5000;
/** Ends the passing where messages never seem fresh, as with a wrong clock. */
const MAX_PASSES = 5;

type Handler = (message: Message) => Promise<void>;

/** Wraps the handler of the operations topic. Older releases ignore the attribute `passes`. */
export function wideningWindow(
  { bus, clock, log }: Pick<Ports, 'bus' | 'clock' | 'log'>,
  handle: Handler,
): Handler {
  let held = 0;
  /** When this process acknowledged each push that it handled. A pass counts only for its own message. */
  let acks: number[] = [];

  function hasRoom({ publishTime }: Message, passes: number): boolean {
    const now = clock.now();
    while ((acks[0] ?? now) < now - ACK_LIFE_MS) acks.shift();
    if (acks.length >= ACKS_PER_HOLD * (held + 1)) return true;
    return passes >= (now - Date.parse(publishTime) < FRESH_MS ? ACKS_PER_HOLD : MAX_PASSES);
  }

  /** Tells whether it has done so. A sweep, or a message that is not the queue's own, is never passed on. */
  async function passesOn(message: Message): Promise<boolean> {
    const passes = Math.max(0, Number(message.attributes.passes) || 0);
    if (hasRoom(message, passes) || typeof readNudge(message) !== 'object') return false;
    const body = JSON.parse(new TextDecoder().decode(message.data)) as object;
    try {
      await bus.publish('operations', body, { ...message.attributes, passes: String(passes + 1) });
      return true;
    } catch (error) {
      // Holding the push does less harm than failing it, which would pause the whole subscription.
      log({ severity: 'ERROR', event: 'error', message: errorText(error) });
      return false;
    }
  }

  return async (message) => {
    if (await passesOn(message)) return;
    held += 1;
    try {
      await handle(message);
      acks.push(clock.now());
    } catch (error) {
      acks = [];
      throw error;
    } finally {
      held -= 1;
    }
  };
}
