import { allOf } from './all-of.ts';
import { wakeDependents } from './dependencies.ts';
import { resultOf, type RequestDocument } from './documents.ts';
import type { Invocation } from './invocation.ts';
import { grantFreed } from './line/grant.ts';
import type { StoredRequest } from './records.ts';

/** Starts whoever was held up by a request: on the networks that it held or stood in line for, or by name. */
export async function handOff(
  invocation: Invocation,
  request: RequestDocument,
  locks: string[],
): Promise<void> {
  await allOf([grantFreed(invocation, locks), wakeDependents(invocation, request)]);
}

/** What is owed once a request has ended. The mark comes last, so that after a crash the sweep does it all. */
export async function followUp(invocation: Invocation, stored: StoredRequest): Promise<void> {
  const { data } = stored;
  await handOff(invocation, data, data.locks);
  await publishResult(invocation, data);
  await invocation.records.save(stored, { ...data, resultPublished: true, dueAt: undefined });
}

export async function publishResult({ bus }: Invocation, request: RequestDocument): Promise<void> {
  const result = resultOf(request);
  if (!result) throw new Error(`Request ${request.id} has no result to publish.`);
  await bus.publish('results', result, { id: result.id, action: result.action, state: result.state });
}
