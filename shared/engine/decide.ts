import { isChange } from '../model/actions.ts';
import { temporaryRouteName } from '../model/derived-names.ts';
import type { Footprint } from '../model/footprint.ts';
import type { Live } from '../model/live.ts';
import { nextStep } from '../model/next-step.ts';
import type { Change, RouteCreate } from '../model/requests.ts';
import type { Failure } from '../model/result.ts';
import { isPastReturn, isReplacement, undoStep } from '../model/route/swap.ts';
import type { Outlook, Progress, Step } from '../model/step.ts';
import { timesMade, writeKey } from '../model/write-keys.ts';
import { describeWrite, type Write } from '../model/write.ts';
import { checkRights, type Rights } from '../request/rights/index.ts';
import type { ComputeError } from './ports/compute.ts';
import type { Ending, Facts, Work } from './state/facts.ts';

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
  /** Its sender has no right to the next step. */
  | { kind: 'forbid'; error: Failure }
  /** It is to end like this, once it has undone its temporary route. */
  | { kind: 'undo'; ending: Ending }
  | { kind: 'reread' }
  | { kind: 'settle'; until: Date };

/** What the request has done so far, and whether it is to end. */
export type Past = Progress & Pick<Work, 'ending' | 'settledAt' | 'unconfirmed'>;

export interface Situation {
  request: Change;
  rights: Rights;
  past: Past;
  live: Live;
  /** The read came so soon after the latest write that it may not show it. */
  mayLag?: boolean;
  refused?: RefusedWrite;
  now: number;
}

type Swap = Pick<Facts, 'request' | 'made' | 'unconfirmed'>;

/** A swap that has written may have a temporary route, so it has to read Compute before it ends. */
export function mayHaveTemporaryRoute({ request, made, unconfirmed }: Swap): boolean {
  const hasWritten = made.length > 0 || unconfirmed !== undefined;
  return hasWritten && request !== undefined && isChange(request) && isReplacement(request);
}

/** Adds to the error that a temporary route may stay, for a swap that has to end without reading Compute. */
export function namingTemporaryRoute(error: Failure, swap: Swap): Failure {
  if (!mayHaveTemporaryRoute(swap)) return error;
  const { network, name } = swap.request as RouteCreate;
  return leaving(error, `${temporaryRouteName(network, name)} may stay`);
}

function leaving(error: Failure, route: string): Failure {
  const left = `The temporary route ${route}; the next replacement of this route that succeeds removes it.`;
  return { ...error, message: `${error.message} ${left}` };
}

/** What a request does next, and whether it may. The driver and the planner both go by this alone. */
export function decide(situation: Situation): Outlook & { decision: Decision } {
  const outlook = nextStep(situation.request, situation.live, situation.past);
  return { ...outlook, decision: authorised(weighed(outlook.step, situation), situation) };
}

/** A team's keys on a hub are its own. */
export function claimed({ locks, keys }: Footprint, { team }: Rights): Footprint {
  return { locks, keys: team?.ownKeys(keys) ?? keys };
}

/** The request was checked on arrival. What live state adds to it is checked here. */
function authorised(decision: Decision, { request, rights, past }: Situation): Decision {
  let message: string | undefined;
  if (decision.kind === 'write') message = rights.team?.checkStep(request, decision);
  if (decision.kind === 'widen' && decision.peer !== undefined)
    message = checkRights(request, rights, decision.peer);
  if (message !== undefined)
    return {
      kind: 'forbid',
      error: namingTemporaryRoute({ code: 'not_allowed', message }, { ...past, request }),
    };
  return decision.kind === 'widen'
    ? { ...decision, footprint: claimed(decision.footprint, rights) }
    : decision;
}

/** Weighs the step that the live state calls for against what has happened to the request. */
function weighed(wanted: Step, situation: Situation): Decision {
  const { request, past, live, mayLag, refused, now } = situation;
  const { made, ending, settledAt } = past;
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

function failed(error: Failure, { request, past, live }: Situation): Decision {
  const { made, ending } = past;
  if (!live.temporary) return { kind: 'end', ending: { state: 'failed', error } };
  if (!ending && !isPastReturn(request, live, made) && undoStep(request, live, made)) {
    return { kind: 'undo', ending: { state: 'failed', error } };
  }
  return { kind: 'end', ending: { state: 'failed', error: leaving(error, `${live.temporary.name} stays`) } };
}
