import { z } from 'zod';
import { FULL_ID } from '../../request/parse/fields.ts';
import type { Bus, Message } from '../ports/index.ts';

/** Asks for a look at a request. The store holds the truth, so it is safe to lose, repeat or reorder. */
export interface Nudge {
  id: string;
  /** If the request still has this stamp, its wait is over, whatever the receiver's clock says. */
  stamp?: string;
  /** It is meant for a sleep out of line, which someone else may have ended since. */
  alarm?: boolean;
}

export const NUDGE_ATTRIBUTES = { nudge: 'true' };

export function isNudge(message: Message): boolean {
  return Object.hasOwn(message.attributes, 'nudge');
}

export async function sendNudge(bus: Bus, nudge: Nudge, delayMs = 0): Promise<void> {
  if (delayMs > 0) await bus.publishLater(nudge, NUDGE_ATTRIBUTES, Math.ceil(delayMs));
  else await bus.publish('requests', nudge, NUDGE_ATTRIBUTES);
}

export async function sendPoll(bus: Bus, nudge: Nudge): Promise<void> {
  await bus.publish('operations', nudge, NUDGE_ATTRIBUTES);
}

const NUDGE = z.object({
  // The id becomes a document's name, and anyone who may publish can write one.
  id: z.string().regex(FULL_ID),
  stamp: z.string().optional().catch(undefined),
  alarm: z.boolean().optional().catch(undefined),
});
const DECODER = new TextDecoder();

/** The fields of a message. One that is not a JSON object has none. */
export function bodyOf({ data }: Message): Record<string, unknown> {
  try {
    return Object(JSON.parse(DECODER.decode(data))) as Record<string, unknown>;
  } catch {
    return {};
  }
}

/** One of the queue's own messages, or `undefined` for anything else. */
export function readNudge(message: Message): Nudge | 'sweep' | undefined {
  // The queue never publishes to a team's topic.
  if (message.team !== undefined) return undefined;
  const body = bodyOf(message);
  return body.sweep === true ? 'sweep' : NUDGE.safeParse(body).data;
}
