import { isChange } from '../../model/actions.ts';
import { temporaryRouteName } from '../../model/derived-names.ts';
import type { Live } from '../../model/live.ts';
import type { Change, RouteCreate } from '../../model/requests.ts';
import type { Failure } from '../../model/result.ts';
import { isPastReturn, isReplacement, undoStep } from '../../model/route/swap.ts';
import type { Step } from '../../model/step.ts';
import { timesMade, writeKey } from '../../model/write-keys.ts';
import { describeWrite, type Write } from '../../model/write.ts';
import type { Ending, RequestDocument } from '../stored/documents.ts';
import type { ComputeError } from '../ports/compute.ts';

/** How often to make one write, when someone keeps undoing it. */
const MAX_REPEATS = 3;

export interface RefusedWrite {
  write: Write;
  failure: Failure;
  error: ComputeError;
}

export type Decision =
  | Extract<Step, { kind: 'widen' | 'write' }>
  | { kind: 'end'; ending: Ending }
  /** It is to end like this, once it has undone its temporary route. */
  | { kind: 'undo'; ending: Ending }
  | { kind: 'reread' }
  | { kind: 'settle'; until: Date };

export interface Situation {
  request: Change;
  document: Pick<RequestDocument, 'made' | 'ending' | 'settledAt'>;
  live: Live;
  /** The read came so soon after the latest write that it may not show it. */
  mayLag: boolean;
  refused?: RefusedWrite;
  now: number;
}

/** A swap that has written may have a temporary route, so it has to read Compute before it ends. */
export function mayHaveTemporaryRoute({ request, made, unconfirmed }: RequestDocument): boolean {
  const hasWritten = made.length > 0 || unconfirmed !== undefined;
  return hasWritten && request !== undefined && isChange(request) && isReplacement(request);
}

/** Adds to the error that a temporary route may stay, for a swap that has to end without reading Compute. */
export function namingTemporaryRoute(error: Failure, document: RequestDocument): Failure {
  if (!mayHaveTemporaryRoute(document)) return error;
  const { network, name } = document.request as RouteCreate;
  return leaving(error, `${temporaryRouteName(network, name)} may stay`);
}

function leaving(error: Failure, route: string): Failure {
  const left = `The temporary route ${route}; the next replacement of this route that succeeds removes it.`;
  return { ...error, message: `${error.message} ${left}` };
}

/** Weighs the step that the live state calls for against what has happened to the request. */
export function decide(wanted: Step, situation: Situation): Decision {
  const { request, document, live, mayLag, refused, now } = situation;
  const { made, ending, settledAt } = document;
  if (wanted.kind === 'done' && wanted.provisional && mayLag) return { kind: 'reread' };

  let step = wanted;
  if (ending && !isPastReturn(request, live, made)) {
    const undo = undoStep(request, live, made);
    if (!undo) return { kind: 'end', ending };
    step = undo;
  }

  if (step.kind === 'widen') return step;
  if (step.kind === 'done') return { kind: 'end', ending: { state: 'succeeded' } };
  if (step.kind === 'fail') return failed(step.error, situation);

  if (refused && writeKey(refused.write) === writeKey(step.write)) return failed(refused.failure, situation);
  const repeats = timesMade(made, step.write);
  if (repeats >= MAX_REPEATS) {
    const message = `Compute reported "${describeWrite(step.write)}" as done ${repeats} times, yet it does not show. Find what undoes it.`;
    return failed({ code: 'conflict', message }, situation);
  }
  // An urgent swap moves the traffic without waiting. Its temporary route still stays until the new one has spread.
  const settles = step.settle && !(request.urgent && step.write.name === request.name);
  return settles && settledAt && settledAt.getTime() > now ? { kind: 'settle', until: settledAt } : step;
}

function failed(error: Failure, { request, document, live }: Situation): Decision {
  const { made, ending } = document;
  if (!live.temporary) return { kind: 'end', ending: { state: 'failed', error } };
  if (!ending && !isPastReturn(request, live, made) && undoStep(request, live, made)) {
    return { kind: 'undo', ending: { state: 'failed', error } };
  }
  return { kind: 'end', ending: { state: 'failed', error: leaving(error, `${live.temporary.name} stays`) } };
}
