import type { ComputeError } from '../../shared/engine/ports/compute.ts';
import { isPeeringRequest } from '../../shared/model/actions.ts';
import type { LiveNetwork } from '../../shared/model/live.ts';
import { mayBeRemoved } from '../../shared/model/peering/consensus.ts';
import { peerOf } from '../../shared/model/peering/sides.ts';
import type { Change, PeeringRequest } from '../../shared/model/requests.ts';
import { bytesOf, objectIn, splitUrl, type Call } from './call.ts';
import { alreadyExists, errorIn, noPeering, peeringTaken, refuse, removalNotAgreed } from './refusals.ts';
import { targetPath } from './to-request.ts';
import type { Sender } from './upstream.ts';

const READ_LIMIT_MS = 10_000;
const CALLER_HEADER = /^(?:authorization|user-agent|x-goog-.*)$/;
const CALLER_PARAMETER = /^\$?(?:access_token|oauth_token|key|userProject|quotaUser)$/;

interface Reading {
  found?: object;
  /** A 404. With neither, the read did not tell. */
  missing?: ComputeError;
}

/**
 * Refuses at once what Compute would refuse at once: Terraform takes a missing route for deleted only from a
 * synchronous 404.
 *
 * These reads take no lock, so someone may change the network between them and the request's turn. That is
 * safe: the request is `strict`, so the queue makes the same checks once it has the lock, and fails the
 * operation. For the same reason, a read that gets no answer lets the write through.
 */
export async function precheck(request: Change, call: Call, upstream: Sender): Promise<void> {
  const read = (path: string): Promise<Reading> => readAsCaller(path, call, upstream);
  const target = targetPath(request);
  if (request.action === 'route.create') {
    const [network, route] = await Promise.all([read(request.network), read(target)]);
    if (network.missing) refuse(network.missing);
    if (route.found) refuse(alreadyExists(target));
    return;
  }
  const { found, missing } = await read(target);
  if (missing) refuse(missing);
  const obstacle = found && isPeeringRequest(request) && obstacleTo(request, found as LiveNetwork);
  if (obstacle) refuse(obstacle);
}

function obstacleTo(request: PeeringRequest, { peerings = [] }: LiveNetwork): ComputeError | undefined {
  const named = peerings.find(({ name }) => name === request.name);
  if (request.action === 'peering.create') {
    const taken = named ?? peerings.find((peering) => peerOf(peering) === request.peerNetwork);
    return taken && peeringTaken(taken.name, named ? 'name' : 'network');
  }
  if (!named) return noPeering(request.name ?? '');
  if (request.action !== 'peering.delete' || request.stage !== 'REMOVE') return undefined;
  return mayBeRemoved(named) ? undefined : removalNotAgreed(named.name);
}

async function readAsCaller(path: string, call: Call, upstream: Sender): Promise<Reading> {
  const parameters = [...splitUrl(call.url).query].filter(([key]) => CALLER_PARAMETER.test(key));
  const { status, body } = await upstream
    .send({
      method: 'GET',
      url: `/compute/v1/${path}?${new URLSearchParams([['alt', 'json'], ...parameters]).toString()}`,
      headers: Object.fromEntries(Object.entries(call.headers).filter(([name]) => CALLER_HEADER.test(name))),
      body: Buffer.alloc(0),
      // Not the caller's own signal. A tool may hang up and send the write again, and the repeat then waits
      // for this same check. If the hang-up ended the read, the repeat would be queued unchecked.
      over: AbortSignal.timeout(READ_LIMIT_MS),
    })
    .then(async (reply) => ({ ...reply, body: await bytesOf(reply) }))
    .catch(() => ({ status: 0, body: Buffer.alloc(0) }));

  if (status === 200) return { found: objectIn(body) };
  const error = errorIn(status, body);
  if (!error) return {};
  // The tool could not read its own change afterwards. On a 401 it renews its credentials and calls again.
  if (status === 401) refuse(error);
  return status === 404 ? { missing: error } : {};
}
