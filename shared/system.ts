import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { Clock, Random } from './engine/ports/index.ts';
import { compactText } from './compact.ts';

export const systemClock: Clock = {
  now: () => Date.now(),
  // The only rejection is the abort, which just ends the sleep.
  sleep: (ms, signal) => delay(ms, undefined, { signal }).catch(() => undefined),
};

export const systemRandom: Random = {
  fraction: () => Math.random(),
  uuid: () => compactText(randomUUID()),
};
