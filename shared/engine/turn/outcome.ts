import { errorOf, failureOf, isSetback, meaningOf } from '../compute-errors.ts';
import type { Call } from '../documents.ts';
import type { ComputeError, Operation } from '../ports/compute.ts';
import { labelOf } from '../steps/step.ts';
import { withWarnings } from '../transitions.ts';
import { retryOrEnd } from './retry.ts';
import type { Turn } from './turn.ts';

/** Counts a write as carried out. Only a new route has to spread before the next step. */
export function noteMade(turn: Turn, label: string): void {
  const { invocation, request } = turn;
  turn.update({ made: [...request.made, label], changed: true, unconfirmed: undefined, tries: 0 });
  if (label.startsWith('create route')) {
    turn.update({ settledAt: new Date(invocation.now() + invocation.settings.settleMs) });
  }
}

/** Drops a call that is known to have no operation running. A new try will have a new `requestId`. */
export async function afterRefusal(turn: Turn, call: Call, error: ComputeError): Promise<void> {
  const label = labelOf(call.write);
  turn.update({ call: undefined });
  if (isSetback(meaningOf(error))) return retryOrEnd(turn, label, error);
  // It looks final, but someone may just have made the request true. The next step reads again.
  turn.refused = { label, failure: failureOf(label, error), error };
}

export async function afterOperation(turn: Turn, call: Call, operation: Operation): Promise<void> {
  const label = labelOf(call.write);
  const error = errorOf(operation);
  turn.request = withWarnings(turn.request, operation.warnings);
  turn.note({
    event: 'done',
    operation: operation.name,
    message: error ? `Failed: ${error.message}` : `Done: ${label}`,
  });
  if (!error) {
    turn.update({ call: undefined });
    return noteMade(turn, label);
  }
  // An operation that broke down, rather than being refused, may have left its change behind.
  if (meaningOf(error) === 'unavailable') turn.update({ unconfirmed: label });
  await afterRefusal(turn, call, error);
}
