import { counted } from '../../counted.ts';
import type { RequestDocument } from '../../engine/stored/documents.ts';
import { errorText } from '../../error-text.ts';
import { prefixOf } from '../../model/runs.ts';
import { VpcqError } from '../errors.ts';
import type { RunQueue } from './queue.ts';
import type { Arrived, Tracked, Tracker } from './tracker.ts';
import { startWatchdog, type RunNotice } from './watchdog.ts';

export interface RunWatch<Item extends Tracked> {
  /** A run, or one request. */
  id: string;
  tracker: Tracker<Item>;
  /** Abort it to stop sending and watching. It is also aborted at the end, and by a failure. */
  ending: AbortController;
  answerTimeoutMs: number;
  /** The project of the queue, unless that runs in this process. */
  deployedIn?: string;
  /** Sends the requests, if they are yet to be sent, and gives how many it did. */
  send?: (signal: AbortSignal) => Promise<number>;
  /** Whether a document is left from before, and says nothing of what is sent now. */
  isOutdated?: (document: RequestDocument) => boolean;
  /** `item` is absent if the tracker had no use for the document. */
  onChange(document: RequestDocument, item: Arrived<Item> | undefined): void;
  onNotice(notice: RunNotice): void;
}

function silence({ id, answerTimeoutMs, deployedIn }: RunWatch<Tracked>, missing: number): VpcqError {
  const advice =
    deployedIn === undefined
      ? ''
      : ` Check that vpcq is deployed in ${deployedIn}, and the logs of its submit function. ` +
        'What was published may still run once the queue answers.';
  return new VpcqError(
    'unavailable',
    `${counted(missing, 'request')} of ${id} went unanswered for ${answerTimeoutMs / 1000} s.${advice}`,
  );
}

/** Keeps the tracker up to date until every request has ended, or `ending` is aborted. Gives how many were sent. */
export async function followRun<Item extends Tracked>(
  queue: RunQueue,
  watch: RunWatch<Item>,
): Promise<number> {
  const { id, tracker, ending, answerTimeoutMs } = watch;
  let failure: VpcqError | undefined;
  const fail = (error: VpcqError): void => {
    if (!ending.signal.aborted) failure = error;
    ending.abort();
  };

  const stopWatchdog = startWatchdog(tracker, {
    answerTimeoutMs,
    notice: (notice) => watch.onNotice(notice),
    giveUp: (missing) => fail(silence(watch, missing)),
  });
  const look = (document: RequestDocument): boolean => {
    if (!watch.isOutdated?.(document)) watch.onChange(document, tracker.update(document));
    return tracker.open.size === 0;
  };
  const watched = queue
    .follow(tracker.has(id) ? { id } : prefixOf(id), look, { signal: ending.signal })
    .catch((cause: unknown) =>
      fail(
        new VpcqError('unavailable', `${errorText(cause)} Lost sight of ${id}, which may go on.`, { cause }),
      ),
    );

  try {
    const sent = (await watch.send?.(ending.signal)) ?? tracker.size;
    await watched;
    if (failure) throw failure;
    return sent;
  } finally {
    ending.abort();
    stopWatchdog();
  }
}
