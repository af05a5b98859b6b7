import { subjectOf } from '../../model/actions.ts';
import { isTemporaryRouteName } from '../../model/derived-names.ts';
import { networkOfLock, projectOf } from '../../model/paths.ts';
import { temporaryWrite } from '../../model/route/swap.ts';
import { sharerOf } from '../../model/runs.ts';
import { timesMade } from '../../model/write-keys.ts';
import { hasEnded, type RequestDocument } from './documents.ts';

// A mark is a piece of text by which other requests find this one. All marks share one index. They are worked
// out from the document at each write, but an earlier release copies them unchanged, so a reader checks them.

export const marks = {
  /** It is woken by the success of this request. */
  watches: (id: string): string => `watches ${id}`,
  /** It was refused, and its message had this id. */
  reuses: (id: string): string => `reuses ${id}`,
  /** It is a swap on this network that has, or is just taking, a spare route. */
  swaps: (lock: string): string => `swaps ${lock}`,
  atGate: (name: string): string => `gate ${name}`,
  inLine: (lock: string, run: string): string => `line ${lock} ${run}`,
  /** It has an operation of this kind in flight in the project, or had one that succeeded in this minute. */
  operates: (action: string, project: string, at?: number): string =>
    `operates ${subjectOf(action) ?? ''} ${project} ${at === undefined ? 'now' : Math.floor(at / 60_000)}`,
};

export function isInLine(document: RequestDocument): boolean {
  return document.state === 'queued' && document.waiting?.reason === 'network';
}

export function isParked({ state, gate, retryAt }: RequestDocument): boolean {
  return state === 'queued' && gate !== undefined && retryAt !== undefined;
}

/** What sorts it in a line and at a gate. */
export function placeOf({ place, order }: Pick<RequestDocument, 'place' | 'order'>): string {
  return place ?? order;
}

export function projectsOf({ locks, peerLocks = [] }: RequestDocument): string[] {
  const named = locks.filter((lock) => !peerLocks.includes(lock));
  return [...new Set(named.map((lock) => projectOf(networkOfLock(lock))))];
}

/** Whether the request is a swap that has made its temporary route. */
export function hasTakenSpare({ request, made }: RequestDocument): boolean {
  return request?.action === 'route.create' && timesMade(made, temporaryWrite('insertRoute', request)) > 0;
}

function operationMarks(document: RequestDocument): string[] {
  const { action, call, tries, history } = document;
  const done = history.filter(({ event }) => event === 'done');
  const doneAt = done.findLast(({ failed }) => !failed)?.at.getTime();
  // Requests that are all being refused must not take each other for work in flight. So a later try counts
  // only once it is an operation, and not if the operation before it failed.
  const isInFlight =
    call !== undefined && (tries === 0 || (call.operation !== undefined && !done.at(-1)?.failed));
  return projectsOf(document).flatMap((project) => [
    ...(isInFlight ? [marks.operates(action, project)] : []),
    ...(doneAt === undefined ? [] : [marks.operates(action, project, doneAt)]),
  ]);
}

/** For a document as it was read. An earlier release adds no marks when it writes one. */
export function lacksMarks(stored: RequestDocument & { marks?: string[] }): boolean {
  return marksOf(stored).some((mark) => !stored.marks?.includes(mark));
}

export function marksOf(document: RequestDocument): string[] {
  const { id, waitsFor = [], watching, reuses, gate, locks, call } = document;
  if (hasEnded(document)) return reuses === undefined ? operationMarks(document) : [marks.reuses(reuses)];
  const watched = watching !== undefined && waitsFor.includes(watching) ? [watching] : waitsFor;
  const isTakingSpare = call?.write.method === 'insertRoute' && isTemporaryRouteName(call.write.name);
  return [
    ...watched.map(marks.watches),
    ...(isTakingSpare || hasTakenSpare(document) ? locks.map(marks.swaps) : []),
    ...(gate && isParked(document) ? [marks.atGate(gate.name)] : []),
    ...(isInLine(document) ? locks.map((lock) => marks.inLine(lock, sharerOf(id))) : []),
    ...operationMarks(document),
  ];
}
