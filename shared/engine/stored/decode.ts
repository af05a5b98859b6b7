import { z } from 'zod';
import { networkOfLock } from '../../model/paths.ts';
import type { Action } from '../../model/requests.ts';
import { END_STATES } from '../../model/result.ts';
import type { Stored } from '../ports/store.ts';
import type { Holder, LockDocument, RequestDocument } from './documents.ts';
import { VERSIONS, withoutStop } from './releases.ts';

/** A document that this release must leave alone: a newer release wrote it, or someone damaged it. */
export class UnreadableDocument extends Error {
  override readonly name = 'UnreadableDocument';
}

type Fields = Record<string, unknown>;

const map = z.custom<Fields>((value) => typeof value === 'object' && value !== null);
const texts = z.array(z.string());

/** What the engine relies on while it works for some other request. Damage elsewhere fails only this one. */
const ESSENTIALS = z.object({
  id: z.string(),
  action: z.string(),
  state: z.enum(['queued', 'running', ...END_STATES]),
  order: z.string(),
  stamp: z.string(),
  locks: texts,
  keys: texts,
  made: texts,
  history: z.custom(Array.isArray),
  publishedAt: z.date(),
  acceptedAt: z.date(),
  dueAt: z.date().optional(),
  waitsFor: texts.optional(),
});

// People edit locks by hand, so whatever is missing is read in the way that keeps the network held.
const HOLDER = z.object({
  action: z.string().optional().catch(undefined),
  since: z.date().catch(new Date(0)),
  publishedAt: z.date().optional().catch(undefined),
  expiresAt: z.date().catch(new Date('9999-01-01')),
});
const LOCK = z.object({
  mode: z.enum(['shared', 'exclusive']).catch('exclusive'),
  fence: z.number().catch(0),
  holders: map.catch({}),
  spareFreedAt: z.date().optional().catch(undefined),
  peeringDoneAt: z.date().optional().catch(undefined),
  routeDoneAt: z.date().optional().catch(undefined),
  lingerMs: z.number().nonnegative().optional().catch(undefined),
  run: z.string().optional().catch(undefined),
});

function fieldsOf(collection: keyof typeof VERSIONS, { id, data }: Stored): Fields {
  const fields = map.safeParse(data).data ?? {};
  if (typeof fields.version === 'number' && fields.version > VERSIONS[collection]) {
    throw new UnreadableDocument(
      `${collection}/${id} has version ${fields.version}, newer than this release knows (${VERSIONS[collection]}). ` +
        'It is left alone; upgrade vpcq to work on it.',
    );
  }
  return fields;
}

export function decodeRequest(stored: Stored): Stored<RequestDocument> {
  const fields = fieldsOf('requests', stored);
  const isOpen = fields.state === 'queued' || fields.state === 'running';
  const damaged = new Set(ESSENTIALS.safeParse(fields).error?.issues.map(({ path }) => String(path[0])));
  if (isOpen && !map.safeParse(fields.request).success) damaged.add('request');
  if (damaged.size > 0) {
    throw new UnreadableDocument(
      `requests/${stored.id} has no valid ${[...damaged].join(', ')}. It is left alone; repair or delete it.`,
    );
  }
  return { ...stored, data: withoutStop(stored.data as RequestDocument) };
}

export function decodeLock(stored: Stored): Stored<LockDocument> {
  const lock = LOCK.parse(fieldsOf('locks', stored));
  const holders: Record<string, Holder> = {};
  for (const [id, value] of Object.entries(lock.holders)) {
    const { action, since, publishedAt = since, expiresAt } = HOLDER.parse(map.safeParse(value).data ?? {});
    const likely = lock.mode === 'shared' ? 'route.create' : 'peering.create';
    holders[id] = { action: (action ?? likely) as Action, since, publishedAt, expiresAt };
  }
  return {
    ...stored,
    data: { version: VERSIONS.locks, network: networkOfLock(stored.id), ...lock, holders },
  };
}
