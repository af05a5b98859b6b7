import { resultOf, type RequestDocument } from '../engine/stored/documents.ts';
import { isUniqueRun } from '../model/runs.ts';
import { teamOfId } from '../model/team-ids.ts';
import { quote } from '../quote.ts';
import { forRun } from '../request/manifest/index.ts';
import { invalidArgument, RunError, VpcqError } from './errors.ts';
import { readManifest } from './manifest.ts';
import { followRun } from './run/follow.ts';
import type { RunQueue } from './run/queue.ts';
import { resumeRun, type ReadDocuments } from './run/resume.ts';
import { newRun, publishRun, withUrgency, type Outgoing } from './run/send.ts';
import { hasArrived, Tracker, type Tracked } from './run/tracker.ts';
import { statusOf } from './status.ts';
import type { ApplyOptions, EndedRun, ManifestInput, RunProgress, SentRun } from './types.ts';
import { waitLimits } from './wait-limits.ts';

const ANSWER_TIMEOUT_MS = 60_000;

/** The client, with what it keeps to itself. */
export interface Sender {
  queue: RunQueue;
  read: ReadDocuments;
  project: string | undefined;
  closing: AbortSignal;
}

interface Sending {
  run: string;
  entries: Outgoing[];
  ending: AbortController;
  isOutdated?: (document: RequestDocument) => boolean;
}

function checkOptions({ run, answerTimeoutMs = ANSWER_TIMEOUT_MS }: ApplyOptions): void {
  // Under any other id, the queue would not take it for a run, and could not cancel it as one.
  if (run !== undefined && (!isUniqueRun(run) || teamOfId(run) !== undefined)) {
    throw invalidArgument('run', `run must be "run-" and 12 lower-case hex digits, but is ${quote(run)}.`);
  }
  if (!(answerTimeoutMs > 0))
    throw new VpcqError('configuration', 'answerTimeoutMs must be a number above 0.');
}

/** Sends a manifest as one run, and unless `wait` is false, follows it to its end. */
export async function apply(
  sender: Sender,
  manifest: ManifestInput,
  options: ApplyOptions & { wait?: boolean },
): Promise<EndedRun | SentRun> {
  checkOptions(options);
  const { run = newRun(), wait = true } = options;
  const read = readManifest(manifest, sender.project);
  const entries = withUrgency(forRun(read.entries, run), options.urgent);
  const known = { run, ...(read.notes && { notes: read.notes }) };

  const limits = waitLimits(options, `Run ${run}`, sender.closing);
  const within = <T>(work: Promise<T>): Promise<T> => Promise.race([limits.ended, work]);
  const sending: Sending = { run, entries, ending: new AbortController() };
  limits.ended.catch(() => sending.ending.abort());
  let hasBegun = false;
  try {
    if (entries.length === 0) return wait ? { ...known, results: [] } : { ...known, ids: [] };
    // Before anything is sent: a run that could not be watched should not start.
    if (wait) await within(sender.queue.ping());
    if (options.run !== undefined) sending.isOutdated = await within(resumeRun(sender.read, entries));
    options.onProgress?.({ run, total: entries.length, ended: 0 });
    options.signal?.throwIfAborted();
    hasBegun = true;
    if (wait) return { ...known, results: await within(resultsOf(sender, sending, options)) };
    await within(publishRun(sender.queue, run, entries, sending.ending.signal));
    return { ...known, ids: entries.map(({ id }) => id) };
  } catch (error) {
    throw hasBegun && error instanceof VpcqError && error !== options.signal?.reason
      ? new RunError(run, error)
      : error;
  } finally {
    sending.ending.abort();
    limits.release();
  }
}

async function resultsOf(
  { queue, project }: Sender,
  { run, entries, ending, isOutdated }: Sending,
  { answerTimeoutMs = ANSWER_TIMEOUT_MS, onProgress }: ApplyOptions,
): Promise<EndedRun['results']> {
  const tracker = new Tracker<Tracked>();
  for (const { id } of entries) tracker.add({ id });
  // The callback runs inside a timer or a watch, where its error would end the process or pass for the queue's.
  const thrown: unknown[] = [];
  const report = (news: Pick<RunProgress, 'status' | 'notice'>): void => {
    if (ending.signal.aborted) return;
    try {
      onProgress?.({ run, total: tracker.size, ended: tracker.size - tracker.open.size, ...news });
    } catch (error) {
      thrown.push(error);
      ending.abort();
    }
  };

  await followRun(queue, {
    id: run,
    tracker,
    ending,
    answerTimeoutMs,
    deployedIn: project,
    isOutdated,
    send: (signal) => publishRun(queue, run, entries, signal),
    onChange(document, item) {
      if (item && onProgress) report({ status: statusOf(document) });
    },
    onNotice: (notice) => report({ notice }),
  });
  if (thrown.length > 0) throw thrown[0];
  return tracker.items.filter(hasArrived).flatMap(({ document }) => resultOf(document) ?? []);
}
