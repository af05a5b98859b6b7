import { getSystemErrorMap } from 'node:util';
import { VpcqError } from '../shared/client/errors.ts';
import { errorText } from '../shared/error-text.ts';
import { errorColors, safe, warn } from './terminal.ts';

/** Bad usage or a bad manifest, found before anything was sent: exit status 2. */
export class UsageError extends Error {
  /** Lines to show above the message. */
  readonly details: string[];

  constructor(message: string, details: string[] = []) {
    super(message);
    this.details = details;
  }
}

/** The work could not be done: exit status 1. */
export class CommandFailure extends Error {}

/** Runs one of the library's checks, whose complaint knows nothing of flags. */
export function inWordsOfFlags<T>(check: () => T, reword: (message: string) => string): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof VpcqError ? new UsageError(reword(error.message)) : error;
  }
}

/** The system's words for a failed call, such as `no such file or directory`. */
export function systemReason(error: unknown): string {
  const { errno = 0 } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? errorText(error);
}

/** Shows any error as a sentence, and gives the exit status. */
export function reportError(error: unknown): number {
  if (error instanceof UsageError) for (const line of error.details) warn(safe(line));
  warn(`${errorColors.red('error:')} ${safe(errorText(error))}`);
  if (process.env.VPCQ_DEBUG) console.error(error);
  const isMisuse = error instanceof VpcqError && ['configuration', 'invalid_request'].includes(error.code);
  return error instanceof UsageError || isMisuse ? 2 : 1;
}
