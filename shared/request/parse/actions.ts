import type { z } from 'zod';
import { ACTIONS } from '../../model/actions.ts';
import { PEERING_OPTIONS } from '../../model/peering/options.ts';
import type { Action } from '../../model/requests.ts';
import { NEXT_HOPS } from '../../model/route/content.ts';
import { FIELDS, ROUTE_NAME, type Field } from './fields.ts';

function pick<Key extends Field>(...fields: Key[]): Pick<typeof FIELDS, Key> {
  return Object.fromEntries(fields.map((field) => [field, FIELDS[field]])) as Pick<typeof FIELDS, Key>;
}

export const COMMON_SHAPE = pick('id', 'project', 'after', 'timeout', 'userProject', 'labels');

export const CHANGE_SHAPE = { ...COMMON_SHAPE, ...pick('strict', 'urgent', 'unless') };

export const PEERING_SHAPE = {
  ...CHANGE_SHAPE,
  ...pick('network', 'peerNetwork', 'name', 'peerName', 'bothSides', ...PEERING_OPTIONS),
  ...pick('exchangeSubnetRoutes', 'autoCreateRoutes'),
};

const PEERING_UPDATE_SHAPE = { ...PEERING_SHAPE, ...pick('cancelRemoval') };

const PEERING_DELETE_SHAPE = { ...PEERING_SHAPE, ...pick('stage') };

export const ANY_PEERING_SHAPE = { ...PEERING_UPDATE_SHAPE, ...PEERING_DELETE_SHAPE };

export const ROUTE_SHAPE = {
  ...CHANGE_SHAPE,
  name: ROUTE_NAME,
  ...pick('network', 'destRange', ...NEXT_HOPS, 'nextHopInstanceZone', 'region'),
  ...pick('priority', 'tags', 'description', 'params', 'replace'),
};

export const ROUTE_DELETE_SHAPE = { ...ROUTE_SHAPE, ...pick('ifSame') };

export const CANCEL_SHAPE = { ...COMMON_SHAPE, ...pick('request', 'release') };

export const HOLD_SHAPE = { ...COMMON_SHAPE, ...pick('networks', 'max', 'urgent') };

export type Shape = Partial<Record<Field, z.ZodType>>;

interface Definition {
  shape: Shape;
  required: readonly Field[];
  /** All the fields of at least one of these must be given as well. */
  either?: readonly (readonly Field[])[];
}

const BY_NAME_OR_PEER = [['name'], ['peerNetwork']] as const;

export const DEFINITIONS: Record<Action, Definition> = {
  'peering.create': { shape: PEERING_SHAPE, required: ['network', 'peerNetwork'] },
  'peering.update': { shape: PEERING_UPDATE_SHAPE, required: ['network'], either: BY_NAME_OR_PEER },
  'peering.delete': { shape: PEERING_DELETE_SHAPE, required: ['network'], either: BY_NAME_OR_PEER },
  'route.create': {
    shape: ROUTE_SHAPE,
    required: ['name', 'network', 'destRange'],
    either: NEXT_HOPS.map((hop) => [hop]),
  },
  'route.delete': { shape: ROUTE_DELETE_SHAPE, required: [], either: [['name'], ['network', 'destRange']] },
  'request.cancel': { shape: CANCEL_SHAPE, required: ['request'] },
  'network.hold': { shape: HOLD_SHAPE, required: ['networks'] },
};

export function readAction(value: unknown): Action | undefined {
  const word = typeof value === 'string' ? value.trim().toLowerCase() : undefined;
  return ACTIONS.find((action) => action === word);
}
