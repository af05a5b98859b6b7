import { networkPath, projectOf, routePath } from '../../shared/model/paths.ts';
import type { Change } from '../../shared/model/requests.ts';
import { NEXT_HOPS } from '../../shared/model/route/content.ts';
import { parseRequest } from '../../shared/request/parse/index.ts';
import { isProjectNumber, PROJECT } from '../../shared/request/parse/references.ts';
import { isRecord } from '../../shared/request/parse/spellings.ts';
import { splitUrl, type Call } from './call.ts';
import { isOverride, type WriteCall } from './classify.ts';
import { cannotCarry, invalid, own, refuse, shown } from './refusals.ts';
import {
  CHANGED_PEERING,
  checkName,
  LEGACY_PEERING,
  NAMED_PEERING,
  NEW_PEERING,
  PEERING_WRAPPER,
  readFields,
  ROUTE,
  ROUTE_PARAMS,
  type Body,
} from './write-bodies.ts';

export interface Write {
  request: Change;
  /** The caller's own idempotency key. */
  requestId?: string;
}

type Fields = Record<string, unknown>;

const UUID = /^(?![0-]+$)[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** The parameters that are carried, or that change nothing about the write. */
const KNOWN_PARAMETER =
  /^\$?(?:requestId|userProject|alt|prettyPrint|fields|quotaUser|userIp|trace|key|access_token|oauth_token|\.xgafv)$/;

/** The request that makes the same change as a call to Compute, and fails where the call would. */
export function toRequest(write: WriteCall, call: Call, urgent = false): Write {
  const { query } = splitUrl(call.url);
  const unknown = [...query.keys()].find((key) => !KNOWN_PARAMETER.test(key) && !isOverride(key));
  if (unknown !== undefined) refuse(cannotCarry(`the parameter '${shown(unknown)}'`));
  const requestId = query.get('requestId') || undefined;
  if (requestId !== undefined && !UUID.test(requestId)) {
    refuse(invalid('requestId', requestId, 'Must be a valid UUID that is not all zeros.'));
  }

  const { project } = write;
  if (!PROJECT.test(project)) refuse(invalid('project', project, 'Must be a project id or number.'));
  const userProject =
    call.headers['x-goog-user-project'] ?? query.get('userProject') ?? query.get('$userProject');
  const parsed = parseRequest({ ...fieldsOf(write, call), project, userProject, strict: true, urgent });
  if (!parsed.ok) refuse(own(400, 'invalid', parsed.problems.map(({ message }) => message).join(' ')));

  const request = parsed.request as Change;
  // The queue puts a route in its network's project, whatever project the call was made in.
  if (request.action === 'route.create' && isOtherProject(projectOf(request.network), project)) {
    const detail = 'Cross project referencing is not allowed for this resource.';
    refuse(invalid('resource.network', request.network, detail));
  }
  return { request, requestId: requestId?.toLowerCase() };
}

/** A number may well be the same project as an id. */
function isOtherProject(one: string, other: string): boolean {
  return one !== other && isProjectNumber(one) === isProjectNumber(other);
}

function fieldsOf({ method, project, name }: WriteCall, call: Call): Fields {
  if (method === 'insertRoute') return { action: 'route.create', ...routeIn(jsonOf(call)) };

  checkName(method === 'deleteRoute' ? 'route' : 'network', name);
  if (method === 'deleteRoute') return { action: 'route.delete', name: routePath(project, name) };

  const network = networkPath(project, name);
  const body = jsonOf(call);
  switch (method) {
    case 'addPeering': {
      const isLegacy = !isRecord(body.networkPeering) && body.name !== undefined;
      const peering = isLegacy ? readFields(body, LEGACY_PEERING) : peeringIn(body, NEW_PEERING);
      return { action: 'peering.create', network, ...peering };
    }
    case 'updatePeering':
      return { action: 'peering.update', network, ...peeringIn(body, CHANGED_PEERING) };
    case 'cancelRequestRemovePeering':
      return { action: 'peering.update', network, cancelRemoval: true, ...readFields(body, NAMED_PEERING) };
    case 'removePeering':
    case 'requestRemovePeering': {
      const stage = method === 'removePeering' ? 'REMOVE' : 'ASK';
      return { action: 'peering.delete', network, stage, ...readFields(body, NAMED_PEERING) };
    }
  }
}

function jsonOf({ body }: Call): Fields {
  try {
    const value: unknown = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body) || '{}');
    if (isRecord(value)) return value;
  } catch {
    // Refused below, like any other body that is no object.
  }
  return refuse({ status: 400, reason: 'parseError', message: 'Invalid JSON payload received.' });
}

function peeringIn(body: Fields, shape: Body<Fields>): Fields {
  const { networkPeering } = readFields(body, PEERING_WRAPPER);
  const { network, ...peering } = readFields(networkPeering, shape);
  return { ...peering, peerNetwork: network };
}

function routeIn(body: Fields): Fields {
  const { params = {}, ...route } = readFields(body, ROUTE);
  if (NEXT_HOPS.some((hop) => hop in route)) return { ...route, params: readFields(params, ROUTE_PARAMS) };
  const message = "Invalid resource usage: 'A Route must specify at least one type of next hop.'.";
  return refuse({ status: 400, reason: 'invalidResourceUsage', message });
}

/** What the call was made on, and Compute's operation would name as its target: the route, or the peering's own network. */
export function targetPath(request: Change): string {
  switch (request.action) {
    case 'route.create':
      return routePath(projectOf(request.network), request.name);
    case 'route.delete':
      return request.name ?? request.network;
    case 'peering.create':
    case 'peering.update':
    case 'peering.delete':
      return request.network;
  }
}
