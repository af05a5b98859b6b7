import type { Client } from '../../shared/client/client.ts';
import { VpcqError } from '../../shared/client/errors.ts';
import { readRun } from '../../shared/client/run/read.ts';
import { hasEnded } from '../../shared/engine/stored/documents.ts';
import type { Result, State } from '../../shared/model/result.ts';
import { withBackend, type BackendFlags } from '../backend.ts';
import { CommandFailure } from '../errors.ts';
import { currentId } from '../gateway/names.ts';
import { namesRun } from '../run/named.ts';
import { print, printJson, safe, warn } from '../terminal.ts';

/** Firestore keeps a listener for each cancel that is awaited. */
const AT_ONCE = 50;

type Flags = BackendFlags & { answerTimeout: number };

/** `changed`: whether the cancel found the request open. */
function outcomeOf(id: string, state: State | 'removed', changed: boolean): string {
  if (!changed) return `${id} had already ended: ${state}.`;
  if (state === 'cancelled') return `${id} is cancelled.`;
  if (state === 'queued' || state === 'running') return `${id} stops once the change in flight is done.`;
  return `${id} ended before it could be stopped: ${state}.`;
}

function sayAllEnded(run: string, { json }: Flags): void {
  (json ? warn : print)(`Every request of ${run} had already ended.`);
}

async function send(client: Client, id: string, { answerTimeout }: Flags): Promise<Result> {
  try {
    return await client.cancel(id, { timeoutMs: answerTimeout * 1000 });
  } catch (error) {
    if (!(error instanceof VpcqError) || error.code !== 'wait_timeout') throw error;
    throw new CommandFailure(
      `The cancel of ${id} went unanswered for ${answerTimeout} s. Check the logs of the submit function.`,
    );
  }
}

async function cancelOne(client: Client, given: string, flags: Flags): Promise<boolean> {
  const id = await currentId(client, given);
  const result = await send(client, id, flags);
  if (flags.json) printJson(result);
  if (result.error) warn(`error: ${safe(result.error.message)}`);
  else if (!flags.json)
    print(safe(outcomeOf(id, (await client.status(id))?.state ?? 'removed', result.changed)));
  return result.state === 'succeeded';
}

async function cancelRun(client: Client, run: string, flags: Flags): Promise<boolean> {
  const result = await send(client, run, flags);
  if (result.error) return cancelEach(client, run, flags);
  const affected = (await readRun(client, run)).filter(
    (each) => !hasEnded(each) || each.stoppedBy === result.id,
  );
  for (const { id, state } of affected) {
    // Scripts count on a result for each request that was open, though one cancel stops them all.
    if (flags.json) printJson({ ...result, changed: true, request: id });
    else print(safe(outcomeOf(id, state, true)));
  }
  if (affected.length === 0) sayAllEnded(run, flags);
  return true;
}

/** For an earlier release, which cancels no run, or only one that `apply` named. An unknown run fails here too. */
async function cancelEach(client: Client, run: string, flags: Flags): Promise<boolean> {
  // Those that wait come first, last in line first, so that none moves up into a place that was freed.
  const documents = (await readRun(client, run)).reverse();
  const ids = ['queued', 'running'].flatMap((state) =>
    documents.filter((each) => each.state === state).map(({ id }) => id),
  );
  if (ids.length === 0) sayAllEnded(run, flags);
  const outcomes: boolean[] = [];
  for (let first = 0; first < ids.length; first += AT_ONCE) {
    const batch = ids.slice(first, first + AT_ONCE);
    outcomes.push(...(await Promise.all(batch.map((id) => cancelOne(client, id, flags)))));
  }
  return outcomes.every(Boolean);
}

export function cancel(id: string, flags: Flags): Promise<number> {
  return withBackend(flags, {}, async ({ client }) =>
    (await ((await namesRun(client, id)) ? cancelRun : cancelOne)(client, id, flags)) ? 0 : 1,
  );
}
