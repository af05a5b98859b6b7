import { modeOf, type LockDocument, type RequestDocument } from '../engine/stored/documents.ts';
import { runsOf } from '../engine/line/rotation.ts';
import { sharerOf } from '../model/runs.ts';

/** The field that the engine's query for the line sorts by. Only a request that is in line has it. */
function lineOrderOf(document?: RequestDocument & { lineOrder?: string }): string | undefined {
  return document?.lineOrder;
}

/**
 * Sorts requests as they stand in line, and those that are not in line last. It goes by what is stored, since
 * the deployed engine may be another release than this client, with other rules for who goes first.
 */
export function byPlaceInLine(one?: RequestDocument, other?: RequestDocument): number {
  const [a, b] = [lineOrderOf(one), lineOrderOf(other)];
  if (a === b) return 0;
  return b === undefined || (a !== undefined && a < b) ? -1 : 1;
}

/** Deals a lock's ordinary waiters out run by run, as they will get it. Urgent ones stay ahead, and the rest behind. */
export function inTurns<T extends { id: string }>(
  waiters: T[],
  lock: LockDocument,
  documents: Map<string, RequestDocument>,
): T[] {
  const isOrdinary = ({ id }: T): boolean => /^\d/.test(lineOrderOf(documents.get(id)) ?? '');
  const first = waiters.findIndex(isOrdinary);
  if (first < 0 || !lock.runs) return waiters;
  const ordinary = waiters.filter(isOrdinary);
  const runs = [...new Set([...runsOf(lock, Infinity), ...ordinary.map(({ id }) => sharerOf(id))])];
  const turns = new Map(runs.map((run, index) => [run, index]));
  const dealt = ordinary.map((waiter) => {
    const run = sharerOf(waiter.id);
    const turn = turns.get(run) ?? 0;
    // A run's routes share its turn.
    if (modeOf(documents.get(waiter.id)?.action ?? '') === 'exclusive') turns.set(run, turn + runs.length);
    return { waiter, turn };
  });
  const sorted = dealt.sort((a, b) => a.turn - b.turn).map(({ waiter }) => waiter);
  return [...waiters.slice(0, first), ...sorted, ...waiters.slice(first + sorted.length)];
}
