import type { Invocation, Wake } from '../process/invocation.ts';
import type { Running } from '../state/phases.ts';
import type { RequestRecord } from '../stored/records.ts';
import { Driver } from './driver.ts';
import { resend } from './send.ts';
import { takeStep } from './take-step.ts';
import { watch } from './watch.ts';

/** Works on a running request until it ends, has to wait, or turns out to have another driver. */
export async function drive(
  invocation: Invocation,
  record: RequestRecord<Running>,
  wake: Wake,
): Promise<void> {
  const driver = new Driver(invocation, record);
  while (!driver.isStopped) {
    const { call } = driver.turn;
    if (!call) await takeStep(driver);
    else if (call.operation === undefined) await resend(driver, call);
    else await watch(driver, call, wake);
  }
}
