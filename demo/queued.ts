import { decodeLock, decodeRequest } from '../shared/engine/stored/decode.ts';
import type { RequestDocument } from '../shared/engine/stored/documents.ts';
import type { Compute } from '../shared/engine/ports/compute.ts';
import { EmbeddedQueue } from '../shared/memory/embedded-queue.ts';
import type { ManifestEntry } from '../shared/request/manifest/index.ts';
import { systemClock } from '../shared/system.ts';

const FRAME_MS = 80;
const LIMIT_MS = 15_000;

export interface QueuedRun {
  requests: RequestDocument[];
  heldLocks: number;
}

/** Publishes every request at once, and shows them to `onFrame` until all have ended or time is up. */
export async function runQueued(
  compute: Compute,
  entries: ManifestEntry[],
  onFrame: (documents: RequestDocument[]) => void,
): Promise<QueuedRun> {
  const queue = new EmbeddedQueue({ compute });
  const deadline = systemClock.now() + LIMIT_MS;
  try {
    await Promise.all(entries.map(({ id, request }) => queue.bus.publish('requests', { id, ...request })));
    for (;;) {
      await systemClock.sleep(FRAME_MS);
      const documents = queue.store.all('requests').map((stored) => decodeRequest(stored).data);
      onFrame(documents);
      const ended = documents.filter(({ resultPublished }) => resultPublished).length;
      if (ended < entries.length && systemClock.now() < deadline) continue;
      const holders = queue.store.all('locks').map((stored) => Object.keys(decodeLock(stored).data.holders));
      return { requests: documents, heldLocks: holders.filter(({ length }) => length > 0).length };
    }
  } finally {
    await queue.close();
  }
}
