import assert from 'node:assert/strict';
import { errorOf, failureOf, meaningOf } from '../../shared/engine/compute/errors.ts';

const NETWORK = "'projects/p/global/networks/n'";
const busy = (kind) =>
  `There is a ${kind} operation in progress on the local or peer network. Try again later.`;
const invalid = (field, value, detail) =>
  `Invalid value for field 'resource.${field}': '${value}'. ${detail}`;

// Meaning, status, reason when it comes at once, code when it comes in an operation, message.
const ROWS = [
  ['busy', 400, 'badRequest', 'BAD_REQUEST', busy('peering')],
  ['busy', 400, 'badRequest', 'BAD_REQUEST', busy('route')],
  ['busy', 409, 'operationInProgress', 'OPERATION_IN_PROGRESS', 'Another operation is running.'],
  ['rate-limit', 403, 'rateLimitExceeded', 'RATE_LIMIT_EXCEEDED', 'Rate Limit Exceeded'],
  ['rate-limit', 403, 'userRateLimitExceeded', 'RESOURCE_OPERATION_RATE_EXCEEDED', 'Slow down.'],
  [
    'rate-limit',
    403,
    '',
    'QUOTA_EXCEEDED',
    "Quota exceeded for quota metric 'Queries' and limit 'Queries per minute' of service 'compute'",
  ],
  ['rate-limit', 429, '', '', 'Too Many Requests'],
  ['not-ready', 400, 'resourceNotReady', 'RESOURCE_NOT_READY', `The resource ${NETWORK} is not ready`],
  ['unavailable', 500, 'backendError', 'INTERNAL_ERROR', 'Internal error.'],
  ['unavailable', 502, '', '', 'Bad Gateway'],
  ['unavailable', 503, 'backendError', 'SERVICE_UNAVAILABLE', 'The service is currently unavailable.'],
  [
    'permission_denied',
    403,
    'forbidden',
    'FORBIDDEN',
    `Required 'compute.networks.addPeering' permission for ${NETWORK}`,
  ],
  ['permission_denied', 401, 'authError', '', 'Invalid Credentials'],
  ['not_found', 404, 'notFound', 'RESOURCE_NOT_FOUND', `The resource ${NETWORK} was not found`],
  ['not_found', 400, 'badRequest', 'BAD_REQUEST', 'There is no peering (web) for the network.'],
  [
    'not_found',
    400,
    'invalid',
    'INVALID_FIELD_VALUE',
    invalid('nextHopInstance', 'vm', 'The referenced instance resource cannot be found.'),
  ],
  [
    'conflict',
    400,
    'badRequest',
    'BAD_REQUEST',
    'There is already a peering (web) with the same network. Select another network.',
  ],
  [
    'conflict',
    409,
    'alreadyExists',
    'RESOURCE_ALREADY_EXISTS',
    "The resource 'projects/p/global/routes/r' already exists",
  ],
  [
    'quota_exceeded',
    403,
    'quotaExceeded',
    'QUOTA_EXCEEDED',
    "Quota 'PEERINGS_PER_NETWORK' exceeded.  Limit: 25.0 globally.",
  ],
  ['rejected', 400, 'required', 'REQUIRED_FIELD_MISSING', "Required field '' not specified"],
  [
    'rejected',
    400,
    'badRequest',
    'BAD_REQUEST',
    'The peering cannot be deleted unless the connection has delete_status=DELETE_ACKNOWLEDGED',
  ],
  [
    'rejected',
    400,
    'badRequest',
    'BAD_REQUEST',
    'An IP range in the peer network (10.0.0.0/8) overlaps with an IP range in the local network (10.0.0.0/8) allocated by resource (s).',
  ],
  [
    'rejected',
    400,
    'badRequest',
    'BAD_REQUEST',
    'An IP range in the local network (10.0.0.0/8) allocated by resource (s) overlaps with an IP range (10.0.0.0/8) in an active peer of the peer network.',
  ],
  [
    'rejected',
    400,
    'badRequest',
    'BAD_REQUEST',
    'An IP range in the peer network (10.0.0.0/8) overlaps with an IP range (10.0.0.0/8) in an active peer (a) of the local network.',
  ],
  [
    'rejected',
    403,
    'forbidden',
    'CONDITION_NOT_MET',
    'Constraint constraints/compute.restrictVpcPeering violated for project 1.',
  ],
  [
    'rejected',
    400,
    'invalid',
    'INVALID_FIELD_VALUE',
    invalid('destRange', 'D', 'D hides the address space of the network (C).'),
  ],
  [
    'rejected',
    400,
    'invalid',
    'INVALID_FIELD_VALUE',
    invalid('destRange', 'D', 'D hides the address space of the peer network from peering (a).'),
  ],
  [
    'rejected',
    400,
    'invalid',
    'INVALID_FIELD_VALUE',
    invalid('nextHopInstance', 'vm', 'Cross project referencing is not allowed for this resource.'),
  ],
  ['rejected', 400, 'invalid', 'INVALID_FIELD_VALUE', invalid('description', busy('route'), 'Too long.')],
  [
    'rejected',
    400,
    'invalidResourceUsage',
    'INVALID_USAGE',
    "Invalid resource usage: 'A Route must specify at least one type of next hop.'.",
  ],
  ['rejected', 400, 'badRequest', 'BAD_REQUEST', 'The local route cannot be deleted.'],
  ['rejected', 400, 'badRequest', 'BAD_REQUEST', 'The auto-generated peering route cannot be deleted.'],
];

describe("Compute's errors", () => {
  for (const [meaning, status, reason, code, message] of ROWS) {
    it(`${status} "${message.slice(0, 70)}" is ${meaning}, at once or in an operation`, () => {
      const operation = {
        status: 'DONE',
        httpErrorStatusCode: status,
        error: { errors: [{ code, message }] },
      };
      assert.deepEqual(
        [meaningOf({ status, reason, message }), meaningOf(errorOf(operation))],
        [meaning, meaning],
      );
      assert.ok(failureOf('do it', { status, reason, message }).message.includes(message));
    });
  }

  it("go by an operation's code when its status is a plain 400", () => {
    const meanings = [
      'QUOTA_EXCEEDED',
      'RESOURCE_NOT_FOUND',
      'RESOURCE_ALREADY_EXISTS',
      'INTERNAL_ERROR',
    ].map((code) => meaningOf(errorOf({ status: 'DONE', error: { errors: [{ code, message: 'No.' }] } })));
    assert.deepEqual(meanings, ['quota_exceeded', 'not_found', 'conflict', 'unavailable']);
  });

  it('count no answer as unavailable, and a clean operation as none', () => {
    assert.equal(meaningOf({ status: 0, reason: 'connection', message: 'socket hang up' }), 'unavailable');
    assert.equal(errorOf({ name: 'operation-1', status: 'DONE' }), undefined);
  });
});
