import { plainId } from '../model/team-ids.ts';
import { wakeDependents } from './after/dependencies.ts';
import { grantFreed } from './line/grant.ts';
import { passLift } from './line/places.ts';
import { wakeNext } from './parking/gates.ts';
import { allOf } from './process/all-of.ts';
import type { Invocation } from './process/invocation.ts';
import type { Ended, Ticket } from './state/phases.ts';
import { documentOf } from './stored/codec.ts';
import { resultOf } from './stored/documents.ts';
import type { RequestRecord } from './stored/records.ts';

/** Starts those whom a request held up: the line for these locks, and whoever names it in `waitsFor`. */
export async function handOff(invocation: Invocation, ticket: Ticket, locks: string[]): Promise<void> {
  await allOf([grantFreed(invocation, locks), wakeDependents(invocation, ticket)]);
}

/**
 * What is left to do once a request has ended. It is stored as answered last: if the process dies before
 * that, the sweep finds the request still due and does all of this again.
 */
export async function followUp(invocation: Invocation, record: RequestRecord<Ended>): Promise<void> {
  const { data } = record;
  await wakeNext(invocation, data);
  await handOff(invocation, data, data.locks);
  await passLift(invocation, data);
  await publishResult(invocation, data);
  await invocation.records.save(record, { ...data, phase: { ...data.phase, kind: 'answered' } });
}

export async function publishResult({ bus }: Invocation, ticket: Ticket): Promise<void> {
  const result = resultOf(documentOf(ticket));
  if (!result) throw new Error(`Request ${ticket.id} has no result to publish.`);
  const { team, action, state } = result;
  const id = plainId(team, result.id);
  await bus.publish('results', { ...result, id }, { id, action, state, ...(team !== undefined && { team }) });
}
