import { recheck } from './after/dependencies.ts';
import { cancel } from './control/cancel.ts';
import { endsWaitingHold, keepHold } from './control/hold.ts';
import { drive } from './driver/drive.ts';
import { followUp } from './follow-up.ts';
import { recall } from './line/blocked.ts';
import { grantTo } from './line/grant.ts';
import { resume } from './parking/parked.ts';
import type { Invocation, Wake } from './process/invocation.ts';
import type { Phase } from './state/phases.ts';
import type { RequestRecord } from './stored/records.ts';

/** Does whatever a request's phase calls for. It is harmless to do this twice, or at the wrong time. */
export async function advance(invocation: Invocation, record: RequestRecord, wake: Wake): Promise<void> {
  const { phase, request, stamp } = record.data;
  const inPhase = <P extends Phase>(known: P): RequestRecord<P> => ({
    ...record,
    data: { ...record.data, phase: known },
  });
  const isEarly = (until?: Date): boolean =>
    until !== undefined && until.getTime() > invocation.now() && wake.stamp !== stamp;

  // Only the sweep asks, since a message that comes late has its repeats right behind it.
  if (wake.by === 'sweep' && (await endsWaitingHold(invocation, record))) return;

  switch (phase.kind) {
    case 'after':
    case 'behind':
      return recheck(invocation, inPhase(phase), wake);
    case 'in-line':
      return request?.action === 'request.cancel'
        ? cancel(invocation, record, request)
        : grantTo(invocation, record, wake);
    case 'blocked':
      return recall(invocation, phase.lock);
    case 'resting':
    case 'parked':
      return isEarly(phase.until) ? undefined : resume(invocation, inPhase(phase), wake);
    case 'running':
      return isEarly(phase.pause?.until) ? undefined : drive(invocation, inPhase(phase), wake);
    case 'holding':
      return isEarly(phase.pause?.until) ? undefined : keepHold(invocation, inPhase(phase));
    case 'ended':
      return followUp(invocation, inPhase(phase));
    case 'answered':
      return;
  }
}
