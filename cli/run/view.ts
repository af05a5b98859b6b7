import { hasEnded, resultOf } from '../../shared/engine/stored/documents.ts';
import type { Clock } from '../../shared/engine/ports/index.ts';
import { duration, print, printJson, warn } from '../terminal.ts';
import type { ArrivedItem, Progress } from './progress.ts';
import { activityOf, columnWidth, outcomeOf, painted } from './wording.ts';

/** Shows a run while it goes on. */
export interface View {
  changed(item: ArrivedItem): void;
  /** A line for standard error. */
  note(text: string): void;
  close(): void;
}

export function jsonView(): View {
  return {
    changed({ document }) {
      const result = resultOf(document);
      if (result) printJson(result);
    },
    note: warn,
    close: () => undefined,
  };
}

/** For logs: a line when a request starts, is held up for a new reason, or ends. */
export function plainView(progress: Progress, clock: Clock): View {
  const start = clock.now();
  const labelWidth = columnWidth(progress.items, 'label', 40);
  const subjectWidth = columnWidth(progress.items, 'subject', 60);
  const lastPause = new Map<string, string>();
  // A request that finds it needs more locks goes back in line, and starts a second time.
  const started = new Set<string>();

  function newsOf(item: ArrivedItem): string | undefined {
    const { document } = item;
    if (hasEnded(document)) return painted(document.state, outcomeOf(document));
    const { waiting } = document;
    if (waiting?.reason === 'retry' || waiting?.reason === 'settle') {
      const isNew = lastPause.get(item.id) !== waiting.message;
      lastPause.set(item.id, waiting.message);
      return isNew ? activityOf(item) : undefined;
    }
    if (!document.startedAt || started.has(item.id)) return undefined;
    started.add(item.id);
    return 'started';
  }

  return {
    changed(item) {
      const news = newsOf(item);
      if (news === undefined) return;
      const time = duration(clock.now() - start).padStart(6);
      print(`${time}  ${item.label.padEnd(labelWidth)}  ${item.subject.padEnd(subjectWidth)}  ${news}`);
    },
    note: warn,
    close: () => undefined,
  };
}
