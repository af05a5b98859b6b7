import { isHold } from '../model/actions.ts';
import { plainId } from '../model/team-ids.ts';
import { wakeDependents } from './after/dependencies.ts';
import { recall } from './line/blocked.ts';
import { grantFreed } from './line/grant.ts';
import { STALL_MS } from './line/locks.ts';
import { isHurried } from './line/urgent.ts';
import { wakeNext } from './parking/gates.ts';
import { LAG_MS } from './ports/index.ts';
import { allOf } from './process/all-of.ts';
import type { Invocation } from './process/invocation.ts';
import type { Ended, Ticket } from './state/phases.ts';
import { documentOf } from './stored/codec.ts';
import { resultOf } from './stored/documents.ts';
import type { RequestRecord } from './stored/records.ts';

/** Starts those whom a request held up: the line for these locks, and whoever names it in `waitsFor`. Its turn began no sooner than `since`. */
export async function handOff(
  invocation: Invocation,
  ticket: Ticket,
  locks: string[],
  since = ticket.startedAt,
): Promise<void> {
  // Only a hold or a long turn can have blocked anyone. This allows for clocks that disagree.
  const isLong = invocation.now() - Number(since) > STALL_MS - LAG_MS / 2;
  const stalled = isLong || isHold(ticket.action) ? locks : [];
  await allOf(stalled.map((lock) => recall(invocation, lock)));
  const woken = wakeDependents(invocation, ticket);
  // An urgent request may be waiting for it, and has to be in line before the next grant.
  const grant = (): Promise<void> => grantFreed(invocation, locks);
  await allOf([isHurried(ticket) ? woken.then(grant, grant) : grant(), woken]);
}

/**
 * What is left to do once a request has ended. It is stored as answered last: if the process dies before
 * that, the sweep finds the request still due and does all of this again.
 */
export async function followUp(
  invocation: Invocation,
  record: RequestRecord<Ended>,
  since?: Date,
): Promise<void> {
  const { data } = record;
  const makeWay = async (): Promise<void> => {
    await wakeNext(invocation, data);
    await handOff(invocation, data, data.locks, since);
  };
  // Side by side, so that neither is held up by the other, or by its failure.
  await allOf([makeWay(), publishResult(invocation, data)]);
  await invocation.records.save(record, { ...data, phase: { ...data.phase, kind: 'answered' } });
}

export async function publishResult({ bus }: Invocation, ticket: Ticket): Promise<void> {
  const result = resultOf(documentOf(ticket));
  if (!result) throw new Error(`Request ${ticket.id} has no result to publish.`);
  const { team, action, state } = result;
  const id = plainId(team, result.id);
  await bus.publish('results', { ...result, id }, { id, action, state, ...(team !== undefined && { team }) });
}
