import { z } from 'zod';
import { teamOfTopic, type Message } from '../shared/engine/ports/index.ts';
import { TEAM_NAME } from '../shared/model/team-ids.ts';
import { quote } from '../shared/quote.ts';
import type { Teams } from '../shared/request/rights/teams.ts';

const text = z.string().nullish();
const MESSAGE = z
  .object({
    data: text,
    attributes: z.record(z.string(), z.string()).nullish(),
    messageId: text,
    publishTime: text,
  })
  .nullish();

/** What a `cloudEvent` target is given. A push without data is not converted, and arrives as it was sent. */
const PUSH = z.object({
  id: text,
  time: text,
  source: text,
  data: z.object({ message: MESSAGE }).nullish(),
  message: MESSAGE,
});

export function messageOf(event: unknown): Message {
  const push = PUSH.safeParse(event).data;
  const message = push?.data?.message ?? push?.message;
  const id = message?.messageId ?? push?.id;
  if (!message || !id) {
    throw new Error('The body is not a Pub/Sub push. The subscription must not unwrap its payload.');
  }
  return {
    id,
    data: Buffer.from(message.data ?? '', 'base64'),
    attributes: message.attributes ?? {},
    publishTime: message.publishTime ?? push?.time ?? new Date().toISOString(),
  };
}

/** A push that will fail until someone corrects its subscription. */
export class MisdirectedPush extends Error {
  override readonly name = 'MisdirectedPush';
}

/** The team whose topic the push came from. The framework takes the topic from the path of the push. */
export function teamOf(event: unknown, prefix: string, teams: Teams = {}): string | undefined {
  const { source, data } = PUSH.safeParse(event).data ?? {};
  const topic = /\/topics\/([^/]+)$/.exec(source ?? '')?.[1];
  const team = topic?.startsWith(`${prefix}-`) ? teamOfTopic(topic.slice(prefix.length + 1)) : undefined;
  if (team !== undefined && TEAM_NAME.test(team)) return team;
  // The framework tells no topic of a push without data, which can only be refused.
  if (topic === `${prefix}-requests` || !data?.message?.data) return undefined;
  // The first release took any path. With teams, one slip in a path would give a team the administrators' rights.
  if (team === undefined && Object.keys(teams).length === 0) return undefined;
  throw new MisdirectedPush(
    `The path of the push names ${topic === undefined ? 'no topic' : `the topic ${quote(topic)}`}, so its sender is unknown. ` +
      `End the push endpoint with /projects/PROJECT/topics/${prefix}-requests, or /projects/PROJECT/topics/${prefix}-requests-TEAM.`,
  );
}
