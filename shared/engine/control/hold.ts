import { HOLD_SILENCE_MS } from '../../model/requests.ts';
import { knownLingerMs, lastConflictAt } from '../driver/linger.ts';
import { followUp } from '../follow-up.ts';
import { releases, renewals } from '../line/holders.ts';
import type { Invocation } from '../process/invocation.ts';
import type { Ending } from '../state/facts.ts';
import { hasEnded, stateOf, type Holding, type Pause, type Ticket } from '../state/phases.ts';
import { silentAt } from '../state/timeout.ts';
import { ended } from '../state/transitions.ts';
import { queries } from '../stored/queries.ts';
import { isRecordIn, type Page, type RequestRecord } from '../stored/records.ts';

const PAGE = 100;
/** A hold that has only just begun may soon be over, so it blocks only the first few of its line. */
const [SHORT_MS, FEW] = [10_000, 4];

// A hold waits in line like a peering, and then only keeps its locks while its sender works on the networks.
// The sender repeats its message to show that it is alive, and ends the hold with a cancel that has `release`.

/** Notes a repeat of the message. It goes by when that was published, so a late copy extends nothing. */
export async function noteAlive({ records }: Invocation, record: RequestRecord, at: Date): Promise<void> {
  let current: RequestRecord | undefined = record;
  while (current && !hasEnded(current.data) && at > (current.data.aliveAt ?? current.data.publishedAt)) {
    // The stamp stays, so that the nudge that is on its way still counts.
    if (await records.commit([{ from: current, to: { ...current.data, aliveAt: at } }])) return;
    current = await records.get(record.id);
  }
}

/** Ends a hold that still waits, if its sender is gone. */
export async function endsWaitingHold(invocation: Invocation, record: RequestRecord): Promise<boolean> {
  const { data } = record;
  const now = invocation.now();
  if (stateOf(data) !== 'queued' || !(now >= Number(silentAt(data)))) return false;
  const outcome = await invocation.records.save(record, ended(data, SILENT, now));
  if (outcome.ok) invocation.spawn(outcome.saved);
  return true;
}

/** Ends a running hold if it is over. Otherwise it has it looked at again when it next might be. */
export async function keepHold(invocation: Invocation, record: RequestRecord<Holding>): Promise<void> {
  const { records, settings } = invocation;
  const { data } = record;
  if (data.request?.action !== 'network.hold') throw new Error(`Request ${record.id} is not a hold.`);
  const readyAt = data.phase.pause ? 0 : await endOfLingering(invocation, data);
  const now = invocation.now();
  const goneAt = Number(silentAt(data));
  const lastsUntil = (data.startedAt?.getTime() ?? now) + data.request.max * 1000;
  const ending = data.ending ?? (now >= lastsUntil ? OVERSTAYED : now >= goneAt ? SILENT : undefined);

  if (ending) {
    // The sender's last operation may linger, like one of the queue's.
    const outcome = await records.save(
      record,
      ended(data, ending, now),
      releases(data, now, { peeringDoneAt: new Date(now) }),
    );
    if (!outcome.ok) return lookAgain(invocation, record, outcome.current);
    return isRecordIn(outcome.saved, 'ended') ? followUp(invocation, outcome.saved) : undefined;
  }

  const waiting: Omit<Pause, 'until'> =
    readyAt > now
      ? { reason: 'retry', message: 'Waiting for the networks to be free after the last operation' }
      : { reason: 'hold', message: `Held until ${new Date(lastsUntil).toISOString()} at the latest` };
  const until = new Date(Math.min(goneAt, lastsUntil, readyAt > now ? readyAt : Infinity));
  const leaseExpiresAt = new Date(until.getTime() + settings.leaseMs);
  const next = {
    ...data,
    phase: { ...data.phase, pause: { ...waiting, until }, dueAt: until, leaseExpiresAt },
  };
  const outcome = await records.save(record, next, renewals(next));
  if (!outcome.ok) return lookAgain(invocation, record, outcome.current);
  await invocation.nudgeLater(record, until.getTime() - now, { stamp: outcome.saved.data.stamp });
  await clearLines(invocation, data.locks, now - data.phase.since.getTime() < SHORT_MS);
}

/** Each waiter finds that it is blocked. Otherwise the next request on its other network would have to read it. */
async function clearLines(invocation: Invocation, locks: string[], isShort: boolean): Promise<void> {
  let above: string | undefined;
  do {
    const page: Page<string> = await invocation.records.page(
      queries.line(locks, { above, limit: isShort ? FEW : PAGE }),
    );
    for (const record of page.records)
      if (record.data.locks.length > 1) invocation.spawn(record, { by: 'nudge' });
    above = page.next;
  } while (!isShort && above !== undefined && invocation.remainingMs() > 0);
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
async function endOfLingering({ records }: Invocation, ticket: Ticket): Promise<number> {
  const locks = (await records.locks(ticket.locks)).flatMap((lock) => lock?.data ?? []);
  return lastConflictAt(ticket, locks) + (knownLingerMs(locks) ?? 0) * 1.25;
}

function timedOut(message: string): Ending {
  return { state: 'failed', error: { code: 'timed_out', message } };
}

const OVERSTAYED = timedOut('The hold reached its max, and its networks were freed. Give it a longer one.');
const SILENT = timedOut(
  `The sender of the hold was not heard from for ${HOLD_SILENCE_MS / 1000} s, so its networks were freed.`,
);
