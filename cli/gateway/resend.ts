/** The calls that go on to Compute. A write that it turns away for the moment is sent again. */
import { meaningOf } from '../../shared/engine/compute/errors.ts';
import { delayMs } from '../../shared/engine/process/delays.ts';
import type { Clock } from '../../shared/engine/ports/index.ts';
import { gunzipBody } from '../../shared/http/body.ts';
import { bytesOf, type Call, type Reply } from './call.ts';
import { habitsOf } from './habits.ts';
import { errorIn } from './refusals.ts';
import type { Sender } from './upstream.ts';

const LONGEST_PAUSE_MS = 4000;
const MAX_ERROR_BYTES = 1024 * 1024;

/** Gives Compute's last answer as it came. A try whose answer is lost throws, and so is never repeated. */
export async function passThrough(call: Call, upstream: Sender, clock: Clock): Promise<Reply> {
  const lastTryAt = clock.now() + habitsOf(call).resendMs;
  for (let tries = 0; ; tries++) {
    const streamed = await upstream.send(call);
    // Only a 4xx proves that nothing was started. After a 5xx the write may have been made.
    if (call.method === 'GET' || streamed.status < 400 || streamed.status >= 499) return streamed;
    const reply = { ...streamed, body: await bytesOf(streamed) };
    const pauseMs = delayMs(tries, Math.random(), LONGEST_PAUSE_MS);
    if (!isBusyOrNotReady(reply) || clock.now() + pauseMs > lastTryAt) return reply;
    await clock.sleep(pauseMs, call.over);
    // The pause may have lasted much longer than was asked, as when a laptop sleeps.
    if (call.over.aborted || clock.now() > lastTryAt) return reply;
  }
}

function isBusyOrNotReady({ status, headers, body }: Reply & { body: Buffer }): boolean {
  const plain = headers['content-encoding'] === 'gzip' ? gunzipBody(body, MAX_ERROR_BYTES) : body;
  const error = plain && errorIn(status, plain);
  return error !== undefined && ['busy', 'not-ready'].includes(meaningOf(error));
}
