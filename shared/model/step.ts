import type { Footprint } from './footprint.ts';
import type { PeeringOptions } from './peering/options.ts';
import type { NetworkPath } from './requests.ts';
import type { Failure, Resource, Warning } from './result.ts';
import type { Write } from './write.ts';

/** What a request has learnt and done so far. */
export interface Progress extends Footprint {
  peer?: NetworkPath;
  /** The `writeKey` of each write that Compute has carried out. */
  made: string[];
  /** What it leaves alone, because a later request has already succeeded on it: see `overrule.ts`. */
  overruled?: string[];
}

/** What a `not_found` failure did not find. */
export type Missing = 'network' | 'peering' | 'route';

/** A route, or a side of a peering, that a request has yet to change. */
export type Target =
  | { kind: 'route'; network: NetworkPath; name: string }
  /** `options` is absent where the side itself is to be added or removed. */
  | { kind: 'side'; network: NetworkPath; name: string; peer?: NetworkPath; options?: PeeringOptions };

export type Step =
  /** `provisional`: the reads do not agree with each other yet, so read again before believing them. */
  | { kind: 'done'; provisional?: boolean }
  /** `targets`: it might not fail if it left some of these to a later request. */
  | { kind: 'fail'; error: Failure; missing?: Missing; targets?: Target[] }
  /** The request touches more than it named, and has to queue for that before it goes on. */
  | { kind: 'widen'; footprint: Footprint; peer?: NetworkPath }
  /** `settle`: first let the latest new route spread. */
  | { kind: 'write'; write: Write; targets: Target[]; settle?: boolean };

/** The next step, and what the result would show if the request ended now. */
export interface Outlook {
  step: Step;
  resources: Resource[];
  warnings: Warning[];
}

export function fail(code: Failure['code'], message: string): Step {
  return { kind: 'fail', error: { code, message } };
}

// A request's progress is stored in its document, and cannot be cut short, since decisions rest on it.
const MAX_ROUTES = 1000;
const MAX_PROGRESS_LENGTH = 320 * 1024;
const TOO_MANY_ROUTES = fail(
  'conflict',
  `It involves too many routes for one request: the limit is ${MAX_ROUTES}, and lower if their names are very long. Delete some by name, or by priority, tags or next hop.`,
);

export function notFound(missing: Missing, message: string): Step {
  return { kind: 'fail', error: { code: 'not_found', message }, missing };
}

/** The step that queues the request for these keys and locks too, unless it has them all. */
export function widenedTo(needed: Footprint, { locks, keys }: Progress): Step | undefined {
  const isCovered =
    needed.locks.every((lock) => locks.includes(lock)) && needed.keys.every((key) => keys.includes(key));
  if (isCovered) return undefined;
  const all = [...new Set([...keys, ...needed.keys])];
  // One key is for the range. Each of the others leads to a write, whose entry in `made` is up to twice as long.
  if (all.length - 1 > MAX_ROUTES || 3 * lengthOf(all) > MAX_PROGRESS_LENGTH) return TOO_MANY_ROUTES;
  return { kind: 'widen', footprint: { locks: needed.locks, keys: all } };
}

/** The step that fails a request whose document has no room for another write. */
export function outOfRoom({ keys, made, overruled = [] }: Progress): Step | undefined {
  const isFull =
    made.length >= MAX_ROUTES || lengthOf([...keys, ...made, ...overruled]) > MAX_PROGRESS_LENGTH;
  return isFull ? TOO_MANY_ROUTES : undefined;
}

function lengthOf(texts: string[]): number {
  return texts.reduce((sum, text) => sum + text.length, 0);
}
