import { shortName } from './paths.ts';
import type { PeeringOptions } from './peering/options.ts';
import type { NetworkPath, NewRoute } from './requests.ts';

/** One call that changes something in Compute. */
export type Write =
  | { method: 'addPeering'; network: NetworkPath; name: string; peer: NetworkPath; options: PeeringOptions }
  | { method: 'updatePeering'; network: NetworkPath; name: string; options: PeeringOptions }
  | {
      method: 'removePeering' | 'requestRemovePeering' | 'cancelRequestRemovePeering';
      network: NetworkPath;
      name: string;
    }
  | { method: 'insertRoute'; network: NetworkPath; name: string; route: NewRoute }
  | { method: 'deleteRoute'; network: NetworkPath; name: string };

export type ResourceKind = 'peering' | 'route';

const KINDS = {
  addPeering: 'peering',
  updatePeering: 'peering',
  removePeering: 'peering',
  requestRemovePeering: 'peering',
  cancelRequestRemovePeering: 'peering',
  insertRoute: 'route',
  deleteRoute: 'route',
} as const satisfies Record<Write['method'], ResourceKind>;

type MethodOf<Kind> = {
  [Method in Write['method']]: (typeof KINDS)[Method] extends Kind ? Method : never;
}[Write['method']];

export type RouteWrite = Extract<Write, { method: MethodOf<'route'> }>;
export type PeeringWrite = Extract<Write, { method: MethodOf<'peering'> }>;
/** Enough to tell the writes of one request apart. */
export type WriteId = Pick<Write, 'method' | 'name' | 'network'>;

export function kindOfWrite({ method }: Pick<Write, 'method'>): ResourceKind {
  return KINDS[method];
}

export function isRouteWrite(write: Write): write is RouteWrite {
  return kindOfWrite(write) === 'route';
}

const VERBS: Record<Write['method'], string> = {
  addPeering: 'add peering',
  updatePeering: 'update peering',
  removePeering: 'remove peering',
  requestRemovePeering: 'ask to remove peering',
  cancelRequestRemovePeering: 'cancel the removal of peering',
  insertRoute: 'create route',
  deleteRoute: 'delete route',
};

/** For people only, so it may be reworded. */
export function describeWrite({ method, name, network }: WriteId): string {
  return `${VERBS[method]} ${name} on ${shortName(network)}`;
}
