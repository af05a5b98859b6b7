import { errorText } from '../error-text.ts';
import type { Problem } from '../request/parse/parsed.ts';

export type ClientErrorCode =
  | 'invalid_request'
  | 'configuration'
  | 'not_found'
  | 'not_retryable'
  | 'ambiguous_id'
  | 'wait_timeout'
  | 'closed'
  | 'unavailable';

/** A call that could not do its job. A request that fails is no error: it has a result that says why. */
export class VpcqError extends Error {
  override readonly name = 'VpcqError';
  readonly code: ClientErrorCode;
  /** With `invalid_request`: everything that is wrong with it. */
  readonly problems: Problem[];

  constructor(
    code: ClientErrorCode,
    message: string,
    details: { problems?: Problem[]; cause?: unknown } = {},
  ) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.problems = details.problems ?? [];
  }
}

/** Whatever went wrong on the way to the queue, in the one form that callers have to know. */
export function asVpcqError(cause: unknown): VpcqError {
  if (cause instanceof VpcqError) return cause;
  return new VpcqError('unavailable', errorText(cause), { cause });
}
