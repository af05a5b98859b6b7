import type { RequestDocument } from '../../engine/stored/documents.ts';
import { invalidArgument } from '../errors.ts';
import { answers } from '../submissions.ts';
import type { Outgoing } from './send.ts';

const IDS_PER_READ = 300;

/** Leaves out the ids under which nothing is stored. */
export type ReadDocuments = (ids: string[]) => Promise<RequestDocument[]>;

/**
 * A run whose id the caller chose may have been sent before. Rejects if one of its ids holds other content,
 * whose result would pass for ours. Gives a test for the earlier refusals, which stay until the new messages arrive.
 */
export async function resumeRun(
  read: ReadDocuments,
  entries: Outgoing[],
): Promise<(document: RequestDocument) => boolean> {
  const refusals = new Set<string>();
  for (let first = 0; first < entries.length; first += IDS_PER_READ) {
    const batch = entries.slice(first, first + IDS_PER_READ);
    const stored = new Map((await read(batch.map(({ id }) => id))).map((each) => [each.id, each]));
    for (const { id, request } of batch) {
      const document = stored.get(id);
      if (!document) continue;
      if (!document.request) {
        refusals.add(document.messageId);
      } else if (!answers(document, { id, request, messageIds: [] })) {
        const message = `The id ${id} belongs to a request with other content. Use a new run. Nothing was sent.`;
        throw invalidArgument('run', message);
      }
    }
  }
  return ({ messageId }) => refusals.has(messageId);
}
