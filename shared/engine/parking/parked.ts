import { grantTo } from '../line/grant.ts';
import { delayMs, withJitter } from '../process/delays.ts';
import type { Invocation, Wake } from '../process/invocation.ts';
import { sendPoll } from '../process/nudges.ts';
import type { Gate, Outsider } from '../state/facts.ts';
import { isIn, type Asleep, type Parked, type Ticket } from '../state/phases.ts';
import { isOverdue, losingTime, nextTryAt, notLosingTime } from '../state/timeout.ts';
import { lastGate, rejoined } from '../state/transitions.ts';
import { placeOf } from '../stored/marks.ts';
import type { RequestRecord } from '../stored/records.ts';
import { firstAt, RULES } from './gates.ts';

// What a request does while it is parked at a gate. Each stores a long sleep, in case nobody wakes
// it. The first at the gate also has an earlier alarm, whose stamp cuts that sleep short.

const FIRST_SLEEP_MS = 30_000;
const KNOCK_MS = { usual: 15_000, longest: 60_000 };

function ageMs({ startedAt }: Ticket, now: number): number {
  return Math.max(0, now - (startedAt?.getTime() ?? now));
}

/** The sleep doubles each time, as the request's age does. */
export function sleepUntil(invocation: Invocation, ticket: Ticket, gate: Gate): Date {
  const now = invocation.now();
  const ms = Math.min(RULES[gate.kind].longestSleepMs, Math.max(FIRST_SLEEP_MS, ageMs(ticket, now)));
  return nextTryAt(ticket, now, withJitter(ms, invocation.ports.random.fraction()));
}

/** A request that has sent nothing waits for the same reason as the first at the gate, and loses time if that does. */
export function following<T extends Ticket>(ticket: T, first: Ticket, now: number): T {
  const timed = first.lost?.since ? losingTime(ticket, now) : notLosingTime(ticket, now);
  return { ...timed, outsider: first.outsider };
}

/** The first at the gate, unless that is the request itself or one that comes after it. */
export async function aheadAt(
  invocation: Invocation,
  ticket: Ticket,
  gate: Gate,
): Promise<Ticket<Parked> | undefined> {
  const first = await firstAt(invocation, gate);
  return first && placeOf(first) < placeOf(ticket) ? first : undefined;
}

/**
 * Call it only once the request is stored as parked. The other way round, the first could get through and
 * wake the gate after our look and before our save, and this request would sleep on at an open gate.
 */
export async function setAlarm(invocation: Invocation, record: RequestRecord): Promise<void> {
  if (!isIn(record.data, 'resting', 'parked')) return;
  const { phase, outsider, stamp } = record.data;
  const gate = lastGate(record.data);
  const knocks = gate && RULES[gate.kind].knocks && !(await aheadAt(invocation, record.data, gate));
  const alarm = { stamp, alarm: true };
  if (knocks && outsider && outsider.operation !== gate.outlasted)
    return sendPoll(invocation.bus, { id: record.id, ...alarm });
  const ms = knocks ? knockDelayMs(invocation, record.data) : phase.until.getTime() - invocation.now();
  await invocation.nudgeLater(record, ms, alarm);
}

function knockDelayMs(invocation: Invocation, ticket: Ticket): number {
  const now = invocation.now();
  // At a project's gate the first keeps changing, so the back-off goes by how long the batch has waited.
  const tries =
    lastGate(ticket)?.kind === 'project' ? Math.log2(ageMs(ticket, now) / 1000) : ticket.tries - 1;
  // A peering's knock takes a network that others could use, so it gets rarer if the outsider cannot be watched.
  const waitedMs = !ticket.outsider && lastGate(ticket)?.kind === 'peerings' ? ageMs(ticket, now) : 0;
  const longestMs = Math.min(KNOCK_MS.longest, Math.max(KNOCK_MS.usual, waitedMs / 10));
  const ms = delayMs(Math.max(0, tries), invocation.ports.random.fraction(), longestMs);
  return nextTryAt(ticket, now, ms).getTime() - now;
}

/** The time has come for a request that is out of line: it joins the line, unless another knocks for it. */
export async function resume(
  invocation: Invocation,
  record: RequestRecord<Asleep>,
  { by }: Wake,
): Promise<void> {
  const { records } = invocation;
  const { data } = record;
  const { outsider } = data;
  const gate = lastGate(data);
  if (gate && outsider && by === 'poll' && (await outlasts(invocation, data, outsider))) {
    // It wakes the others once it has started (`enterGate`): the next outsider may have come already.
    const next = {
      ...rejoined(data, invocation.now()),
      wokenFrom: { ...gate, outlasted: outsider.operation },
    };
    const outcome = await records.save(record, next);
    return outcome.ok ? grantTo(invocation, outcome.saved, { by: 'hand-off' }) : undefined;
  }

  const maySleepOn = gate && RULES[gate.kind].stopsAll && !isOverdue(data, invocation.now());
  const first = maySleepOn && (await aheadAt(invocation, data, gate));
  if (first) {
    const next = following(data, first, invocation.now());
    const phase: Parked = { ...first.phase, gate, until: sleepUntil(invocation, next, gate) };
    const outcome = await records.save(record, { ...next, phase });
    return outcome.ok ? setAlarm(invocation, outcome.saved) : undefined;
  }
  const outcome = await records.save(record, rejoined(data, invocation.now()));
  if (outcome.ok) await grantTo(invocation, outcome.saved, { by: 'hand-off' });
}

/**
 * Spends the time until the next knock waiting on the outsider's operation, and tells whether that has ended.
 * The knocks go on meanwhile, because Compute never says which operation a refusal is about.
 */
async function outlasts(
  invocation: Invocation,
  ticket: Ticket,
  { project, operation }: Outsider,
): Promise<boolean> {
  const options = { userProject: ticket.request?.userProject };
  const until = invocation.now() + knockDelayMs(invocation, ticket);
  for (let askedAt = invocation.now(); askedAt < until; askedAt = invocation.now()) {
    const answer = await invocation.compute.waitOperation(project, operation, until - askedAt, options);
    if (answer.ok ? answer.value.status === 'DONE' : answer.error.status === 404) return true;
    // `wait` may return at once.
    const restMs = Math.min(until, askedAt + 1000) - invocation.now();
    if (restMs > 0) await invocation.ports.clock.sleep(restMs);
  }
  return false;
}
