import type { RequestDocument } from '../../shared/engine/stored/documents.ts';
import type { State } from '../../shared/model/result.ts';
import { withoutRun } from '../describe.ts';
import { colors, duration, safe } from '../terminal.ts';
import type { Item } from './progress.ts';

export const OUTCOMES = ['changed', 'unchanged', 'failed', 'cancelled', 'superseded'] as const;
export type Standing = (typeof OUTCOMES)[number] | 'queued' | 'running';

export function standingOf({ state, changed }: { state: State; changed: boolean }): Standing {
  if (state !== 'succeeded') return state;
  return changed ? 'changed' : 'unchanged';
}

export function painted(state: State, text: string = state): string {
  const { green, red, yellow, cyan, dim } = colors;
  const paints = {
    succeeded: green,
    failed: red,
    cancelled: yellow,
    superseded: yellow,
    running: cyan,
    queued: dim,
  };
  return paints[state](text);
}

/** `3 changed, 1 failed` */
export function tally(requests: { state: State; changed: boolean }[]): string {
  const standings = requests.map(standingOf);
  return [...OUTCOMES, 'running', 'queued']
    .map((standing) => [standings.filter((each) => each === standing).length, standing] as const)
    .filter(([count]) => count > 0)
    .map(([count, standing]) => `${count} ${standing}`)
    .join(', ');
}

/** `changed in 12s`, `failed: conflict` */
export function outcomeOf(document: RequestDocument): string {
  const { error, startedAt, finishedAt } = document;
  if (error) return `failed: ${safe(error.code)}`;
  const standing = standingOf(document);
  if (standing !== 'changed' || !startedAt || !finishedAt) return standing;
  return `changed in ${duration(finishedAt.getTime() - startedAt.getTime())}`;
}

/** What an open request is doing, or waiting for. */
export function activityOf({ document }: Item): string {
  if (!document) return 'sent';
  const { waiting, call, history, ending } = document;
  if (waiting) return safe(withoutRun(waiting.message)).replace(/^\w/, (first) => first.toLowerCase());
  const sent = call?.operation === undefined ? undefined : history.findLast(({ event }) => event === 'sent');
  return `${ending?.state === 'cancelled' ? 'stopping after: ' : ''}${safe(sent?.message ?? 'running')}`;
}

export function columnWidth(items: Item[], field: 'label' | 'subject', most: number): number {
  return Math.min(
    most,
    items.reduce((widest, item) => Math.max(widest, item[field].length), 0),
  );
}
