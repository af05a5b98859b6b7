import { subjectOf } from '../../model/actions.ts';
import { isTemporaryRouteName } from '../../model/derived-names.ts';
import { networkOfLock, projectOf } from '../../model/paths.ts';
import { temporaryWrite } from '../../model/route/swap.ts';
import { sharerOf } from '../../model/runs.ts';
import { timesMade } from '../../model/write-keys.ts';
import type { OpenWrite } from '../state/facts.ts';
import { hasEnded, waitsFor, watchedBy, type Ticket } from '../state/phases.ts';
import { namedLocks } from '../state/transitions.ts';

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

/** What sorts it in a line and at a gate. */
export function placeOf({ place, order }: Pick<Ticket, 'place' | 'order'>): string {
  return place ?? order;
}

export function projectsOf(ticket: Ticket): string[] {
  return [...new Set(namedLocks(ticket).map((lock) => projectOf(networkOfLock(lock))))];
}

/** Whether the request is a swap that has made its temporary route. */
export function hasTakenSpare({ request, made }: Ticket): boolean {
  return (
    request?.action === 'route.create' &&
    request.replace &&
    timesMade(made, temporaryWrite('insertRoute', request)) > 0
  );
}

function operationMarks(ticket: Ticket): string[] {
  const { action, tries, operatedAt, hasLastOperationFailed } = ticket;
  const call = callOf(ticket);
  // Requests that are all being refused must not take each other for work in flight. So a later try counts
  // only once it is an operation, and not if the operation before it failed.
  const isInFlight =
    call !== undefined && (tries === 0 || (call.operation !== undefined && !hasLastOperationFailed));
  if (!isInFlight && !operatedAt) return [];
  return projectsOf(ticket).flatMap((project) => [
    ...(isInFlight ? [marks.operates(action, project)] : []),
    ...(operatedAt ? [marks.operates(action, project, operatedAt.getTime())] : []),
  ]);
}

function callOf({ phase }: Ticket): OpenWrite | undefined {
  return phase.kind === 'running' ? phase.call : undefined;
}

export function marksOf(ticket: Ticket): string[] {
  const { id, reuses, locks, phase } = ticket;
  if (hasEnded(ticket)) return reuses === undefined ? operationMarks(ticket) : [marks.reuses(reuses)];
  const [awaited, watching] = [waitsFor(ticket), watchedBy(ticket)];
  const watched = watching !== undefined && awaited.includes(watching) ? [watching] : awaited;
  const write = callOf(ticket)?.write;
  const isTakingSpare = write?.method === 'insertRoute' && isTemporaryRouteName(write.name);
  return [
    ...watched.map(marks.watches),
    ...(isTakingSpare || hasTakenSpare(ticket) ? locks.map(marks.swaps) : []),
    ...(phase.kind === 'parked' ? [marks.atGate(phase.gate.name)] : []),
    ...(phase.kind === 'in-line' ? locks.map((lock) => marks.inLine(lock, sharerOf(id))) : []),
    ...operationMarks(ticket),
  ];
}
