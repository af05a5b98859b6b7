import type { Lock, LockHolder, LockWaiter } from '../../shared/client/locks.ts';
import type { Outsider } from '../../shared/engine/stored/documents.ts';
import { projectOf, shortName } from '../../shared/model/paths.ts';
import { describeRequest } from '../describe.ts';
import { describeOutsider, userOf } from '../outsiders.ts';
import { colors, duration, safe, table } from '../terminal.ts';

/** Of each network's holders, and of its waiters. */
const MAX_ROWS = 10;
/** Parked requests mostly share one cause, so a few stand for all. */
const MAX_PARKED_ROWS = 3;

type Entry = LockHolder | LockWaiter;

function noteOn(entry: Entry, now: number): string | undefined {
  if (!('expiresAt' in entry)) {
    if (entry.outsider) return `waits for ${userOf(entry.outsider)}`;
    return entry.reason === 'network' ? undefined : entry.waiting;
  }
  const overdueMs = now - Date.parse(entry.expiresAt);
  const note = entry.operation ?? entry.waiting;
  return overdueMs > 0 ? `${note ? `${note}, ` : ''}lease expired ${duration(overdueMs)} ago` : note;
}

function entryCells(entry: Entry, home: string, now: number): string[] {
  const subject = entry.request ? describeRequest(entry.request, home) : entry.action;
  const note = noteOn(entry, now);
  const about = `${subject}${entry.asPeer ? ', on a peer' : ''}${note ? ` (${note})` : ''}`;
  return [duration(now - Date.parse(entry.since)), safe(entry.id), safe(about)];
}

/** The operation goes in the last column, where its length does not push every row to the right. */
function outsiderCells(outsider: Outsider, now: number): string[] {
  const ageMs = now - Date.parse(outsider.startedAt);
  return [Number.isNaN(ageMs) ? '' : duration(ageMs), 'an outsider', safe(describeOutsider(outsider))];
}

function rowsOf<T>(role: string, items: T[], cellsOf: (item: T) => string[], most = MAX_ROWS): string[][] {
  const rest = items.length > most ? [['', `and ${items.length - most} more`, '']] : [];
  return [...items.slice(0, most).map(cellsOf), ...rest].map((cells) => [`  ${role}`, ...cells]);
}

function standingOf({ mode, outsiders, waiters }: Lock): string {
  if (mode !== undefined) return mode === 'shared' ? 'shared by routes' : 'held alone';
  if (outsiders) return 'blocked by an outsider';
  // An outsider that Compute does not list may keep it busy.
  return waiters.some(({ parked }) => parked) ? 'not held' : 'free';
}

export function lockLines(lock: Lock, now: number): string {
  const { network, holders, waiters, outsiders = [] } = lock;
  const cellsOf = (entry: Entry): string[] => entryCells(entry, projectOf(network), now);
  const rows = [
    ...rowsOf(colors.yellow('blocks'), outsiders, (outsider) => outsiderCells(outsider, now)),
    ...rowsOf(colors.cyan('holds'), holders, cellsOf),
    ...rowsOf(
      colors.dim('waits'),
      waiters.filter(({ parked }) => !parked),
      cellsOf,
    ),
    ...rowsOf(
      colors.dim('parked'),
      waiters.filter(({ parked }) => parked),
      cellsOf,
      MAX_PARKED_ROWS,
    ),
  ];
  return `${colors.bold(safe(shortName(network)))}: ${standingOf(lock)}, ${waiters.length} waiting\n${table([], rows)}`;
}
