import type { Duration } from './options.ts';

/** A small seeded generator (a Weyl sequence through a 32-bit mixer), so that a seed replays a run. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed | 0;
  }

  #next(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (mixed ^ (mixed >>> 15)) >>> 0;
  }

  fraction(): number {
    return this.#next() / 2 ** 32;
  }

  duration(duration: Duration): number {
    if (typeof duration === 'number') return duration;
    const [min, max] = duration;
    return min + Math.round(this.fraction() * (max - min));
  }

  /** Eight hexadecimal digits. They do not repeat within 2^32 draws, so names made of them are unique. */
  hex(): string {
    return this.#next().toString(16).padStart(8, '0');
  }

  /** A 64-bit decimal id, too large for a JavaScript number as the real ones are. */
  id(): string {
    return `${1e8 + (this.#next() % 8e8)}${String(this.#next()).padStart(10, '0')}`;
  }
}
