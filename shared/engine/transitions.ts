import { networkOfLock, shortName } from '../request/paths.ts';
import type { Warning } from '../request/result.ts';
import type { Ending, HistoryEntry, RequestDocument, Waiting } from './documents.ts';
import { labelOf } from './steps/step.ts';

// Each function gives the next state of a request and stores nothing.

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;
/** Long enough for the invocation that ended a request to publish its result itself. */
const PUBLISH_GRACE_MS = 10_000;
const RECHECK_MS = 60_000;
const HISTORY = { first: 10, latest: 50 };

export function noted(
  request: RequestDocument,
  now: number,
  entry: Omit<HistoryEntry, 'at'>,
): RequestDocument {
  const history = [...request.history, { at: new Date(now), ...entry }];
  if (history.length > HISTORY.first + HISTORY.latest) history.splice(HISTORY.first, 1);
  return { ...request, history };
}

export function networksOf({ locks }: Pick<RequestDocument, 'locks'>): string {
  return locks.map((lock) => shortName(networkOfLock(lock))).join(' and ');
}

const NOT_WAITING = { waiting: undefined, waitsFor: undefined, retryAt: undefined, dueAt: undefined };

export function inLine(request: RequestDocument): RequestDocument {
  const message = request.locks.length > 0 ? `In line for ${networksOf(request)}` : 'In line';
  const waiting: Waiting = { reason: 'network', message };
  return { ...request, ...NOT_WAITING, state: 'queued', waiting, leaseExpiresAt: undefined };
}

/** Out of line until those requests end. Whoever ends them wakes it; the sweep looks ever more rarely. */
export function waitingFor(
  request: RequestDocument,
  reason: 'after' | 'earlier',
  ids: string[],
  now: number,
): RequestDocument {
  const named = ids.slice(0, 3).join(', ') + (ids.length > 3 ? ` and ${ids.length - 3} more` : '');
  const message = reason === 'after' ? `Waiting for ${named}` : `Behind ${named}, on the same resource`;
  const dueAt = new Date(now + Math.max(RECHECK_MS, now - request.acceptedAt.getTime()));
  return { ...request, state: 'queued', waiting: { reason, message }, waitsFor: ids, dueAt };
}

export function granted(request: RequestDocument, now: number, leaseMs: number): RequestDocument {
  const leaseExpiresAt = new Date(now + leaseMs);
  const running: RequestDocument = {
    ...request,
    ...NOT_WAITING,
    state: 'running',
    startedAt: request.startedAt ?? new Date(now),
    leaseExpiresAt,
    dueAt: leaseExpiresAt,
  };
  const message = request.locks.length > 0 ? `Holds ${networksOf(request)}` : 'Started';
  return noted(running, now, { event: 'granted', message });
}

export function ended(request: RequestDocument, { state, error }: Ending, now: number): RequestDocument {
  const final: RequestDocument = {
    ...admittingDoubt(request),
    ...NOT_WAITING,
    state,
    error,
    computeError: error && request.computeError,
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
  const outcome = state === 'succeeded' && !request.changed ? 'succeeded, with nothing to change' : state;
  return noted(final, now, { event: 'ended', message: error ? `${error.code}: ${error.message}` : outcome });
}

/** A write that could not be checked counts as made, so that no result hides a change. */
function admittingDoubt(request: RequestDocument): RequestDocument {
  if (!request.unconfirmed || !request.lastWrite) return request;
  const message = `Compute may have carried out "${labelOf(request.lastWrite.write)}", but could not be read to confirm it.`;
  return withWarnings({ ...request, changed: true }, [{ code: 'UNCONFIRMED', message }]);
}

export function withWarnings(request: RequestDocument, added: Warning[] = []): RequestDocument {
  const all = [...request.warnings, ...added];
  const distinct = new Map(all.map(({ code, message }) => [`${code} ${message}`, { code, message }]));
  return { ...request, warnings: [...distinct.values()] };
}

/** When `timeout` runs out. Before the first turn, it has not begun to. */
export function deadlineOf({ startedAt, request }: RequestDocument): number {
  return startedAt && request ? startedAt.getTime() + request.timeout * 1000 : Infinity;
}
