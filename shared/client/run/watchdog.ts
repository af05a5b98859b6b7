import type { Tracked, Tracker } from './tracker.ts';

/** The sweep runs each minute, so by now two have been missed. */
const OVERDUE_MS = 150_000;

/** A sign that the queue is not working. A run gets each kind once, and goes on waiting. */
export type RunNotice =
  /** A quarter of the time for an answer has passed, and this many requests have not arrived. */
  | { kind: 'silent'; missing: number }
  /** The queue should have continued this request minutes ago. */
  | { kind: 'overdue'; id: string };

export interface WatchdogOptions {
  /** How long sent requests may go without any of them being taken in. */
  answerTimeoutMs: number;
  notice(notice: RunNotice): void;
  giveUp(missing: number): void;
}

/** Notices a queue that takes nothing in, or that has stopped working on what it took. Gives its stop. */
export function startWatchdog(tracker: Tracker<Tracked>, options: WatchdogOptions): () => void {
  const { answerTimeoutMs } = options;
  const tickMs = Math.min(1000, answerTimeoutMs / 4);
  let { arrivals } = tracker;
  // Counted in ticks, so that a laptop's sleep is not taken for the queue's silence.
  let silentMs = 0;
  const given = new Set<RunNotice['kind']>();
  const once = (notice: RunNotice): void => {
    if (!given.has(notice.kind)) options.notice(notice);
    given.add(notice.kind);
  };

  const timer = setInterval(() => {
    const missing = tracker.size - tracker.arrivals;
    silentMs = missing === 0 || tracker.arrivals > arrivals ? 0 : silentMs + tickMs;
    ({ arrivals } = tracker);
    if (silentMs >= answerTimeoutMs) return options.giveUp(missing);
    if (silentMs >= answerTimeoutMs / 4) once({ kind: 'silent', missing });
    for (const { id, document } of tracker.open) {
      if (document?.dueAt && Date.now() - document.dueAt.getTime() >= OVERDUE_MS)
        once({ kind: 'overdue', id });
    }
  }, tickMs);
  return () => clearInterval(timer);
}
