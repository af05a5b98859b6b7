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

export type ManifestProblem = Problem & { line?: number };

const MAX_PROBLEMS_IN_MESSAGE = 5;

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

/** The manifest is at fault. Nothing was sent or read. */
export class ManifestError extends VpcqError {
  /** For an object, a `line` is that of `JSON.stringify(manifest, null, 2)`. */
  declare readonly problems: ManifestProblem[];

  constructor(problems: ManifestProblem[]) {
    const sentences = problems
      .slice(0, MAX_PROBLEMS_IN_MESSAGE)
      .map(({ line, message }) => (line === undefined ? message : `Line ${line}: ${message}`));
    if (problems.length > sentences.length) sentences.push(`There are ${problems.length} problems in all.`);
    super('invalid_request', sentences.join(' '), { problems });
  }
}

/** `apply` had begun to send, and could not see the run to its end. What was sent goes on. */
export class RunError extends VpcqError {
  /** For `cancel`, or for another `apply` of the same manifest, which takes the run up again. */
  readonly run: string;

  constructor(run: string, cause: VpcqError) {
    super(cause.code, cause.message, { cause });
    this.run = run;
  }
}

/** An argument is at fault. */
export function invalidArgument(field: string, message: string): VpcqError {
  return new VpcqError('invalid_request', message, { problems: [{ field, message }] });
}
