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

type Check = (value: unknown) => boolean;

// Requests and holders are checked by plain functions, since one decision may read hundreds of them.
const isMap = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const isText = (value: unknown): value is string => typeof value === 'string';
const isDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime());
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const isTexts = listOf(isText);

const map = z.custom<Fields>(isMap);
const STATES: unknown[] = ['queued', 'running', ...END_STATES];
const NEVER = new Date('9999-01-01');

/** What the engine relies on while it works for some other request. Damage elsewhere fails only this one. */
const ESSENTIALS = Object.entries<Check>({
  id: isText,
  action: isText,
  state: (value) => STATES.includes(value),
  order: isText,
  place: optional(isText),
  blockedOn: optional((value) => isMap(value) && isText(value.lock) && typeof value.times === 'number'),
  stamp: isText,
  locks: isTexts,
  peerLocks: optional(isTexts),
  keys: isTexts,
  made: isTexts,
  history: listOf(isMap),
  resources: listOf(isMap),
  warnings: listOf(isMap),
  publishedAt: isDate,
  acceptedAt: isDate,
  dueAt: optional(isDate),
  waitsFor: optional(isTexts),
});

// People edit locks by hand, so whatever is missing is read in the way that keeps the network held.
const LOCK = z.object({
  mode: z.enum(['shared', 'exclusive']).catch('exclusive'),
  fence: z.number().catch(0),
  holders: map.catch({}),
  spareFreedAt: z.date().optional().catch(undefined),
  peeringDoneAt: z.date().optional().catch(undefined),
  routeDoneAt: z.date().optional().catch(undefined),
  lingerMs: z.number().nonnegative().optional().catch(undefined),
  run: z.string().optional().catch(undefined),
  runs: z.array(z.string()).optional().catch(undefined),
  newest: z.date().optional().catch(undefined),
  urgentSince: z.date().optional().catch(undefined),
  turnSince: z.date().optional().catch(undefined),
  freedAt: z.date().optional().catch(undefined),
});

function fieldsOf(collection: keyof typeof VERSIONS, { id, data }: Stored): Fields {
  const fields = isMap(data) ? data : {};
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
  const { request } = fields;
  const damaged = ESSENTIALS.filter(([name, check]) => !check(fields[name])).map(([name]) => name);
  if (isOpen && !(isMap(request) && (fields.waitsFor === undefined || isTexts(request.after))))
    damaged.push('request');
  if (damaged.length > 0) {
    throw new UnreadableDocument(
      `requests/${stored.id} has no valid ${damaged.join(', ')}. It is left alone; repair or delete it.`,
    );
  }
  return { ...stored, data: withoutStop(stored.data as RequestDocument) };
}

export function decodeLock(stored: Stored): Stored<LockDocument> {
  const lock = LOCK.parse(fieldsOf('locks', stored));
  const likely = lock.mode === 'shared' ? 'route.create' : 'peering.create';
  let holders = lock.holders as Record<string, Holder>;
  for (const id of Object.keys(holders)) {
    if (!isHolder(holders[id])) holders = { ...holders, [id]: mended(holders[id], likely) };
  }
  return {
    ...stored,
    data: { version: VERSIONS.locks, network: networkOfLock(stored.id), ...lock, holders },
  };
}

function isHolder(value: unknown): boolean {
  return (
    isMap(value) &&
    isText(value.action) &&
    isDate(value.since) &&
    isDate(value.publishedAt) &&
    isDate(value.expiresAt)
  );
}

function mended(value: unknown, likely: Action): Holder {
  const fields = isMap(value) ? value : {};
  const since = isDate(fields.since) ? fields.since : new Date(0);
  return {
    action: isText(fields.action) ? (fields.action as Action) : likely,
    since,
    publishedAt: isDate(fields.publishedAt) ? fields.publishedAt : since,
    expiresAt: isDate(fields.expiresAt) ? fields.expiresAt : NEVER,
  };
}
