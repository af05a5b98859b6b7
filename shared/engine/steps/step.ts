import type { Footprint } from '../../request/footprint.ts';
import { shortName } from '../../request/paths.ts';
import type { Failure, Resource, Warning } from '../../request/result.ts';
import type { NetworkPath } from '../../request/types.ts';
import type { LiveNetwork, LiveRoute, Write } from '../ports/compute.ts';

/** What a request needs to know of Compute. Whatever does not exist, or is not its concern, is absent. */
export interface Live {
  network?: LiveNetwork;
  peer?: LiveNetwork;
  route?: LiveRoute;
  temporary?: LiveRoute;
  routes?: LiveRoute[];
}

/** What a request has learnt and done so far. */
export interface Progress extends Footprint {
  peer?: NetworkPath;
  /** The `labelOf` each write that Compute has carried out. */
  made: string[];
}

export type Step =
  /** `provisional`: the reads do not agree with each other yet, so read again before believing them. */
  | { kind: 'done'; provisional?: boolean }
  | { kind: 'fail'; error: Failure }
  /** The request touches more than it named, and has to queue for that before it goes on. */
  | { kind: 'widen'; footprint: Footprint; peer?: NetworkPath }
  /** `keys` are of all that the request has yet to change. `settle`: first let the latest new route spread. */
  | { kind: 'write'; write: Write; keys: string[]; settle?: boolean };

/** The next step, and what the result would show if the request ended now. */
export interface Outlook {
  step: Step;
  resources: Resource[];
  warnings: Warning[];
}

export function fail(code: Failure['code'], message: string): Step {
  return { kind: 'fail', error: { code, message } };
}

const VERBS: Record<Write['method'], string> = {
  addPeering: 'add peering',
  updatePeering: 'update peering',
  removePeering: 'remove peering',
  requestRemovePeering: 'ask to remove peering',
  insertRoute: 'create route',
  deleteRoute: 'delete route',
};

/** Tells the writes of one request apart, and names them to people. Stored in `made`: do not reword. */
export function labelOf({ method, name, network }: Pick<Write, 'method' | 'name' | 'network'>): string {
  return `${VERBS[method]} ${name} on ${shortName(network)}`;
}
