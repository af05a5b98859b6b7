import { quote } from '../../quote.ts';
import type { LineProblem } from './text.ts';

type Container = unknown[] | Record<string, unknown>;

/** Ends the reading of a text that cannot, or must not, be read on. */
export class Unreadable extends Error {
  readonly problem: LineProblem;

  constructor(message: string, line?: number) {
    super(message);
    this.problem = { line, message };
  }
}

export function tooManyValues(limit: number, line?: number): Unreadable {
  return new Unreadable(`holds more than ${limit.toLocaleString('en-US')} values. Split it.`, line);
}

/** For `Tree.add`: a YAML key with nothing after it. It reads as null. */
export const LEFT_EMPTY = Symbol('left empty');

/** Far more than any request has. Finding a field in a map means going through its keys. */
const MAX_KEYS = 10_000;

interface TreeLimits {
  depth: number;
  values: number;
}

/** Builds plain values out of JSON or YAML within limits, and remembers the line of each. */
export class Tree {
  /** One value for each document or JSON line. */
  readonly roots: unknown[] = [];
  readonly repeatedKeys: (LineProblem & { key: string; depth: number })[] = [];
  readonly #lines = new Map<object, Map<string | number, number>>();
  readonly #leftEmpty = new Map<object, Set<string>>();
  readonly #open: Container[] = [];
  readonly #limits: TreeLimits;
  #values = 0;

  constructor(limits: TreeLimits) {
    this.#limits = limits;
  }

  get depth(): number {
    return this.#open.length;
  }

  /** The innermost open list or map. */
  get current(): Container {
    return this.#open.at(-1) ?? this.roots;
  }

  /** Adds a value to the innermost open list, or under `key` to the innermost open map. */
  add(key: string, given: unknown, line: number): void {
    const value = given === LEFT_EMPTY ? null : given;
    if (++this.#values > this.#limits.values) throw tooManyValues(this.#limits.values, line);
    const parent = this.current;
    const lines = this.#lines.get(parent) ?? new Map<string | number, number>();
    this.#lines.set(parent, lines);
    if (Array.isArray(parent)) {
      lines.set(parent.push(value) - 1, line);
    } else if (lines.size >= MAX_KEYS) {
      throw new Unreadable(`has a map of more than ${MAX_KEYS.toLocaleString('en-US')} keys.`, line);
    } else if (lines.has(key)) {
      const message = `The key ${quote(key)} is given twice. Keep one.`;
      this.repeatedKeys.push({ key, depth: this.depth, line, message });
    } else {
      lines.set(key, line);
      parent[key] = value;
      if (given === LEFT_EMPTY)
        this.#leftEmpty.set(parent, (this.#leftEmpty.get(parent) ?? new Set()).add(key));
    }
  }

  open(key: string, kind: 'list' | 'map', line: number): void {
    if (this.depth >= this.#limits.depth) {
      throw new Unreadable(`is nested more than ${this.#limits.depth} deep.`, line);
    }
    // Without a prototype, `__proto__` is a key like any other.
    const container = kind === 'list' ? [] : (Object.create(null) as Container);
    this.add(key, container, line);
    this.#open.push(container);
  }

  close(): void {
    this.#open.pop();
  }

  /** As an unset variable leaves a key in YAML. A null that is spelled out was meant. */
  isLeftEmpty(map: object, key: string): boolean {
    return this.#leftEmpty.get(map)?.has(key) ?? false;
  }

  lineOf(container: object, key: string | number): number | undefined {
    return this.#lines.get(container)?.get(key);
  }
}
