import type { Client } from '../../shared/client/client.ts';
import { followRun } from '../../shared/client/run/follow.ts';
import { hasArrived } from '../../shared/client/run/tracker.ts';
import type { RunNotice } from '../../shared/client/run/watchdog.ts';
import { outsiderOf } from '../../shared/engine/stored/releases.ts';
import type { Clock } from '../../shared/engine/ports/index.ts';
import type { Backend } from '../backend.ts';
import { onInterrupt } from '../interrupts.ts';
import { outsiderNotices } from '../outsiders.ts';
import { counted, duration, isTerminal, print, safe, warn } from '../terminal.ts';
import { queueFlagsOf, type RunFlags } from './flags.ts';
import { labelOf, type Item, type Progress } from './progress.ts';
import { summaryOf } from './summary.ts';
import { jsonView, plainView, type View } from './view.ts';

export interface Following {
  /** A run, or one request. */
  id: string;
  backend: Backend;
  progress: Progress;
  view: View;
  flags: Pick<RunFlags, 'project' | 'json' | 'answerTimeout'>;
  /** Sends the requests, if they are yet to be sent, and gives how many it did. */
  send?: (signal: AbortSignal) => Promise<number>;
}

const STOPPING = 'Stopping: what waits is cancelled, and operations in flight end first. Ctrl-C again quits.';

export async function openView(progress: Progress, clock: Clock, json = false): Promise<View> {
  if (json) return jsonView();
  if (!isTerminal(process.stdout)) return plainView(progress, clock);
  return (await import('./live-view.ts')).liveView(progress, clock);
}

/** Winds down a run whose queue is in this process, and so cannot be left to go on. */
class Stopper {
  readonly #client: Client;
  readonly #asked = new Set<string>();
  #stopping = false;

  constructor(client: Client) {
    this.#client = client;
  }

  get stopping(): boolean {
    return this.#stopping;
  }

  /** Last first, so that nothing fails for a cancelled dependency or moves up into a freed place. */
  stop(progress: Progress): void {
    this.#stopping = true;
    for (const item of [...progress.open].reverse()) this.sees(item);
  }

  /** A request can be cancelled only once it has arrived, which may be after the stop. */
  sees(item: Item): void {
    if (!this.#stopping || !hasArrived(item) || item.document.finishedAt || this.#asked.has(item.id)) return;
    this.#asked.add(item.id);
    // It fails only if the client has been closed, and then the run is over.
    this.#client.submit({ action: 'request.cancel', request: item.id }).catch(() => undefined);
  }
}

function noticeWords(notice: RunNotice, answerTimeoutMs: number): string {
  switch (notice.kind) {
    case 'silent':
      return `The queue has yet to take in ${counted(notice.missing, 'request')}. It is given ${duration(answerTimeoutMs)}.`;
    case 'overdue':
      return `${labelOf(notice.id)} is overdue. Check the queue's poll function and its sweep. Still waiting.`;
  }
}

/** Gives the exit status if a signal came. */
async function untilEnded(following: Following): Promise<{ interrupted?: number; sent: number }> {
  const { id, backend, progress, view, flags, send } = following;
  const ending = new AbortController();
  const stopper = new Stopper(backend.client);
  let interrupted: number | undefined;
  const stopListening = onInterrupt((status) => {
    // Only a publish call that hangs is still awaited by now.
    if (ending.signal.aborted) process.exit(status);
    interrupted = status;
    if (backend.kind === 'deployed' || stopper.stopping) return ending.abort();
    view.note(STOPPING);
    stopper.stop(progress);
  });
  const noteOutsider = outsiderNotices((sentence) => view.note(safe(sentence)));
  const answerTimeoutMs = flags.answerTimeout * 1000;

  try {
    const sent = await followRun(backend.client, {
      id,
      tracker: progress,
      ending,
      answerTimeoutMs,
      deployedIn: backend.kind === 'deployed' ? backend.project : undefined,
      send,
      onChange(document, item) {
        if (document.waiting) noteOutsider(outsiderOf(document));
        if (item) view.changed(item);
        if (item) stopper.sees(item);
      },
      onNotice: (notice) => view.note(noticeWords(notice, answerTimeoutMs)),
    });
    return { interrupted, sent };
  } finally {
    stopListening();
    view.close();
  }
}

function leavingWords({ id, backend, progress, flags }: Following, sent: number): string[] {
  const unsent = progress.size - sent;
  const open = counted(progress.open.size - unsent, 'request');
  if (backend.kind !== 'deployed') {
    return [
      `Quit with ${open} unfinished. Compute completes the operations that it has started; run this again.`,
    ];
  }
  return [
    `Stopped watching. The queue goes on with ${open}${unsent > 0 ? `; ${unsent} more were not sent` : ''}.`,
    ...nextCommands(id, queueFlagsOf(flags)),
  ];
}

export function nextCommands(id: string, queueFlags: string): string[] {
  return [`  Follow:  vpcq status --watch${queueFlags} ${id}`, `  Cancel:  vpcq cancel${queueFlags} ${id}`];
}

/** Shows a run until it ends or is interrupted, sums it up, and gives the exit status. */
export async function follow(following: Following): Promise<number> {
  const { backend, progress, flags } = following;
  const { interrupted, sent } = await untilEnded(following);
  if (progress.open.size > 0) {
    warn(['', ...leavingWords(following, sent)].join('\n'));
    return interrupted ?? 1;
  }
  const items = progress.items.filter(hasArrived);
  const queueFlags = backend.kind === 'deployed' ? queueFlagsOf(flags) : undefined;
  const summary = summaryOf(items, { simulated: backend.kind === 'simulated', queueFlags });
  (flags.json ? warn : print)(summary.join('\n'));
  return interrupted ?? (items.every(({ document }) => document.state === 'succeeded') ? 0 : 1);
}
