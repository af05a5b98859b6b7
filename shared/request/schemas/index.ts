/** The shipped JSON Schemas. They describe the plain spelling: camelCase keys, and values of their own type. */
import { z } from 'zod';
import { ACTIONS } from '../../model/actions.ts';
import type { Action } from '../../model/requests.ts';
import { DEFINITIONS, PEERING_SHAPE, type Shape } from '../parse/actions.ts';
import { FIELDS } from '../parse/fields.ts';
import { PER_PAIR_FIELDS } from '../manifest/groups.ts';
import { RESULT } from './result.ts';

type JsonSchema = Record<string, unknown>;

function jsonSchemaOf(schema: z.ZodType): JsonSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, { target: 'draft-7', io: 'input' });
  return rest;
}

function objectOf(shape: Shape, own: JsonSchema, required: readonly string[]): JsonSchema {
  const fields = Object.entries(shape).map(([field, schema]) => [field, jsonSchemaOf(schema)] as const);
  const properties = { ...own, ...Object.fromEntries(fields) };
  return { type: 'object', properties, required, additionalProperties: false };
}

/** The fields of an action. `action` is optional, since a manifest's section may stand for it. */
function fieldsOf(action: Action): JsonSchema {
  const { shape, required, either } = DEFINITIONS[action];
  const choices = either?.map((fields) => ({ required: fields }));
  const rule = action === 'route.create' ? 'oneOf' : 'anyOf';
  return { ...objectOf(shape, { action: { const: action } }, required), ...(choices && { [rule]: choices }) };
}

const refer = (name: string): JsonSchema => ({ $ref: `#/definitions/${name}` });
const listOf = (items: JsonSchema): JsonSchema => ({ type: 'array', items });

const ACTION_DEFINITIONS = Object.fromEntries(ACTIONS.map((action) => [action, fieldsOf(action)]));

// With `if` and `then`, an editor reports the faults for the given action and not for all six.
const REQUEST = {
  type: 'object',
  required: ['action'],
  properties: { action: { enum: ACTIONS } },
  allOf: ACTIONS.map((action) => ({
    if: { required: ['action'], properties: { action: { const: action } } },
    then: refer(action),
  })),
};

function manifestSchema(): JsonSchema {
  const shared = Object.fromEntries(
    Object.entries(PEERING_SHAPE).filter(([field]) => !PER_PAIR_FIELDS.includes(field)),
  );
  const network = jsonSchemaOf(FIELDS.network);
  const hub = objectOf(shared, { network, spokes: listOf(network) }, ['network', 'spokes']);
  const mesh = objectOf(shared, { networks: { ...listOf(network), minItems: 2 } }, ['networks']);
  const sections = {
    hubs: { description: 'Each spoke is peered with the hub, on both sides.', ...listOf(hub) },
    meshes: { description: 'Every pair is peered, on both sides.', ...listOf(mesh) },
    peerings: listOf(refer('peering.create')),
    routes: listOf(refer('route.create')),
    requests: listOf(refer('request')),
  };
  return {
    if: { type: 'array' },
    then: sections.requests,
    else: {
      ...objectOf({ project: FIELDS.project }, sections, []),
      patternProperties: { '^(\\$schema$|x-)': {} },
    },
    definitions: { request: REQUEST, ...ACTION_DEFINITIONS },
  };
}

/** The content of each file in schemas/, by its name. */
export function schemaFiles(): Record<string, string> {
  const file = (title: string, schema: JsonSchema): string =>
    `${JSON.stringify({ $schema: 'http://json-schema.org/draft-07/schema#', title, ...schema }, null, 2)}\n`;
  return {
    'request.schema.json': file('vpcq request', { ...REQUEST, definitions: ACTION_DEFINITIONS }),
    'result.schema.json': file('vpcq result', jsonSchemaOf(RESULT)),
    'manifest.schema.json': file('vpcq manifest', manifestSchema()),
  };
}
