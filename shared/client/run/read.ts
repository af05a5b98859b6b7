import type { RequestDocument } from '../../engine/stored/documents.ts';
import { prefixOf } from '../../model/runs.ts';
import { VpcqError } from '../errors.ts';
import type { RunQueue } from './queue.ts';

/** A watch reports what stands in one go, but says nothing at all if nothing does. */
const SILENCE_MS = 8000;

/** The requests of a run as they stand, in the order in which they were sent. */
export async function readRun(queue: RunQueue, run: string): Promise<RequestDocument[]> {
  await queue.ping();
  const found = new Map<string, RequestDocument>();
  const reading = new AbortController();
  const timer = setTimeout(() => reading.abort(), SILENCE_MS);
  const collect = (document: RequestDocument): boolean => {
    if (found.size === 0) setImmediate(() => reading.abort());
    found.set(document.id, document);
    return false;
  };
  try {
    await queue.follow(prefixOf(run), collect, { signal: reading.signal });
  } catch (error) {
    if (!reading.signal.aborted) throw error;
  } finally {
    clearTimeout(timer);
  }
  if (found.size === 0) throw new VpcqError('not_found', `The queue shows no request of ${run}.`);
  return [...found.values()].sort((a, b) => (a.order < b.order ? -1 : 1));
}
