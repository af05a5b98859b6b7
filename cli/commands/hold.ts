import { randomBytes } from 'node:crypto';
import { basename } from 'node:path';
import type { Client } from '../../shared/client/client.ts';
import { hasEnded, type RequestDocument } from '../../shared/engine/stored/documents.ts';
import { errorText } from '../../shared/error-text.ts';
import { fullId } from '../../shared/model/team-ids.ts';
import type { HoldInput } from '../../shared/request/input.ts';
import { withBackend, type BackendFlags } from '../backend.ts';
import { CommandFailure, UsageError } from '../errors.ts';
import { onSignals, runTool } from '../gateway/tool.ts';
import { onInterrupt } from '../interrupts.ts';
import { sayBesideTool as say } from '../terminal.ts';

/** The queue ends a hold after `HOLD_SILENCE_MS`, so two repeats in a row may be lost. */
const REPEAT_MS = 15_000;
const RELEASE_WAIT_MS = 10_000;

type Flags = BackendFlags & { max?: string; urgent?: boolean; answerTimeout: number };

/** Holds networks while a command runs, and gives the command's exit status. */
export function hold(operands: string[], flags: Flags): Promise<number> {
  // Commander joins what comes before and after the `--`.
  const split = process.argv.indexOf('--');
  const command = split < 0 ? [] : process.argv.slice(split + 1);
  const networks = operands.slice(0, operands.length - command.length);
  if (networks.length === 0 || !command[0]) {
    throw new UsageError('Give the networks, then --, then the command, as in: vpcq hold core -- sleep 600');
  }
  const id = `hold-${randomBytes(6).toString('hex')}.command`;
  // Only the program's name: its arguments may hold secrets, and every reader of the queue sees a label.
  const labels = { command: basename(command[0]).slice(0, 63) };
  const request: HoldInput = {
    action: 'network.hold',
    id,
    networks,
    max: flags.max,
    urgent: flags.urgent,
    labels,
  };

  return withBackend(flags, {}, async ({ client }) => {
    await client.ping();
    await client.submit(request);
    const repeats = setInterval(() => {
      client
        .submit(request)
        .catch((error: unknown) => say(`The hold could not be renewed: ${errorText(error)}`));
    }, REPEAT_MS);
    try {
      return (await waitForTurn(client, id, flags)) ?? (await runInside(client, id, command));
    } finally {
      clearInterval(repeats);
      await release(client, id);
    }
  });
}

function whyEnded({ state, error }: RequestDocument): string {
  return error?.message ?? (state === 'cancelled' ? 'The hold was cancelled.' : 'The hold was released.');
}

/** Gives an exit status if the user has interrupted the wait. */
async function waitForTurn(
  client: Client,
  id: string,
  { answerTimeout }: Flags,
): Promise<number | undefined> {
  const stop = new AbortController();
  let status: number | undefined;
  const stopListening = onInterrupt((given) => {
    status = given;
    stop.abort();
  });
  const unanswered = setTimeout(() => {
    const message = `The queue did not take in the hold within ${answerTimeout} s. Check the logs of the submit function.`;
    stop.abort(new CommandFailure(message));
  }, answerTimeout * 1000);

  let latest: RequestDocument | undefined;
  const onChange = (document: RequestDocument): boolean => {
    clearTimeout(unanswered);
    const { waiting } = document;
    if (waiting && waiting.message !== latest?.waiting?.message) say(`${id}: ${waiting.message}`);
    latest = document;
    return hasEnded(document) || (waiting?.reason === 'hold' && !document.ending);
  };
  try {
    await client.follow({ id }, onChange, { signal: stop.signal });
  } catch (error) {
    if (status === undefined) throw error;
  } finally {
    clearTimeout(unanswered);
    stopListening();
  }
  if (status !== undefined || !latest || !hasEnded(latest)) return status;
  const hint = latest.action === 'unknown' ? ' This queue is too old to know holds: upgrade it.' : '';
  throw new CommandFailure(`The command was not run. ${whyEnded(latest)}${hint}`);
}

/** If the hold ends first, the command runs on: to stop the making of a cluster half-way would do more harm. */
async function runInside(client: Client, id: string, command: string[]): Promise<number> {
  const over = new AbortController();
  const onChange = (document: RequestDocument): boolean => {
    if (hasEnded(document))
      say(`${whyEnded(document)} The command runs on, and other changes may collide with it.`);
    return hasEnded(document);
  };
  client.follow({ id }, onChange, { signal: over.signal }).catch((error: unknown) => {
    if (!over.signal.aborted) say(`The hold can no longer be watched: ${errorText(error)}`);
  });

  const holds = [process.env.VPCQ_HOLD, fullId(client.team, id)].filter(Boolean).join(',');
  const exit = await runTool(command, { ...process.env, VPCQ_HOLD: holds }).finally(() => over.abort());
  if (exit.fault !== undefined) say(exit.fault);
  return exit.status;
}

/** A failure here must not hide the command's exit status. */
async function release(client: Client, id: string): Promise<void> {
  // A Ctrl-C that was meant for the command must not keep the networks held.
  const stopIgnoring = onSignals(() => undefined);
  try {
    const status = await client.status(id);
    if (status?.finishedAt !== undefined) return;
    await client.submit({ action: 'request.cancel', request: id, release: true });
    if (status) await client.wait(id, { timeoutMs: RELEASE_WAIT_MS });
  } catch (error) {
    say(`The release was not confirmed, so the networks may stay held for two minutes: ${errorText(error)}`);
  } finally {
    stopIgnoring();
  }
}
