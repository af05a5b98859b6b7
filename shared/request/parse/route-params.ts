import { z } from 'zod';
import type { RouteParams } from '../../model/requests.ts';
import { MAX_TAG_KEY_LENGTH } from '../limits.ts';
import { folded, isRecord } from './spellings.ts';
import { matching } from './values.ts';

const TAGS = 'resourceManagerTags';
const NOT_PARAMS = `can hold only ${TAGS}, a map such as {"tagKeys/1": "tagValues/2"}.`;
const NOT_KEY = 'is not a tag key such as tagKeys/1 or acme/env.';

/** Terraform writes the block as a list of one, in snake_case, and with null for what is not set. */
function asBlock(value: unknown): unknown {
  const block: unknown = Array.isArray(value) && value.length <= 1 ? (value[0] ?? {}) : value;
  const [only, ...others] = isRecord(block) ? Object.entries(block) : [];
  if (!only || others.length > 0 || folded(only[0]) !== folded(TAGS)) return block;
  return { [TAGS]: only[1] ?? {} };
}

// Compute knows which tags exist, so only the form that every key has is checked here.
const tags = z.record(
  z
    .string()
    .max(MAX_TAG_KEY_LENGTH)
    .regex(/^[A-Za-z0-9][^\s/]*\/\S(?:.*\S)?$/),
  matching(/^.+$/, 'is not a tag value such as tagValues/2.'),
  { error: (issue) => (issue.code === 'invalid_key' ? NOT_KEY : NOT_PARAMS) },
);

/** Without tags it counts as left out, as it is in the requests that were stored before it could be given. */
export const routeParams = z
  .preprocess(asBlock, z.strictObject({ [TAGS]: tags.optional() }, NOT_PARAMS))
  .transform(({ resourceManagerTags = {} }): RouteParams | undefined =>
    Object.keys(resourceManagerTags).length > 0 ? { resourceManagerTags } : undefined,
  );
