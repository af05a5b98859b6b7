import { networkOfLock, shortName } from '../../model/paths.ts';
import { plainId } from '../../model/team-ids.ts';
import { mayHaveTemporaryRoute, namingTemporaryRoute } from '../decide.ts';
import type { Invocation } from '../process/invocation.ts';
import { isIn, type Ticket } from '../state/phases.ts';
import { rankOf } from '../state/rank.ts';
import { ended } from '../state/transitions.ts';
import type { RequestRecord } from '../stored/records.ts';
import { Locks } from './locks.ts';

/** Fails a request that was sent from inside a hold and needs one of its networks: each would wait for the other. */
export async function endsInsideHold(
  invocation: Invocation,
  record: RequestRecord,
  reader: Locks,
): Promise<boolean> {
  const cause = heldAround(record.data, record.data.locks, reader);
  if (cause !== undefined) await refuse(invocation, record, cause);
  return cause !== undefined;
}

/** The same for one that would wait for `rival`, an earlier request on its resource, while that waits for the hold. */
export async function endsBehindHold(
  invocation: Invocation,
  record: RequestRecord,
  rival: Ticket | undefined,
): Promise<boolean> {
  const { data } = record;
  if (!data.within?.length || mayHaveTemporaryRoute(data)) return false;
  const reader = new Locks(invocation);
  for (let ahead = rival; ahead; ahead = await aheadOf(invocation, ahead)) {
    await reader.read(ahead.locks);
    const cause = heldAround(data, ahead.locks, reader);
    if (cause === undefined) continue;
    const other = ahead.team === data.team ? plainId(data.team, ahead.id) : 'an earlier request';
    await refuse(invocation, record, `${cause} It is behind ${other}, which needs that network.`);
    return true;
  }
  return false;
}

async function aheadOf({ records }: Invocation, waiter: Ticket): Promise<Ticket | undefined> {
  const id = isIn(waiter, 'behind') ? waiter.phase.waitsFor[0] : undefined;
  const other = id === undefined ? undefined : (await records.other(id))?.data;
  // The other may have ended, or fallen behind the waiter, which has not been woken yet.
  const ownRank = rankOf(waiter) ?? '';
  return other && (rankOf(other) ?? ownRank) < ownRank ? other : undefined;
}

/** Says which of these locks belongs to a hold from inside which the request was sent, if one does. */
function heldAround({ within = [] }: Ticket, locks: string[], reader: Locks): string | undefined {
  for (const lock of locks) {
    const hold = reader.holdersOf(lock).find((holder) => within.includes(holder));
    if (hold !== undefined)
      return `${shortName(networkOfLock(lock))} is held by ${hold}, and this request was sent from inside that hold.`;
  }
  return undefined;
}

async function refuse(invocation: Invocation, record: RequestRecord, cause: string): Promise<void> {
  const message = `${cause} Send it after the hold. Inside it, use --local, or run the tool without vpcq exec.`;
  const error = namingTemporaryRoute({ code: 'conflict', message }, record.data);
  const failed = ended(record.data, { state: 'failed', error }, invocation.now());
  const outcome = await invocation.records.save(record, failed);
  const next = outcome.ok ? outcome.saved : outcome.current;
  if (next) invocation.spawn(next);
}
