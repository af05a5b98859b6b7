import { plainId } from '../model/team-ids.ts';
import { allOf } from './process/all-of.ts';
import { wakeDependents } from './after/dependencies.ts';
import { resultOf, type RequestDocument } from './stored/documents.ts';
import { wakeNext } from './parking/gates.ts';
import type { Invocation } from './process/invocation.ts';
import { grantFreed } from './line/grant.ts';
import { passTurn } from './line/places.ts';
import type { RequestRecord } from './stored/records.ts';

/** Starts those whom a request held up: the line for these locks, and whoever names it in `waitsFor`. */
export async function handOff(
  invocation: Invocation,
  document: RequestDocument,
  locks: string[],
): Promise<void> {
  await allOf([grantFreed(invocation, locks), wakeDependents(invocation, document)]);
}

/**
 * What is left to do once a request has ended. `resultPublished` is stored last: if the process dies before
 * that, the sweep finds the request still due and does all of this again.
 */
export async function followUp(invocation: Invocation, record: RequestRecord): Promise<void> {
  const { data } = record;
  await wakeNext(invocation, data);
  await handOff(invocation, data, data.locks);
  await passTurn(invocation, data);
  await publishResult(invocation, data);
  await invocation.records.save(record, { ...data, resultPublished: true, dueAt: undefined });
}

export async function publishResult({ bus }: Invocation, document: RequestDocument): Promise<void> {
  const result = resultOf(document);
  if (!result) throw new Error(`Request ${document.id} has no result to publish.`);
  const { team, action, state } = result;
  const id = plainId(team, result.id);
  await bus.publish('results', { ...result, id }, { id, action, state, ...(team !== undefined && { team }) });
}
