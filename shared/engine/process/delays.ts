const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 15_000;

/** So that requests refused together do not come back together. */
export function withJitter(ms: number, fraction: number): number {
  return Math.round(ms * (0.7 + 0.3 * fraction));
}

/** Doubles with each try. */
export function delayMs(tries: number, fraction: number, longestMs = LONGEST_DELAY_MS): number {
  return withJitter(Math.min(FIRST_DELAY_MS * 2 ** tries, longestMs), fraction);
}
