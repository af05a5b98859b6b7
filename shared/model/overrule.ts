import { temporaryRouteName, withoutTemporarySuffix } from './derived-names.ts';
import { rangeKey, routeKeyOn, sideKeys } from './footprint.ts';
import { projectOf, routePath, shortName } from './paths.ts';
import { sidesNamedBy, type NamedSide } from './peering/named-sides.ts';
import { PEERING_OPTIONS } from './peering/options.ts';
import type { Change, NetworkPath, Request } from './requests.ts';
import { wouldDelete } from './route/delete.ts';
import type { Target } from './step.ts';

// Requests can arrive out of order. Say that A was published before B, but B has succeeded by the time that
// A arrives. In the right order, B would have had the last word on whatever both are about. So A leaves
// that alone, and does the rest.

/** A later request that has succeeded, with the peer that it learnt if it named none. */
export interface Success {
  request: Request;
  peer?: NetworkPath;
}

export function optionKey(network: NetworkPath, option: string): string {
  return `option ${shortName(network)} ${option}`;
}

function keysOfTarget(target: Target): string[] {
  switch (target.kind) {
    case 'route':
      return [routeKeyOn(target.network, target.name)];
    case 'side':
      return sideKeys(target.network, target.name, target.peer);
  }
}

/** The keys under which a success on these targets is found. */
export function keysOfTargets(request: Change, targets: Target[]): string[] {
  const keys = targets.flatMap(keysOfTarget);
  if (request.action === 'route.create') keys.push(rangeKey('delete', request.network, request.destRange));
  if (!isDeleteByRange(request)) return keys;
  const stoodInFor = targets.flatMap((target) =>
    target.kind === 'route' ? routeKeyOn(target.network, withoutTemporarySuffix(target.name)) : [],
  );
  return [...new Set([...keys, ...stoodInFor])];
}

/** What a late request has to leave alone: everything, or the routes and options with these keys. */
export function overruledBy(later: Success, request: Change, targets: Target[]): 'all' | string[] {
  const keys: string[] = [];
  for (const target of targets) {
    const overruled = overruledOn(target, later, request);
    if (overruled === 'all') return 'all';
    keys.push(...overruled);
  }
  return keys;
}

function overruledOn(target: Target, later: Success, request: Change): 'all' | string[] {
  switch (target.kind) {
    case 'route':
      if (!isAboutRoute(later.request, request, target)) return [];
      if (request.action === 'route.create' || request.name !== undefined) return 'all';
      return [routeKeyOn(target.network, target.name)];
    case 'side': {
      const side = sidesNamedBy(later.request, later.peer).find((each) => isSameSide(each, target));
      if (!side) return [];
      if (!target.options || later.request.action === 'peering.delete') return 'all';
      return PEERING_OPTIONS.filter((option) => {
        const [ours, theirs] = [target.options?.[option], side.options[option]];
        return ours !== undefined && theirs !== undefined && ours !== theirs;
      }).map((option) => optionKey(target.network, option));
    }
  }
}

function isDeleteByRange(request: Change): boolean {
  return request.action === 'route.delete' && request.name === undefined;
}

function isAboutRoute(later: Request, request: Change, { network, name }: Target): boolean {
  // A swap that succeeds leaves no temporary route. So this one is newer still, and stands in for that swap's route.
  if (
    later.action === 'route.create' &&
    later.replace &&
    isDeleteByRange(request) &&
    name === temporaryRouteName(later.network, later.name)
  )
    return true;
  if (later.action === 'route.create')
    return later.name === name && projectOf(later.network) === projectOf(network);
  if (later.action !== 'route.delete') return false;
  // A delete is about the route only if it would have removed what the late create makes.
  if (request.action === 'route.create') return wouldDelete(later, request);
  return later.name === routePath(projectOf(network), name) && (later.network ?? network) === network;
}

/** A network has one side to each peer, so the name counts only where a peer is not known. */
function isSameSide(named: NamedSide, { network, name, peer }: Target & { kind: 'side' }): boolean {
  if (named.network !== network) return false;
  return named.peer !== undefined && peer !== undefined ? named.peer === peer : (named.name ?? name) === name;
}
