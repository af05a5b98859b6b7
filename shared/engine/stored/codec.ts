import { isHold } from '../../model/actions.ts';
import type { Facts } from '../state/facts.ts';
import { hasEnded, isIn, stateOf, type Asleep, type Phase, type Ticket, type Turn } from '../state/phases.ts';
import { rankOf } from '../state/rank.ts';
import { silentAt } from '../state/timeout.ts';
import { networksOf } from '../state/transitions.ts';
import type { RequestDocument } from './documents.ts';
import { marksOf, placeOf } from './marks.ts';
import { BLOCKED } from './queries.ts';
import { lostInLine, versionFor, withStop } from './releases.ts';

// Turns a flat document into a ticket, and back. Fields that neither way names are carried along untouched,
// since a later release may have added them.

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;
/** Long enough for the invocation that ended a request to publish its result itself. */
const PUBLISH_GRACE_MS = 10_000;

type PhaseFields = Omit<RequestDocument, keyof Facts | 'version'>;

export function ticketOf(document: RequestDocument): Ticket {
  // prettier-ignore
  const {
    state, waiting, dueAt, waitsFor, watching, retryAt, gate, leaseExpiresAt, call, notes, lingerTryMs,
    finishedAt, error, stoppedBy, resultPublished, removeAt, ...facts
  } = document;
  const phase = phaseOf(document);
  // The format has no other place for what became of its operations.
  const done = facts.history.filter(({ event }) => event === 'done');
  return Object.assign(facts, {
    phase,
    wokenFrom: phase.kind === 'parked' ? undefined : gate,
    lost: phase.kind === 'in-line' || phase.kind === 'behind' ? lostInLine(facts) : facts.lost,
    operatedAt: done.findLast(({ failed }) => !failed)?.at,
    hasLastOperationFailed: done.at(-1)?.failed,
  });
}

function phaseOf(document: RequestDocument & { lineOrder?: string }): Phase {
  const { blockedOn, lineOrder } = document;
  const { state, waiting, waitsFor, watching, retryAt, gate, acceptedAt, dueAt = acceptedAt } = document;
  if (state === 'running') {
    const turn = turnOf(document);
    if (isHold(document.action)) return { kind: 'holding', ...turn };
    const { call, notes, lingerTryMs } = document;
    return { kind: 'running', ...turn, call, notes, lingerTryMs };
  }
  if (state !== 'queued') {
    const { error, stoppedBy, finishedAt = acceptedAt, resultPublished } = document;
    return { kind: resultPublished ? 'answered' : 'ended', state, error, stoppedBy, finishedAt };
  }
  if (waitsFor && waiting?.reason === 'earlier') return { kind: 'behind', waitsFor, dueAt };
  if (waitsFor) return { kind: 'after', waitsFor, watching, dueAt };
  if (blockedOn && lineOrder?.startsWith(BLOCKED)) return { kind: 'blocked', lock: blockedOn.lock };
  if (!retryAt) return { kind: 'in-line' };
  const sleep = { until: retryAt, message: waiting?.message ?? '' };
  return gate ? { kind: 'parked', gate, ...sleep } : { kind: 'resting', ...sleep };
}

function turnOf(document: RequestDocument): Turn {
  const { history, acceptedAt, startedAt = acceptedAt, waiting, retryAt } = document;
  const { leaseExpiresAt = acceptedAt, dueAt = leaseExpiresAt } = document;
  const reason = waiting?.reason === 'settle' || waiting?.reason === 'hold' ? waiting.reason : 'retry';
  return {
    since: history.findLast(({ event }) => event === 'granted')?.at ?? startedAt,
    leaseExpiresAt,
    dueAt,
    pause: retryAt && { reason, message: waiting?.message ?? '', until: retryAt },
  };
}

