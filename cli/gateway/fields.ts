/**
 * The queue reads requests leniently: it trims, changes case and fills in short names. Compute does not, and
 * a tool records what it sent as what exists. These checks let through only what both read alike.
 */
import { isRecord } from '../../shared/request/spellings.ts';
import { NAME } from '../../shared/request/references.ts';
import { cannotCarry, invalid, refuse, required, shown } from './refusals.ts';

/** Says what is wrong with a value, if anything is. */
export type Check = (value: unknown) => string | undefined;

const check =
  (isSound: (value: unknown) => boolean, fault: string): Check =>
  (value) =>
    isSound(value) ? undefined : fault;

const matching = (pattern: RegExp, fault: string): Check =>
  check((value) => typeof value === 'string' && pattern.test(value), fault);

export const flag = check((value) => typeof value === 'boolean', 'Must be a boolean.');
export const alwaysTrue = check((value) => value === true, 'Must be true.');
export const name = matching(NAME, `Must be a match of regex '(?:${NAME.source.slice(1, -1)})'`);
export const address = matching(/^[\da-f.:]+$/i, 'Must be an IP address.');
export const range = matching(/^[\da-f.:/]+$/i, 'Must be a CIDR address range.');
export const link = matching(/^(?:\S*\/)?(?:global|zones|regions)\/\S+$/, 'The URL is malformed.');
export const linkOrAddress: Check = (value) => address(value) && link(value);
export const record = check(isRecord, 'Must be an object.');

export const wholeNumber = check(
  (value) => Number.isInteger(value) || (typeof value === 'string' && /^\d+$/.test(value)),
  'Must be an integer.',
);

export const names = check(
  (value) => Array.isArray(value) && value.every((item) => name(item) === undefined),
  'Must be a list of names.',
);

export const description = check(
  (value) => typeof value === 'string' && value === value.trim(),
  'Must be text with no white space at either end, which vpcq would not keep.',
);

export const oneOf = (...words: string[]): Check =>
  check((value) => words.includes(value as string), `Must be one of ${words.join(', ')}.`);

export interface Shape {
  /** How Compute's messages name the object, such as `resource.`. */
  prefix: string;
  checks: Record<string, Check>;
  needs: string[];
  /** Output-only fields, which Compute passes over too. */
  ignores?: string[];
}

/** The fields that are set. Refuses by name one that is wrong, or that the shape does not have. */
export function readFields(object: unknown, shape: Shape): Record<string, unknown> {
  const { prefix, checks, needs, ignores = [] } = shape;
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(isRecord(object) ? object : {})) {
    if (value === null || value === '' || ignores.includes(key)) continue;
    if (Object.hasOwn(checks, key)) {
      const fault = checks[key]?.(value);
      if (fault !== undefined) refuse(invalid(prefix + key, value, fault));
      fields[key] = value;
    } else {
      const field = firstSet(prefix + key, value);
      if (field !== undefined) refuse(cannotCarry(`the field '${shown(field)}'`));
    }
  }
  const missing = needs.find((key) => fields[key] === undefined);
  return missing === undefined ? fields : refuse(required(prefix + missing));
}

function isEmpty(value: unknown): boolean {
  return value === null || value === '' || (typeof value === 'object' && Object.keys(value).length === 0);
}

/** Clients send empty blocks, such as `params: {resourceManagerTags: {}}`, that nobody asked for. */
function firstSet(field: string, value: unknown): string | undefined {
  if (!isRecord(value)) return isEmpty(value) ? undefined : field;
  const key = Object.keys(value).find((inner) => !isEmpty(value[inner]));
  return key === undefined ? undefined : `${field}.${key}`;
}
