/**
 * The bodies of Compute's peering and route writes.
 *
 * The queue reads requests leniently: it trims, changes case and fills in short names. Compute does not, and
 * a tool keeps what it sent as its state. So these schemas let through only what both read alike.
 */
import { z } from 'zod';
import { mapOptions } from '../../shared/model/peering/options.ts';
import { PEERING_OUTPUT, ROUTE_OUTPUT } from '../../shared/request/parse/keys.ts';
import { NAME } from '../../shared/request/parse/references.ts';
import { isRecord } from '../../shared/request/parse/spellings.ts';
import { cannotCarry, invalid, refuse, required, shown } from './refusals.ts';

const matching = (pattern: RegExp, fault: string): z.ZodString => z.string(fault).regex(pattern, fault);

const MALFORMED_LINK = 'The URL is malformed.';
const NOT_WHOLE = 'Must be an integer.';
const NOT_NAMES = 'Must be a list of names.';
const NOT_TEXT = 'Must be text.';

const name = matching(NAME, `Must be a match of regex '(?:${NAME.source.slice(1, -1)})'`);
const link = matching(/^(?:\S*\/)?(?:global|zones|regions)\/\S+$/, MALFORMED_LINK);
const address = matching(/^[\da-f.:]+$/i, 'Must be an IP address.');
const block = z.custom<Record<string, unknown>>(isRecord, 'Must be an object.');
const alwaysTrue = z.literal(true, 'Must be true.');

const options = mapOptions((_, { words, synonyms = {} }) => {
  if (!words) return z.boolean('Must be a boolean.').optional();
  const accepted = [...words, ...Object.keys(synonyms)];
  return z.enum(accepted, `Must be one of ${accepted.join(', ')}.`).optional();
});

export interface Body<Fields> {
  /** How Compute's messages name the object, such as `resource.`. */
  prefix: string;
  schema: z.ZodObject & z.ZodType<Fields>;
  /** Output-only fields, which Compute passes over too. */
  ignores?: string[];
}

export const PEERING_WRAPPER = {
  prefix: '',
  schema: z.object({ networkPeering: block }),
};

export const NEW_PEERING = {
  prefix: 'networkPeering.',
  schema: z.object({
    name,
    network: link,
    exchangeSubnetRoutes: alwaysTrue,
    autoCreateRoutes: z.never('Use exchangeSubnetRoutes instead.').optional(),
    ...options,
  }),
  ignores: PEERING_OUTPUT,
};

export const LEGACY_PEERING = {
  prefix: '',
  schema: z.object({ name, peerNetwork: link, autoCreateRoutes: alwaysTrue }),
};

export const CHANGED_PEERING = {
  prefix: 'networkPeering.',
  schema: z.object({
    name,
    network: link.optional(),
    exchangeSubnetRoutes: alwaysTrue.optional(),
    autoCreateRoutes: alwaysTrue.optional(),
    ...options,
  }),
  ignores: PEERING_OUTPUT,
};

export const NAMED_PEERING = { prefix: '', schema: z.object({ name }) };

export const ROUTE = {
  prefix: 'resource.',
  schema: z.object({
    name,
    network: link,
    destRange: matching(/^[\da-f.:/]+$/i, 'Must be a CIDR address range.'),
    priority: z
      .union([z.number().refine(Number.isInteger, NOT_WHOLE), matching(/^\d+$/, NOT_WHOLE)], NOT_WHOLE)
      .optional(),
    tags: z.array(matching(NAME, NOT_NAMES), NOT_NAMES).optional(),
    description: z.string(NOT_TEXT).optional(),
    params: block.optional(),
    nextHopGateway: link.optional(),
    nextHopInstance: link.optional(),
    nextHopIp: address.optional(),
    nextHopVpnTunnel: link.optional(),
    nextHopIlb: z.union([link, address], MALFORMED_LINK).optional(),
  }),
  ignores: ['id', ...ROUTE_OUTPUT],
};

export const ROUTE_PARAMS = {
  prefix: 'resource.params.',
  schema: z.object({
    resourceManagerTags: z.record(z.string(), z.string(NOT_TEXT), 'Must be a map of tags.').optional(),
  }),
};

/** Refuses the name of a network or a route in a call's path, unless Compute would take it. */
export function checkName(field: string, value: string): void {
  const [issue] = name.safeParse(value).error?.issues ?? [];
  if (issue) refuse(invalid(field, value, issue.message));
}

/** The fields that are set. Refuses the first that is wrong or unknown, and then the first that is missing. */
export function readFields<Fields>(object: Record<string, unknown>, body: Body<Fields>): Fields {
  const { prefix, schema, ignores = [] } = body;
  const given = Object.entries(object).filter(
    ([key, value]) => value !== null && value !== '' && !ignores.includes(key),
  );
  const parsed = (schema as z.ZodType<Fields>).safeParse(Object.fromEntries(given));
  const issues = parsed.error?.issues ?? [];
  for (const [key, value] of given) {
    const issue = issues.find(({ path }) => path[0] === key);
    if (issue) refuse(invalid(prefix + key, value, issue.message));
    const unknown = Object.hasOwn(schema.shape, key) ? undefined : firstSet(prefix + key, value);
    if (unknown !== undefined) refuse(cannotCarry(`the field '${shown(unknown)}'`));
  }
  return parsed.success ? parsed.data : refuse(required(prefix + String(issues[0]?.path[0])));
}

function isEmpty(value: unknown): boolean {
  return value === null || value === '' || (typeof value === 'object' && Object.keys(value).length === 0);
}

/** Clients send empty blocks that nobody asked for. */
function firstSet(field: string, value: unknown): string | undefined {
  if (!isRecord(value)) return isEmpty(value) ? undefined : field;
  const key = Object.keys(value).find((inner) => !isEmpty(value[inner]));
  return key === undefined ? undefined : `${field}.${key}`;
}
