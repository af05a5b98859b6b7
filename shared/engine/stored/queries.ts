import { hasEnded, type RequestDocument } from './documents.ts';
import { isInLine, marksOf, placeOf } from './marks.ts';
import type { Query } from '../ports/store.ts';

/** Ahead of every other rank. */
const STOP_RANK = '-';

/**
 * A cancel of a whole run keeps a rank after it has ended. Each request of the run then meets it in the query
 * for rivals that it makes before it starts, so that stopping a run costs other requests no read.
 */
export function stopsRun({ action, keys, state }: RequestDocument): boolean {
  return action === 'request.cancel' && keys.length > 0 && (state === 'queued' || state === 'succeeded');
}

/**
 * Who goes first on one resource: a running request, then one that has had a turn, then the rest by order.
 * Say that B is between two writes when the older A arrives late. If A went first, it would change the
 * resource in the middle of B's work.
 */
export function rankOf(document: RequestDocument): string | undefined {
  if (document.waiting?.reason === 'after') return undefined;
  if (stopsRun(document)) return STOP_RANK;
  if (hasEnded(document)) return undefined;
  const stage = document.state === 'running' ? 0 : document.startedAt ? 1 : 2;
  return `${stage} ${document.order}`;
}

/** Stored beside a request. Each is present only in some states, so that ordering by it is the filter. */
export function indexFields(document: RequestDocument): Record<string, string | string[] | Date | undefined> {
  const marks = marksOf(document);
  // One that left some things to a later request has succeeded on the rest.
  const hasSucceeded =
    document.state === 'succeeded' || (document.state === 'superseded' && document.overruled !== undefined);
  return {
    marks: marks.length > 0 ? marks : undefined,
    // Those that wait for a request are woken in order, however urgent: see `wakeDependents`.
    markOrder: marks.length === 0 ? undefined : document.waitsFor ? document.order : placeOf(document),
    lineOrder: isInLine(document) ? placeOf(document) : undefined,
    successOrder: hasSucceeded ? document.order : undefined,
    rank: rankOf(document),
    teamOrder: document.team && `${document.team} ${document.acceptedAt.toISOString()}`,
    openSince: hasEnded(document) ? undefined : document.acceptedAt,
  };
}

type Page<Bound> = { limit: number; above?: Bound; below?: Bound };

/** Every query that vpcq makes. One with `any` needs a composite index in `terraform/`. */
export const queries = {
  line: (locks: string[], page: Page<string>): Query => ({
    any: { field: 'locks', values: locks },
    orderBy: 'lineOrder',
    ...page,
  }),
  everyLine: (page: Page<string>): Query => ({ orderBy: 'lineOrder', ...page }),
  rivals: (keys: string[], page: Page<string>): Query => ({
    any: { field: 'keys', values: keys },
    orderBy: 'rank',
    descending: true,
    ...page,
  }),
  successes: (keys: string[], page: Page<string>): Query => ({
    any: { field: 'keys', values: keys },
    orderBy: 'successOrder',
    ...page,
  }),
  dependents: (ids: string[], page: Page<string>): Query => ({
    any: { field: 'waitsFor', values: ids },
    orderBy: 'order',
    ...page,
  }),
  marked: (marks: string[], page: Page<string>): Query => ({
    any: { field: 'marks', values: marks },
    orderBy: 'markOrder',
    ...page,
  }),
  byId: (page: Page<string>): Query => ({ orderBy: 'id', ...page }),
  due: (page: Page<Date>): Query => ({ orderBy: 'dueAt', ...page }),
  open: (page: Page<Date>): Query => ({ orderBy: 'openSince', ...page }),
  recentOfTeams: (page: Page<string>): Query => ({ orderBy: 'teamOrder', descending: true, ...page }),
  recent: (page: Page<Date>): Query => ({ orderBy: 'acceptedAt', descending: true, ...page }),
};
