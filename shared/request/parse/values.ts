/**
 * The kinds of value that fields hold. Each first undoes the loose ways of writing it, then checks it, and
 * the JSON Schemas show the check. An error is the rest of a sentence that starts with field and value.
 */
import { z } from 'zod';
import { MAX_LABEL_LENGTH, MAX_LABELS, MAX_TIMEOUT_SECONDS } from '../limits.ts';
import { listed } from '../../quote.ts';
import { isRecord } from './spellings.ts';

function asText(value: unknown): unknown {
  // A longer number has lost digits by now, so it stays a number and is refused.
  if (Number.isSafeInteger(value)) return String(value);
  return typeof value === 'string' ? value.trim() : value;
}

function asNumber(value: unknown): unknown {
  if (typeof value === 'string' && /^\+?\d+(\.\d+)?$/.test(value.trim())) return Number(value);
  return value === 0 ? 0 : value; // JSON can say -0, but never writes it.
}

function asBoolean(value: unknown): unknown {
  const word = typeof value === 'string' ? value.trim().toLowerCase() : undefined;
  return word === 'true' || word === 'false' ? word === 'true' : value;
}

const NOT_TEXT = 'is not text. Put it in quotes.';

/** Half a surrogate pair has no UTF-8, so it would not come back from Firestore or Compute as it was sent. */
const unicode = z
  .string(NOT_TEXT)
  .refine((value) => !/\p{Surrogate}/u.test(value), 'is not valid Unicode: it holds half a surrogate pair.');

export const text = z.preprocess(asText, unicode);
export const exactText = z.preprocess(
  (value) => (typeof value === 'string' ? value : asText(value)),
  unicode,
);
export const flag = z.preprocess(asBoolean, z.boolean('is not true or false.'));

export function alwaysTrue(reason: string): z.ZodType<true> {
  return z.preprocess(asBoolean, z.literal(true, `can only be true: ${reason}.`));
}

export function matching(pattern: RegExp, error: string): z.ZodType<string> {
  return z.preprocess(asText, z.string(error).regex(pattern, error));
}

export function wholeNumber(max: number): z.ZodType<number> {
  const error = `is not a whole number from 0 to ${max}.`;
  return z.preprocess(asNumber, z.int({ error, abort: true }).min(0, error).max(max, error));
}

export function oneOf<const Word extends string>(
  words: readonly Word[],
  synonyms: Record<string, Word> = {},
): z.ZodType<Word> {
  const asWord = (value: unknown): unknown => {
    if (typeof value !== 'string') return value;
    const word = value.trim().toUpperCase();
    return Object.hasOwn(synonyms, word) ? synonyms[word] : (words.find((known) => known === word) ?? value);
  };
  return z.preprocess(asWord, z.enum(words, `is not ${listed(words, 'or')}.`));
}

function isFault(value: unknown): value is { fault: string } {
  return isRecord(value) && 'fault' in value;
}

/** Text that `read` turns into a value, or finds fault with. */
export function readBy<Value>(read: (text: string) => Value | { fault: string }): z.ZodType<Value> {
  return text.transform((input, context) => {
    const value = read(input);
    if (!isFault(value)) return value;
    context.issues.push({ code: 'custom', message: value.fault, input });
    return z.NEVER;
  });
}

/** A list whose order and repeats mean nothing. */
export function setOf(item: z.ZodType<string>, max: number): z.ZodType<string[]> {
  // Blank items are kept, and so refused: a variable that was never set must not drop a tag or a dependency.
  const asSet = (value: unknown): unknown[] => [...new Set([value].flat().map(asText))];
  return z
    .preprocess(asSet, z.array(item).max(max, `has more than ${max} entries.`))
    .transform((items) => items.sort());
}

/** Also takes its items as one text, with commas between them. */
export function commaSeparated(list: z.ZodType<string[]>): z.ZodType<string[]> {
  return z.preprocess((value) => (typeof value === 'string' ? value.split(',') : value), list);
}

export function objects(max: number): z.ZodType<Record<string, unknown>[]> {
  const item = z.record(z.string(), z.unknown(), 'holds something that is not an object.');
  return z.preprocess((value) => [value].flat(), z.array(item).max(max, `has more than ${max} entries.`));
}

const DURATION = /^(?:(\d+(?:\.\d+)?) ?h ?)?(?:(\d+(?:\.\d+)?) ?m ?)?(?:(\d+(?:\.\d+)?) ?s)?$/;
const NOT_DURATION = 'is not a number of seconds or a duration such as 90s, 4m or 1h30m.';

function secondsOf(duration: number | string): number {
  if (typeof duration === 'number') return duration;
  const [, hours = 0, minutes = 0, seconds = 0] = DURATION.exec(duration) ?? [];
  return Math.round((Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000) / 1000;
}

export const duration = z
  .preprocess(
    (value) => asNumber(typeof value === 'string' ? value.trim().toLowerCase() : value),
    z.union([z.number(), z.string().regex(DURATION, NOT_DURATION)], NOT_DURATION),
  )
  .transform(secondsOf)
  .refine((seconds) => seconds > 0, 'is not more than 0 seconds.')
  .refine((seconds) => seconds <= MAX_TIMEOUT_SECONDS, 'is more than 24 hours.');

const NOT_LABEL_KEY = 'is not a label key: a letter, then up to 62 of letters, digits and ._-/';
const labelKey = z.string().regex(/^[A-Za-z][\w./-]{0,62}$/);
const labelValue = z.preprocess(
  (value) => (typeof value === 'boolean' ? String(value) : asText(value)),
  unicode
    // Counted in code points, as JSON Schema counts.
    .refine(
      (value) => Array.from(value).length <= MAX_LABEL_LENGTH,
      `is longer than ${MAX_LABEL_LENGTH} characters.`,
    )
    .meta({ maxLength: MAX_LABEL_LENGTH }),
);

function asLabels(value: unknown, context: z.core.$RefinementCtx): unknown {
  if (!isRecord(value)) return value;
  // zod passes over this one key in silence.
  if (Object.hasOwn(value, '__proto__')) {
    context.issues.push({ code: 'custom', message: NOT_LABEL_KEY, input: '__proto__' });
  }
  const present = Object.entries(value).filter(([, label]) => label !== null && label !== undefined);
  return Object.fromEntries(present.sort(([a], [b]) => (a < b ? -1 : 1)));
}

export const labels = z.preprocess(
  asLabels,
  z
    .record(labelKey, labelValue, {
      error: (issue) => (issue.code === 'invalid_key' ? NOT_LABEL_KEY : 'is not a map from keys to text.'),
    })
    .refine((map) => Object.keys(map).length <= MAX_LABELS, `has more than ${MAX_LABELS} entries.`)
    .meta({ maxProperties: MAX_LABELS }),
);

/** The labels that are sound, of a map that may not be. */
export function soundLabels(value: unknown): Record<string, string> {
  const pairs = Object.entries(isRecord(value) ? value : {}).flatMap(([key, given]): [string, string][] => {
    const label = labelKey.safeParse(key).success ? labelValue.safeParse(given).data : undefined;
    return label === undefined ? [] : [[key, label]];
  });
  return Object.fromEntries(pairs.slice(0, MAX_LABELS));
}
