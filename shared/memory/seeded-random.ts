import type { Random } from '../engine/ports/index.ts';

const HEX_DIGITS = '0123456789abcdef';

/** The same sequence for the same seed, so that a run can be replayed. Not for secrets. */
export function seededRandom(seed: number): Random {
  let state = seed >>> 0;
  const next = (): number => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 0;
  };
  const hex = (digits: number): string => {
    let text = '';
    for (let bits = next(); text.length < digits; bits <<= 4) text += HEX_DIGITS.charAt(bits >>> 28);
    return text;
  };
  return {
    fraction: () => next() / 2 ** 32,
    uuid: () => `${hex(8)}-${hex(4)}-4${hex(3)}-8${hex(3)}-${hex(8)}${hex(4)}`,
  };
}
