import { plainId } from '../../model/team-ids.ts';
import type { LogEntry, Ports } from '../ports/index.ts';
import type { HistoryEntry } from './facts.ts';
import { hasEnded, type Ticket } from './phases.ts';

/** Logs what a saved write added to the history, so that the log and the document tell one story. */
export function logHistory(log: Ports['log'], before: Ticket | undefined, after: Ticket): void {
  for (const entry of after.history) if (!before?.history.includes(entry)) log(logEntryOf(after, entry));
}

function logEntryOf(ticket: Ticket, { at, write, ...entry }: HistoryEntry): LogEntry {
  const { id, team, locks, action } = ticket;
  const line: LogEntry = {
    severity: 'INFO',
    ...entry,
    id: plainId(team, id),
    ...(team !== undefined && { team }),
    networks: locks,
    action,
  };
  if (entry.event !== 'ended' || !hasEnded(ticket)) return line;
  const { state, error } = ticket.phase;
  const seconds = (at.getTime() - ticket.acceptedAt.getTime()) / 1000;
  return { ...line, severity: error ? 'WARNING' : 'INFO', state, code: error?.code, seconds };
}
