import { warningsOfInactive } from '../../model/peering/inactive.ts';
import { isChange, isHold } from '../../model/actions.ts';
import { networkOfLock, shortName } from '../../model/paths.ts';
import type { Warning } from '../../model/result.ts';
import { describeWrite } from '../../model/write.ts';
import type { Ending, HistoryEntry, RequestDocument, Waiting } from '../stored/documents.ts';
import { losingTime, notLosingTime } from './timeout.ts';

// Each function gives the next state of a request and stores nothing.

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;
/** Long enough for the invocation that ended a request to publish its result itself. */
const PUBLISH_GRACE_MS = 10_000;
const RECHECK_MS = 60_000;
const HISTORY = { first: 10, latest: 50 };

export function noted(
  document: RequestDocument,
  now: number,
  entry: Omit<HistoryEntry, 'at'>,
): RequestDocument {
  const history = [...document.history, { at: new Date(now), ...entry }];
  if (history.length > HISTORY.first + HISTORY.latest) history.splice(HISTORY.first, 1);
  return { ...document, history };
}

export function networksOf({ locks, peerLocks = [] }: Pick<RequestDocument, 'locks' | 'peerLocks'>): string {
  const named = locks.filter((lock) => !peerLocks.includes(lock));
  const peers = locks.length - named.length;
  const names = named.map((lock) => shortName(networkOfLock(lock))).join(' and ');
  return peers === 0 ? names : `${names}, with ${peers} peer ${peers === 1 ? 'network' : 'networks'}`;
}

const NOT_WAITING = {
  waiting: undefined,
  waitsFor: undefined,
  watching: undefined,
  retryAt: undefined,
  dueAt: undefined,
};

export function inLine(document: RequestDocument): RequestDocument {
  const message = document.locks.length > 0 ? `In line for ${networksOf(document)}` : 'In line';
  const waiting: Waiting = { reason: 'network', message };
  return { ...document, ...NOT_WAITING, state: 'queued', waiting, leaseExpiresAt: undefined };
}

/** Back in line after a turn or a sleep. Time in line is spent behind the queue's own work. */
export function rejoined(document: RequestDocument, now: number): RequestDocument {
  return inLine({ ...notLosingTime(document, now), outsider: undefined });
}

/** Out of line until those requests end. Whoever ends them wakes it; the sweep looks ever more rarely. */
export function waitingFor(
  document: RequestDocument,
  reason: 'after' | 'earlier',
  ids: string[],
  now: number,
): RequestDocument {
  const named = ids.slice(0, 3).join(', ') + (ids.length > 3 ? ` and ${ids.length - 3} more` : '');
  const message = reason === 'after' ? `Waiting for ${named}` : `Behind ${named}, on the same resource`;
  const dueAt = new Date(now + Math.max(RECHECK_MS, now - document.acceptedAt.getTime()));
  return { ...document, state: 'queued', waiting: { reason, message }, waitsFor: ids, dueAt };
}

export function granted(document: RequestDocument, now: number, leaseMs: number): RequestDocument {
  const leaseExpiresAt = new Date(now + leaseMs);
  // A try after a setback is lost time too. Only an earlier release leaves the stopwatch running in line.
  const stopped = { ...document, lost: document.lost && { ...document.lost, since: undefined } };
  const running: RequestDocument = {
    ...(stopped.lost && document.tries > 0 ? losingTime(stopped, now) : stopped),
    ...NOT_WAITING,
    state: 'running',
    startedAt: document.startedAt ?? new Date(now),
    leaseExpiresAt,
    dueAt: leaseExpiresAt,
  };
  const message = document.locks.length > 0 ? `Holds ${networksOf(document)}` : 'Started';
  return noted(running, now, { event: 'granted', message });
}

export function ended(
  document: RequestDocument,
  { state, error, stoppedBy }: Ending,
  now: number,
): RequestDocument {
  const final: RequestDocument = {
    ...withWarnings(admittingDoubt(document), warningsOfInactive(document.resources)),
    ...NOT_WAITING,
    // Nothing is left to run wrongly, so earlier releases and their clients may read it. A cancel of a run lasts,
    // and they could show neither a hold nor a team.
    version:
      document.team !== undefined || (document.request && !isChange(document.request)) ? document.version : 1,
    state,
    error,
    stoppedBy,
    computeError: error && document.computeError,
    outsider: error?.code === 'timed_out' ? document.outsider : undefined,
    finishedAt: new Date(now),
    resultPublished: false,
    dueAt: new Date(now + PUBLISH_GRACE_MS),
    removeAt: new Date(now + KEPT_MS),
    ending: undefined,
    call: undefined,
    lastWrite: undefined,
    unconfirmed: undefined,
    leaseExpiresAt: undefined,
  };
  const outcome =
    state === 'succeeded' && !document.changed && !isHold(document.action)
      ? 'succeeded, with nothing to change'
      : state;
  return noted(final, now, { event: 'ended', message: error ? `${error.code}: ${error.message}` : outcome });
}

/** A write that could not be checked counts as made, so that no result hides a change. */
function admittingDoubt(document: RequestDocument): RequestDocument {
  if (!document.unconfirmed || !document.lastWrite) return document;
  const message = `Compute may have carried out "${describeWrite(document.lastWrite.write)}", but could not be read to confirm it.`;
  return withWarnings({ ...document, changed: true }, [{ code: 'UNCONFIRMED', message }]);
}

export function withWarnings(document: RequestDocument, added: Warning[] = []): RequestDocument {
  const all = [...document.warnings, ...added];
  const distinct = new Map(all.map(({ code, message }) => [`${code} ${message}`, { code, message }]));
  return { ...document, warnings: [...distinct.values()] };
}
