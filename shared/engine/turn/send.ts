import { projectOf } from '../../request/paths.ts';
import { isSetback, meaningOf } from '../compute-errors.ts';
import type { Call } from '../documents.ts';
import { OutOfTime } from '../invocation.ts';
import { sendPoll } from '../nudges.ts';
import type { Answer, ComputeError, Operation, Write } from '../ports/compute.ts';
import { labelOf } from '../steps/step.ts';
import { deadlineOf } from '../transitions.ts';
import { afterOperation, afterRefusal } from './outcome.ts';
import { backOff, retryOrEnd } from './retry.ts';
import type { Turn } from './turn.ts';

/** An invocation that began to send less than this long ago is most likely still at it. */
const SENDING_MS = 3000;

export async function send(turn: Turn, write: Write): Promise<void> {
  const call = { requestId: turn.invocation.ports.random.uuid(), write };
  const answer = await storeAndSend(turn, call);
  if (!answer) return;
  if (answer.ok) return started(turn, call, answer.value);
  if (meaningOf(answer.error) !== 'unavailable') return afterRefusal(turn, call, answer.error);
  turn.update({ call });
  await retryOrEnd(turn, labelOf(write), answer.error);
}

/** Settles a call whose outcome is unknown. The same `requestId` makes Compute run it at most once. */
export async function resend(turn: Turn, { sentAt, ...stored }: Call): Promise<void> {
  const { invocation } = turn;
  const { dueAt } = turn.request;
  if (sentAt && dueAt) {
    const waitMs = Math.min(sentAt.getTime() + SENDING_MS, dueAt.getTime()) - invocation.now();
    if (waitMs > 0) {
      turn.isOver = true;
      return invocation.nudgeLater(turn.stored, waitMs);
    }
  }

  const call = sentAt ? { ...stored, holdUntil: dueAt } : stored;
  const answer = await storeAndSend(turn, call);
  if (!answer) return;
  if (answer.ok) return started(turn, call, answer.value);

  // A refusal says nothing of the first try: the operation that makes Compute busy may be our own.
  const found = await invocation.compute.findOperation(
    projectOf(call.write.network),
    call.requestId,
    turn.callOptions,
  );
  if (found.ok && found.value) return started(turn, call, found.value);

  const label = labelOf(call.write);
  if (isSettled(turn, call, answer.error, found)) {
    turn.update({ unconfirmed: label });
    return afterRefusal(turn, call, answer.error);
  }
  const { tries } = turn.request;
  turn.update({ call, tries: tries + 1 });
  await backOff(
    turn,
    tries,
    'unavailable',
    `Not yet known whether Compute took "${label}": ${answer.error.message}`,
  );
}

/** Whether no try of this call has started an operation, or still can. */
function isSettled(
  { invocation, request }: Turn,
  call: Call,
  error: ComputeError,
  found: Answer<unknown>,
): boolean {
  const now = invocation.now();
  if (call.holdUntil && now < call.holdUntil.getTime()) return false;
  if (meaningOf(error) !== 'unavailable') return found.ok || !isSetback(meaningOf(found.error));
  // A 5xx keeps its id and its locks for as long as the request has time. With no answer at all, for ever.
  return found.ok && error.status !== 0 && (request.ending !== undefined || now >= deadlineOf(request));
}

/** The id is stored first, so that whoever takes over after a crash sends the same one. */
async function storeAndSend(turn: Turn, call: Call): Promise<Answer<Operation> | undefined> {
  const { invocation } = turn;
  if (!(await turn.decide({ call: { ...call, sentAt: new Date(invocation.now()) } }))) return undefined;
  // Past its lease, this invocation may have been given up for dead and the locks passed on.
  if (invocation.now() >= (turn.request.dueAt?.getTime() ?? 0)) throw new OutOfTime();
  return invocation.compute.send(call.write, call.requestId, turn.callOptions);
}

async function started(turn: Turn, { requestId, write }: Call, operation: Operation): Promise<void> {
  const call = { requestId, write, operation: operation.name };
  turn.update({ call, operations: [...new Set([...turn.request.operations, operation.name])] });
  turn.note({ event: 'sent', operation: operation.name, message: labelOf(write) });
  if (!(await turn.record())) return;
  if (operation.status === 'DONE') return afterOperation(turn, call, operation);
  turn.isOver = true;
  await sendPoll(turn.invocation.bus, turn.request.id);
}
