import { VpcqError } from './errors.ts';

export interface WaitOptions {
  /** Rejects with the code `wait_timeout` after this long. By default there is no limit. */
  timeoutMs?: number;
  /** Rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface WaitLimits {
  /** Rejects when the wait is to end without an answer. */
  ended: Promise<never>;
  release(): void;
}

/** Node fires a longer timer at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export function waitLimits(options: WaitOptions, subject: string, closing: AbortSignal): WaitLimits {
  const { timeoutMs = Infinity, signal } = options;
  if (!(timeoutMs >= 0)) throw new VpcqError('configuration', 'timeoutMs must be a number, 0 or more.');
  const signals = signal ? [closing, signal] : [closing];
  for (const each of signals) each.throwIfAborted();

  const cleanUps: (() => void)[] = [];
  const ended = new Promise<never>((_resolve, reject) => {
    for (const each of signals) {
      const abort = (): void => reject(each.reason as Error);
      each.addEventListener('abort', abort);
      cleanUps.push(() => each.removeEventListener('abort', abort));
    }
    if (timeoutMs > MAX_TIMER_MS) return;
    const message = `${subject} has no result after ${timeoutMs / 1000} s. It may still run.`;
    const timer = setTimeout(() => reject(new VpcqError('wait_timeout', message)), timeoutMs);
    cleanUps.push(() => clearTimeout(timer));
  });
  return { ended, release: () => cleanUps.forEach((cleanUp) => cleanUp()) };
}
