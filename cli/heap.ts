import { setFlagsFromString } from 'node:v8';

/**
 * A simulation holds the whole queue and all of Compute. Left alone, V8 would let the heap reach four times
 * that, and add 200 MB for young objects. Call it before the manifest is read, as the heap does not shrink.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=35');
  setFlagsFromString('--semi-space-growth-factor=1');
}
