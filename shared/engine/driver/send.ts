import { projectOf } from '../../model/paths.ts';
import { plainId } from '../../model/team-ids.ts';
import { describeWrite, type Write } from '../../model/write.ts';
import { isSetback, meaningOf } from '../compute/errors.ts';
import { enterGate } from '../parking/park.ts';
import type { ComputeError, Operation } from '../ports/compute.ts';
import { CALL_LIMIT_MS, LAG_MS } from '../ports/index.ts';
import { OutOfTime } from '../process/invocation.ts';
import { sendPoll } from '../process/nudges.ts';
import { withOperation } from '../state/bounds.ts';
import type { OpenWrite } from '../state/facts.ts';
import type { UnansweredCall } from '../state/phases.ts';
import { deadlineOf } from '../state/timeout.ts';
import type { Driver } from './driver.ts';
import { afterOperation, afterWriteNotMade, noteUnconfirmed } from './outcome.ts';
import { newRequestId } from './outsiders.ts';
import { backOff, retryOrEnd } from './retry.ts';

/** An invocation that began to send less than this long ago is most likely still at it. */
const SENDING_MS = 3000;
/** Time to store a call, for a try of it to reach Compute, and for its operation to show. */
const HOLD_MS = 2 * CALL_LIMIT_MS + LAG_MS;
const NO_ANSWER: ComputeError = { status: 0, reason: 'connection', message: 'No answer came.' };

export async function send(driver: Driver, write: Write): Promise<void> {
  driver.update({ triedAt: new Date(driver.invocation.now()) });
  const call = { requestId: newRequestId(driver.invocation.ports.random), write };
  const error = await tryCall(driver, call);
  if (!error) return;
  if (meaningOf(error) !== 'unavailable') return afterWriteNotMade(driver, write, error);
  await retryOrEnd(driver, describeWrite(write), error);
}

/** Finds out what became of a call that got no answer. Under one `requestId`, Compute runs it at most once. */
export async function resend(driver: Driver, { sentAt, ...call }: UnansweredCall): Promise<void> {
  const { invocation, ticket } = driver;
  // Another driver has probably just sent this call, and is about to save the answer. Give it time. The wait
  // is a sleep, because with a delayed nudge each duplicate of that nudge would send one more.
  const ageMs = Math.max(0, invocation.now() - (sentAt?.getTime() ?? 0));
  if (ageMs < SENDING_MS) await invocation.ports.clock.sleep(SENDING_MS - ageMs);

  // A cancelled or overdue request does not send again: each unanswered try moves `holdUntil` further out.
  // But with no error stored, it was the queue that lost the answer, and that must not use up the last try.
  const isToEnd =
    ticket.ending !== undefined || (call.error !== undefined && invocation.now() >= deadlineOf(ticket));
  const error = isToEnd ? (call.error ?? NO_ANSWER) : await tryCall(driver, call);
  if (!error) return;

  // Compute may have taken the first try and refused this one as busy, because of that very operation. So
  // a refusal proves nothing, and we look for the operation by its `requestId`.
  const { requestId, write } = call;
  const { holdUntil }: Partial<OpenWrite> = driver.turn.call ?? {};
  const mayStillStart = invocation.now() < (holdUntil?.getTime() ?? 0);
  const found = await invocation.compute.findOperation(
    projectOf(write.network),
    requestId,
    driver.callOptions,
  );
  if (found.ok && found.value) return started(driver, call, found.value);
  if (!mayStillStart && (found.ok || !isSetback(meaningOf(found.error)))) {
    return noteUnconfirmed(driver, write, error);
  }
  const message = `Not yet known whether Compute took "${describeWrite(write)}": ${error.message}`;
  // If Compute has answered both calls, it was the queue that lost the first answer.
  if (meaningOf(error) === 'unavailable' || !found.ok) driver.loseTime();
  await backOff(driver, 'unavailable', message);
}

/** Gives Compute's error, if the call was sent and started no operation. */
async function tryCall(driver: Driver, call: UnansweredCall): Promise<ComputeError | undefined> {
  const { invocation } = driver;
  const now = invocation.now();
  const held = { ...call, holdUntil: new Date(now + HOLD_MS) };
  // Save first, send second. If we die between the two, the next driver finds the call and sends the same
  // `requestId`. If a cancel or another driver got in first, this save fails and nothing is sent.
  const sentAt = new Date(now);
  if (!(await driver.saveDecision({ call: { ...held, sentAt } }))) return undefined;
  // If we stalled during that save, another driver may have passed `holdUntil`, given the call up and freed
  // the locks. Sent now, the write would run beside the next holder's.
  if (invocation.now() > now + CALL_LIMIT_MS) throw new OutOfTime();

  const { id, team } = driver.ticket;
  const reason = team === undefined ? id : `${team} ${plainId(team, id)}`;
  const answer = await invocation.compute.send(call.write, call.requestId, { ...driver.callOptions, reason });
  if (answer.ok) {
    await started(driver, call, answer.value);
    return undefined;
  }
  const { error } = answer;
  driver.updateTurn({ call: { ...(meaningOf(error) === 'unavailable' ? held : call), error } });
  return error;
}

async function started(driver: Driver, { requestId, write }: OpenWrite, operation: Operation): Promise<void> {
  const call = { requestId, write, operation: operation.name };
  driver.updateTurn({ call });
  driver.update(withOperation(driver.ticket, operation.name));
  const { method, network, name } = write;
  driver.note({
    event: 'sent',
    operation: operation.name,
    write: { method, network, name },
    message: describeWrite(write),
  });
  if (!(await driver.saveFact())) return;
  const latest = await asFollowersNeedIt(driver, write, operation);
  if (latest.status === 'DONE') return afterOperation(driver, call, latest);
  driver.isStopped = true;
  await sendPoll(driver.invocation.bus, { id: driver.ticket.id });
  await enterGate(driver);
}

/** Compute may accept a write and then fail its operation as busy, so one that others are about to follow looks again. */
async function asFollowersNeedIt(driver: Driver, write: Write, operation: Operation): Promise<Operation> {
  const isFollowed = driver.isFollowed || driver.ticket.wokenFrom?.outlasted !== undefined;
  if (!isFollowed || operation.status === 'DONE') return operation;
  const { invocation, callOptions } = driver;
  const answer = await invocation.compute.getOperation(projectOf(write.network), operation.name, callOptions);
  return answer.ok ? answer.value : operation;
}
