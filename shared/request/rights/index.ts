import { isPeeringRequest } from '../../model/actions.ts';
import type { NetworkPath, Request } from '../../model/requests.ts';
import { checkPolicy, type Policy } from './policy.ts';
import type { TeamPolicy } from './team-policy.ts';

/** The deployment's lists, and the team's if the sender is one. */
export interface Rights extends Policy {
  team?: TeamPolicy;
}

/** Why the request is not allowed, if it is not. `peer` is the one that a request by name has learnt. */
export function checkRights(request: Request, rights: Rights, peer?: NetworkPath): string | undefined {
  const writesToPeer = peer !== undefined && isPeeringRequest(request) && request.bothSides;
  return (
    rights.team?.checkRequest(request, peer) ??
    checkPolicy(writesToPeer ? { ...request, peerNetwork: peer } : request, rights)
  );
}
