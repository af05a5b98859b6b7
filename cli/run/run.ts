/** A run is the requests that one command sends. Their ids are RUN.ID, where ID is the manifest's. */
import { randomBytes } from 'node:crypto';
import type { Client } from '../../shared/client/client.ts';
import type { RequestDocument } from '../../shared/engine/stored/documents.ts';
import { CommandFailure } from '../errors.ts';

/** A watch reports what stands in one go, but says nothing at all if nothing does. */
const SILENCE_MS = 8000;

export function newRun(): string {
  return `run-${randomBytes(6).toString('hex')}`;
}

/** An id, or text that holds some, as the manifest has them. */
export function withoutRun(text: string): string {
  return text.replace(/\brun-[0-9a-f]{12}\.(?=\w)/g, '');
}

/** The requests of a run as they stand, in the order in which they were sent. */
export async function readRun(client: Client, run: string): Promise<RequestDocument[]> {
  await client.ping();
  const found = new Map<string, RequestDocument>();
  const reading = new AbortController();
  const timer = setTimeout(() => reading.abort(), SILENCE_MS);
  const collect = (document: RequestDocument): boolean => {
    if (found.size === 0) setImmediate(() => reading.abort());
    found.set(document.id, document);
    return false;
  };
  try {
    await client.follow(`${run}.`, collect, { signal: reading.signal });
  } catch (error) {
    if (!reading.signal.aborted) throw error;
  } finally {
    clearTimeout(timer);
  }
  if (found.size === 0) throw new CommandFailure(`The queue shows no request of ${run}.`);
  return [...found.values()].sort((a, b) => (a.order < b.order ? -1 : 1));
}
