import { plainId } from '../../model/team-ids.ts';
import type { HistoryEntry, RequestDocument } from '../stored/documents.ts';
import type { LogEntry, Ports } from '../ports/index.ts';

/** Logs what a saved write added to the history, so that the log and the document tell one story. */
export function logHistory(
  log: Ports['log'],
  before: RequestDocument | undefined,
  after: RequestDocument,
): void {
  for (const entry of after.history) if (!before?.history.includes(entry)) log(logEntryOf(after, entry));
}

function logEntryOf(document: RequestDocument, { at, write, ...entry }: HistoryEntry): LogEntry {
  const { id, team, locks, action, state, error } = document;
  const line: LogEntry = {
    severity: 'INFO',
    ...entry,
    id: plainId(team, id),
    ...(team !== undefined && { team }),
    networks: locks,
    action,
  };
  if (entry.event !== 'ended') return line;
  const seconds = (at.getTime() - document.acceptedAt.getTime()) / 1000;
  return { ...line, severity: error ? 'WARNING' : 'INFO', state, code: error?.code, seconds };
}
