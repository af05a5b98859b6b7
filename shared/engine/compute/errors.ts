import type { ErrorCode, Failure } from '../../model/result.ts';
import type { Answer, ComputeError, Operation } from '../ports/compute.ts';
import { clipped } from '../state/bounds.ts';

/** Why the same call may succeed later. After `unavailable`, nobody knows whether a write was taken. */
export type Setback = 'busy' | 'rate-limit' | 'not-ready' | 'unavailable';
export type FinalError = Extract<
  ErrorCode,
  'conflict' | 'not_found' | 'permission_denied' | 'quota_exceeded' | 'rejected'
>;

interface Row {
  status?: (status: number) => boolean;
  /** Tested in lower case without underscores, since operations spell `resourceNotReady` in capitals. */
  reason?: RegExp;
  message?: RegExp;
  means: Setback | FinalError;
}

const is =
  (...statuses: number[]) =>
  (status: number): boolean =>
    statuses.includes(status);

/** The first row whose every column matches decides. */
const TABLE: Row[] = [
  // These two come first because they echo the user's text, which may look like any row below.
  {
    message: /^Invalid value for field .*(was not found|does not exist|cannot be found)\.?$/s,
    means: 'not_found',
  },
  { message: /^Invalid value for field /, means: 'rejected' },

  { message: /operation in progress on the local or peer network/, means: 'busy' },
  { reason: /^operationinprogress$/, means: 'busy' },
  { reason: /^resourcenotready$/, means: 'not-ready' },
  { message: /^The resource '[^']*' is not ready/, means: 'not-ready' },
  { reason: /rate(limit)?exceeded$|^concurrentoperations/, means: 'rate-limit' },
  { status: is(403), message: /^Rate Limit Exceeded|^Quota exceeded for quota .* per /, means: 'rate-limit' },
  { message: /^Quota '\w+' exceeded/, means: 'quota_exceeded' },
  { status: is(429), means: 'rate-limit' },
  { reason: /^quotaexceeded$/, means: 'quota_exceeded' },
  { status: (status) => status === 0 || status === 408 || status >= 499, means: 'unavailable' },
  { reason: /^(internalerror|backenderror|serviceunavailable)$/, means: 'unavailable' },

  { message: /^Constraint constraints\//, means: 'rejected' },
  { status: is(401, 403), means: 'permission_denied' },
  { reason: /^(forbidden|permissions?(denied|error))$/, means: 'permission_denied' },
  { status: is(404), means: 'not_found' },
  { reason: /^(resource)?notfound$/, means: 'not_found' },
  { message: /^There is no peering /, means: 'not_found' },
  { status: is(409), means: 'conflict' },
  { reason: /^(resource)?alreadyexists$/, means: 'conflict' },
  { message: /^There is already a peering /, means: 'conflict' },
];

export function meaningOf({ status, reason, message }: ComputeError): Setback | FinalError {
  const plainReason = reason.toLowerCase().replaceAll('_', '');
  const matches = (row: Row): boolean =>
    (row.status?.(status) ?? true) &&
    (row.reason?.test(plainReason) ?? true) &&
    (row.message?.test(message) ?? true);
  return TABLE.find(matches)?.means ?? 'rejected';
}

/** A busy error names the kind of operation that is running. */
export function blamesPeering({ message }: ComputeError): boolean {
  return message.includes('peering operation in progress');
}

export function blamesRoute({ message }: ComputeError): boolean {
  return message.includes('route operation in progress');
}

const ADVICE: Record<Setback | FinalError, string> = {
  busy: 'Find what else is changing the network, and send the request again once that has ended.',
  'rate-limit': 'Send the request again later, or with a longer timeout.',
  'not-ready': 'Send the request again once the resource is ready.',
  unavailable: 'Send the request again once Compute answers.',
  conflict: 'Remove what is in the way, or use another name.',
  not_found: 'Check the name and its project, or create it first.',
  permission_denied: 'Grant that to the account that vpcq runs as, and send the request again.',
  quota_exceeded: 'Raise the quota or remove something, and send the request again.',
  rejected: 'Correct the request or the network, and send it again.',
};

export function isSetback(meaning: Setback | FinalError): meaning is Setback {
  return (
    meaning === 'busy' || meaning === 'rate-limit' || meaning === 'not-ready' || meaning === 'unavailable'
  );
}

/** `attempt` is what was being tried, such as "read network acme/core". A setback ends as `timed_out`. */
export function failureOf(attempt: string, error: ComputeError): Failure {
  const meaning = meaningOf(error);
  const words = /[.!?]$/.test(error.message) ? error.message : `${error.message}.`;
  return isSetback(meaning)
    ? { code: 'timed_out', message: `Could not ${attempt} before the timeout: ${words} ${ADVICE[meaning]}` }
    : { code: meaning, message: `Could not ${attempt}: ${words} ${ADVICE[meaning]}` };
}

/** Why an operation that is done failed, if it did. */
export function errorOf({ error, httpErrorStatusCode }: Operation): ComputeError | undefined {
  if (!error && !httpErrorStatusCode) return undefined;
  const errors = error?.errors ?? [];
  const words = errors.flatMap(({ message }) => message ?? []).join(' ') || 'The operation failed.';
  return clipped(
    { status: httpErrorStatusCode || 400, reason: errors[0]?.code ?? '', message: words },
    'compute',
  );
}

/** An error may echo a whole request, or be a proxy's page, and a document quotes it in many places. */
export function withShortError(answer: Answer<unknown>): Answer<unknown> {
  return answer.ok ? answer : { ok: false, error: clipped(answer.error, 'compute') };
}