export function documentOf(ticket: Ticket): RequestDocument {
  const { phase, wokenFrom, operatedAt, hasLastOperationFailed, ...facts } = ticket;
  const fields = { version: versionFor(ticket), state: stateOf(ticket), gate: wokenFrom };
  return Object.assign(facts, fields, fieldsOf(ticket));
}

function fieldsOf(ticket: Ticket): Omit<PhaseFields, 'state'> {
  const { phase } = ticket;
  switch (phase.kind) {
    case 'after': {
      const { waitsFor, watching, dueAt } = phase;
      return {
        waiting: { reason: 'after', message: `Waiting for ${some(waitsFor)}` },
        waitsFor,
        watching,
        dueAt,
      };
    }
    case 'behind': {
      const { waitsFor, dueAt } = phase;
      const message = `Behind ${some(waitsFor)}, on the same resource`;
      return { waiting: { reason: 'earlier', message }, waitsFor, dueAt };
    }
    case 'in-line':
    case 'blocked': {
      const message = ticket.locks.length > 0 ? `In line for ${networksOf(ticket)}` : 'In line';
      return { waiting: { reason: 'network', message }, dueAt: silentAt(ticket) };
    }
    case 'resting':
      return sleepFields(phase);
    case 'parked':
      return { ...sleepFields(phase), gate: phase.gate };
    case 'running':
      return { ...turnFields(phase), call: phase.call, notes: phase.notes, lingerTryMs: phase.lingerTryMs };
    case 'holding':
      return turnFields(phase);
    case 'ended':
    case 'answered': {
      const { error, stoppedBy, finishedAt } = phase;
      const resultPublished = phase.kind === 'answered';
      const dueAt = resultPublished ? undefined : new Date(finishedAt.getTime() + PUBLISH_GRACE_MS);
      const removeAt = new Date(finishedAt.getTime() + KEPT_MS);
      return { error, stoppedBy, finishedAt, resultPublished, dueAt, removeAt };
    }
  }
}

function sleepFields({ until, message }: Asleep): Partial<PhaseFields> {
  return { waiting: { reason: 'retry', message }, retryAt: until, dueAt: until };
}

function turnFields({ leaseExpiresAt, dueAt, pause }: Turn): Partial<PhaseFields> {
  const waiting = pause && { reason: pause.reason, message: pause.message };
  return { leaseExpiresAt, dueAt, waiting, retryAt: pause?.until };
}

function some(ids: string[]): string {
  return ids.slice(0, 3).join(', ') + (ids.length > 3 ? ` and ${ids.length - 3} more` : '');
}

/** All that is stored for a request. */
export function encode(ticket: Ticket): object {
  return Object.assign(withStop(documentOf(ticket)), indexFields(ticket));
}

/** Each is present only in some phases, so that ordering by it is the filter: see `queries.ts`. */
function indexFields(ticket: Ticket): Record<string, string | string[] | Date | undefined> {
  const marks = marksOf(ticket);
  const state = stateOf(ticket);
  // One that left some things to a later request has succeeded on the rest.
  const hasSucceeded = state === 'succeeded' || (state === 'superseded' && ticket.overruled !== undefined);
  // Those that wait for a request are woken in order, however urgent: see `wakeDependents`.
  const markOrder = isIn(ticket, 'after', 'behind') ? ticket.order : placeOf(ticket);
  const aside = isIn(ticket, 'blocked') ? `${BLOCKED}${ticket.phase.lock} ` : '';
  return {
    marks: marks.length > 0 ? marks : undefined,
    markOrder: marks.length > 0 ? markOrder : undefined,
    lineOrder: isIn(ticket, 'in-line', 'blocked') ? aside + placeOf(ticket) : undefined,
    successOrder: hasSucceeded ? ticket.order : undefined,
    rank: rankOf(ticket),
    teamOrder: ticket.team && `${ticket.team} ${ticket.acceptedAt.toISOString()}`,
    openSince: hasEnded(ticket) ? undefined : ticket.acceptedAt,
  };
}
