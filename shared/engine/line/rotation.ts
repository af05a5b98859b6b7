import type { LockDocument } from '../stored/documents.ts';

/** A run whose request started no operation, as when an outsider is in the way, keeps its turn for this long. */
const KEPT_TURN_MS = 10_000;

export function keepsTurn(
  { holders, turnSince, peeringDoneAt, routeDoneAt }: LockDocument,
  now: number,
): boolean {
  const hasOperated = [peeringDoneAt, routeDoneAt].some((at) => Number(at) > Number(turnSince));
  return Object.keys(holders).length === 0 && !hasOperated && now - Number(turnSince) < KEPT_TURN_MS;
}

/** The run that had the latest turn also goes behind those that came during it. */
export function runsOf(lock: LockDocument | undefined, now: number): string[] {
  if (!lock?.runs) return [];
  const last = lock.runs.filter((run) => run === lock.run);
  const others = lock.runs.filter((run) => run !== lock.run);
  return keepsTurn(lock, now) ? [...last, ...others] : [...others, ...last];
}
