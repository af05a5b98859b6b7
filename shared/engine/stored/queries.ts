import type { Query } from '../ports/store.ts';

/** Starts the `lineOrder` of a blocked request, and sorts behind every line. An earlier release reads on that far. */
export const BLOCKED = '~';

type Page<Bound> = { limit: number; above?: Bound; below?: Bound };

/** Every query that vpcq makes. One with `any` needs a composite index in `terraform/`. */
export const queries = {
  line: (locks: string[], page: Page<string>): Query => ({
    any: { field: 'locks', values: locks },
    orderBy: 'lineOrder',
    below: BLOCKED,
    ...page,
  }),
  everyLine: (page: Page<string>): Query => ({ orderBy: 'lineOrder', below: BLOCKED, ...page }),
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

/** The requests that this lock has blocked. An exclamation mark is the character after the space. */
export function blockedBy(lock: string, limit: number): Query {
  return queries.everyLine({ above: `${BLOCKED}${lock} `, below: `${BLOCKED}${lock}!`, limit });
}

/** The first that a later lock has blocked. */
export function blockedBeyond(lock = ''): Query {
  return queries.everyLine({ above: `${BLOCKED}${lock}!`, below: undefined, limit: 1 });
}
