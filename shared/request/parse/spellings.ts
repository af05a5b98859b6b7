import { closest, distance } from 'fastest-levenshtein';
import { quote } from '../../quote.ts';

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

export function isAbsent(value: unknown): boolean {
  return value === null || value === undefined || (typeof value === 'string' && value.trim() === '');
}

/** What camelCase, snake_case, kebab-case and PascalCase spellings of one key have in common. */
export function folded(key: string): string {
  return key.trim().replace(/[_-]/g, '').toLowerCase();
}

/** The known word that this one may be a slip for. A far one would only mislead. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  if (known.length === 0) return undefined;
  const given = folded(word.slice(0, 64));
  const spellings = known.map(folded);
  const best = closest(given, spellings);
  const { length } = given;
  const slips = length <= 4 ? 1 : Math.max(2, length / 4);
  const isNear = distance(given, best) <= slips || (length >= 3 && best.startsWith(given));
  return isNear ? known[spellings.indexOf(best)] : undefined;
}

/** The sentence to add to a problem, with its leading space. */
export function hint(meant: string | undefined): string {
  return meant === undefined ? '' : ` The nearest is ${meant}.`;
}

export interface Respelled<Key> {
  /** The known keys that have a value. */
  given: Map<Key, unknown>;
  /** The known keys that are there with `null` or empty text. */
  blank: Map<Key, null | string>;
  unknown: string[];
  repeated: { field: Key; message: string }[];
}

/** A function that sorts an object's keys, however they are spelled, into these and the rest. */
export function respeller<Key extends string>(
  keys: readonly Key[],
  aliases: Record<string, Key> = {},
): (record: Record<string, unknown>) => Respelled<Key> {
  const known = new Map<string, Key>(keys.map((key) => [folded(key), key]));
  for (const [alias, key] of Object.entries(aliases)) known.set(folded(alias), key);
  return (record) => {
    const result: Respelled<Key> = { given: new Map(), blank: new Map(), unknown: [], repeated: [] };
    const spellings = new Map<Key, string>();
    for (const [spelling, value] of Object.entries(record)) {
      const field = known.get(folded(spelling));
      if (field === undefined) {
        // Even without a value: in YAML, `{ tags: a, b }` and `{ priority:1 }` make such keys.
        if (value !== undefined) result.unknown.push(spelling);
        continue;
      }
      if (isAbsent(value)) {
        if (value !== undefined) result.blank.set(field, value as null | string);
        continue;
      }
      const first = spellings.get(field);
      if (first === undefined) {
        spellings.set(field, spelling);
        result.given.set(field, value);
      } else {
        const message = `${field} is given twice, as ${quote(first)} and ${quote(spelling)}. Keep one.`;
        result.repeated.push({ field, message });
      }
    }
    return result;
  };
}
