import { cancel } from './control/cancel.ts';
import { recheck } from './after/dependencies.ts';
import { hasEnded } from './stored/documents.ts';
import { followUp } from './follow-up.ts';
import { keepHold } from './control/hold.ts';
import type { Invocation, Wake } from './process/invocation.ts';
import { grantTo } from './line/grant.ts';
import { resume } from './parking/parked.ts';
import type { RequestRecord } from './stored/records.ts';
import { drive } from './driver/drive.ts';

/** Does whatever a request's state calls for. It is harmless to do this twice, or at the wrong time. */
export async function advance(invocation: Invocation, record: RequestRecord, wake: Wake): Promise<void> {
  const { data } = record;
  if (hasEnded(data)) return data.resultPublished ? undefined : followUp(invocation, record);

  const isPaused = data.retryAt && data.retryAt.getTime() > invocation.now() && wake.stamp !== data.stamp;
  if (isPaused) return;
  const { request } = data;
  if (data.state === 'running')
    return request?.action === 'network.hold'
      ? keepHold(invocation, record, request)
      : drive(invocation, record, wake);
  if (data.waitsFor) return recheck(invocation, record, wake);
  if (data.retryAt) return resume(invocation, record, wake);
  return request?.action === 'request.cancel'
    ? cancel(invocation, record, request)
    : grantTo(invocation, record);
}
