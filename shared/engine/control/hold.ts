import { HOLD_SILENCE_MS, type Hold } from '../../model/requests.ts';
import type { Ending, RequestDocument, Waiting } from '../stored/documents.ts';
import { knownLingerMs, lastConflictAt } from '../driver/linger.ts';
import { followUp } from '../follow-up.ts';
import type { Invocation } from '../process/invocation.ts';
import { releases, renewals } from '../line/holders.ts';
import type { RequestRecord } from '../stored/records.ts';
import { ended } from '../state/transitions.ts';

// A hold waits in line like a peering, and then only keeps its locks while its sender works on the networks.
// The sender repeats its message to show that it is alive, and ends the hold with a cancel that has `release`.

/** Notes a repeat of the message. It goes by when that was published, so a late copy extends nothing. */
export async function noteAlive({ records }: Invocation, record: RequestRecord, at: Date): Promise<void> {
  let current: RequestRecord | undefined = record;
  while (current && !current.data.finishedAt && at > aliveAt(current.data)) {
    // The stamp stays, so that the nudge that is on its way still counts.
    if (await records.commit([{ from: current, to: { ...current.data, aliveAt: at } }])) return;
    current = await records.get(record.id);
  }
}

function aliveAt(document: RequestDocument): Date {
  return document.aliveAt ?? document.publishedAt;
}

/** Ends a running hold if it is over. Otherwise it has it looked at again when it next might be. */
export async function keepHold(invocation: Invocation, record: RequestRecord, hold: Hold): Promise<void> {
  const { records, settings } = invocation;
  const { data } = record;
  const readyAt = data.waiting ? 0 : await endOfLingering(invocation, data);
  const now = invocation.now();
  const silentAt = aliveAt(data).getTime() + HOLD_SILENCE_MS;
  const lastsUntil = (data.startedAt?.getTime() ?? now) + hold.max * 1000;
  const ending = data.ending ?? (now >= lastsUntil ? OVERSTAYED : now >= silentAt ? SILENT : undefined);

  if (ending) {
    // The sender's last operation may linger, like one of the queue's.
    const outcome = await records.save(
      record,
      ended(data, ending, now),
      releases(data, { peeringDoneAt: new Date(now) }),
    );
    return outcome.ok ? followUp(invocation, outcome.saved) : lookAgain(invocation, record, outcome.current);
  }

  const waiting: Waiting =
    readyAt > now
      ? { reason: 'retry', message: 'Waiting for the networks to be free after the last operation' }
      : { reason: 'hold', message: `Held until ${new Date(lastsUntil).toISOString()} at the latest` };
  const retryAt = new Date(Math.min(silentAt, lastsUntil, readyAt > now ? readyAt : Infinity));
  const leaseExpiresAt = new Date(retryAt.getTime() + settings.leaseMs);
  const next = { ...data, waiting, retryAt, dueAt: retryAt, leaseExpiresAt };
  const outcome = await records.save(record, next, renewals(next));
  if (!outcome.ok) return lookAgain(invocation, record, outcome.current);
  await invocation.nudgeLater(record, retryAt.getTime() - now, { stamp: outcome.saved.data.stamp });
}

/** A repeat or a cancel came between our read and our save. */
async function lookAgain(
  invocation: Invocation,
  { data }: RequestRecord,
  current?: RequestRecord,
): Promise<void> {
  if (current) await invocation.advance(current, { by: 'hand-off', stamp: data.stamp });
}

/** The sender's tool would not try again, so it must not start on a network that is known to linger. */
async function endOfLingering({ records }: Invocation, document: RequestDocument): Promise<number> {
  const locks = (await records.locks(document.locks)).flatMap((lock) => lock?.data ?? []);
  return lastConflictAt(document, locks) + (knownLingerMs(locks) ?? 0) * 1.25;
}

function timedOut(message: string): Ending {
  return { state: 'failed', error: { code: 'timed_out', message } };
}

const OVERSTAYED = timedOut('The hold reached its max, and its networks were freed. Give it a longer one.');
const SILENT = timedOut(
  `The sender of the hold was not heard from for ${HOLD_SILENCE_MS / 1000} s, so its networks were freed.`,
);
