import { z } from 'zod';
import { bodyOf, isNudge, NUDGE_ATTRIBUTES } from '../process/nudges.ts';
import type { Message } from '../ports/index.ts';

const CHECKUP = z.object({
  /** Names one run of `vpcq doctor`. */
  id: z.string().regex(/^[0-9a-f]{32}$/),
  /** Rises each time that the run asks again. */
  round: z.int().nonnegative(),
  /** It has come back through Cloud Tasks. */
  delayed: z.boolean().optional(),
  /** It was sent to this team's topic, and asks only as whose message it arrives. */
  sentAs: z.string().optional(),
});

/** Asks the functions to try their links and to store what they find. */
export type Checkup = z.infer<typeof CHECKUP>;

/** To a function that knows no checkups, this is a nudge for a request that does not exist: it does nothing. */
export function checkupMessage(checkup: Checkup): [body: object, attributes: Record<string, string>] {
  return [{ id: `checkup-${checkup.id}`, checkup }, NUDGE_ATTRIBUTES];
}

export function readCheckup(message: Message): Checkup | undefined {
  const checkup = isNudge(message) ? bodyOf(message).checkup : undefined;
  return checkup === undefined ? undefined : CHECKUP.safeParse(checkup).data;
}
