import { createHash } from 'node:crypto';
import { Pool } from '../../compact.ts';
import { FIELDS } from '../parse/fields.ts';
import { MAX_ID_LENGTH, MAX_MESSAGE_BYTES } from '../limits.ts';
import { quote } from '../../quote.ts';
import type { ManifestEntry } from './entry.ts';
import { MAX_LOCAL_ID_LENGTH } from './limits.ts';

const MAX_PREFIX_LENGTH = MAX_ID_LENGTH - MAX_LOCAL_ID_LENGTH;

/** Whether the entry will fit in a message, whatever the run is called. */
export function fitsInMessage({ id, request }: ManifestEntry): boolean {
  const prefixes = (request.after.length + 2) * MAX_PREFIX_LENGTH;
  return Buffer.byteLength(JSON.stringify({ id, ...request })) + prefixes <= MAX_MESSAGE_BYTES;
}

/** An id that is too long is cut, and ends in a hash of the whole so that it stays its own. */
function fitted(id: string): string {
  if (id.length <= MAX_ID_LENGTH) return id;
  const hash = createHash('sha256').update(id).digest('hex').slice(0, 16);
  return `${id.slice(0, MAX_ID_LENGTH - hash.length - 1)}-${hash}`;
}

/** The entries with ids that belong to one run. A cancel of a request outside the manifest keeps its target. */
export function forRun(entries: ManifestEntry[], run: string): ManifestEntry[] {
  if (run.length >= MAX_PREFIX_LENGTH || FIELDS.id.safeParse(run).data !== run) {
    throw new RangeError(
      `A run needs an id of under ${MAX_PREFIX_LENGTH} characters, but has ${quote(run)}.`,
    );
  }
  const local = new Set(entries.map(({ id }) => id));
  const inRun = (id: string): string => fitted(`${run}.${id}`);
  const pool = new Pool();
  return entries.map((entry) => {
    const request = { ...entry.request, after: pool.list(entry.request.after.map(inRun)) };
    if (request.action === 'request.cancel' && local.has(request.request))
      request.request = inRun(request.request);
    return { ...entry, id: inRun(entry.id), request };
  });
}
