import { counted, duration } from '../terminal.ts';
import type { Progress } from './progress.ts';

/** The sweep runs each minute, so by now two have been missed. */
const OVERDUE_MS = 150_000;

export interface WatchdogOptions {
  /** How long sent requests may go without any of them being taken in. */
  answerTimeoutMs: number;
  note(text: string): void;
  giveUp(missing: number): void;
}

/** Notices a queue that takes nothing in, or that has stopped working on what it took. Gives its stop. */
export function startWatchdog(progress: Progress, options: WatchdogOptions): () => void {
  const { answerTimeoutMs } = options;
  const tickMs = Math.min(1000, answerTimeoutMs / 4);
  let { arrivals } = progress;
  // Counted in ticks, so that a laptop's sleep is not taken for the queue's silence.
  let silentMs = 0;
  const said = new Set<string>();
  const sayOnce = (topic: string, text: string): void => {
    if (!said.has(topic)) options.note(text);
    said.add(topic);
  };

  const timer = setInterval(() => {
    const missing = progress.size - progress.arrivals;
    silentMs = missing === 0 || progress.arrivals > arrivals ? 0 : silentMs + tickMs;
    ({ arrivals } = progress);
    if (silentMs >= answerTimeoutMs) return options.giveUp(missing);
    if (silentMs >= answerTimeoutMs / 4) {
      const patience = duration(answerTimeoutMs);
      sayOnce(
        'silent',
        `The queue has yet to take in ${counted(missing, 'request')}. It is given ${patience}.`,
      );
    }
    for (const { label, document } of progress.open) {
      if (!document?.dueAt || Date.now() - document.dueAt.getTime() < OVERDUE_MS) continue;
      sayOnce(
        'stalled',
        `${label} is overdue. Check the queue's poll function and its sweep. Still waiting.`,
      );
    }
  }, tickMs);
  return () => clearInterval(timer);
}
