/** A run is the requests that are sent together. Their ids are RUN.ID, where ID is the manifest's. */
import { randomBytes } from 'node:crypto';
import { errorText } from '../../error-text.ts';
import type { Request } from '../../model/requests.ts';
import { asUrgent } from '../../request/urgent.ts';
import { VpcqError } from '../errors.ts';
import type { RunQueue } from './queue.ts';

/** One publish call's worth, so that no message runs out of time behind thousands of others. */
const BATCH = 1000;

export interface Outgoing {
  /** With the run's prefix. */
  id: string;
  line?: number;
  request: Request;
  inRounds?: true;
}

export function newRun(): string {
  return `run-${randomBytes(6).toString('hex')}`;
}

export function withUrgency(entries: Outgoing[], urgent = false): Outgoing[] {
  return urgent ? entries.map((entry) => ({ ...entry, request: asUrgent(entry.request) })) : entries;
}

/** Publishes in order, until done or aborted, and gives how many were sent. */
export async function publishRun(
  queue: RunQueue,
  run: string,
  entries: Outgoing[],
  signal?: AbortSignal,
): Promise<number> {
  let sent = 0;
  while (sent < entries.length && !signal?.aborted) {
    const batch = entries.slice(sent, sent + BATCH);
    const outcomes = await Promise.allSettled(
      batch.map(({ id, request, inRounds }) => queue.submit({ id, ...request }, { inRounds })),
    );
    sent += outcomes.filter(({ status }) => status === 'fulfilled').length;
    const failure = outcomes.find((outcome) => outcome.status === 'rejected');
    if (failure && sent === 0) throw failure.reason;
    if (failure) {
      throw new VpcqError(
        'unavailable',
        `${errorText(failure.reason)} ${sent} of ${entries.length} requests were sent, and go on as ${run}.`,
        { cause: failure.reason },
      );
    }
    // Lets a queue in this process take the batch in, without letting simulated time pass.
    await new Promise((resolve) => process.nextTick(resolve));
  }
  return sent;
}
