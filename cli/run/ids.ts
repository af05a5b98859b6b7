import { randomBytes } from 'node:crypto';

// The requests of one run have the ids RUN.ID, where ID is the manifest's.

export function newRun(): string {
  return `run-${randomBytes(6).toString('hex')}`;
}

export function isRun(id: string): boolean {
  return /^run-[0-9a-f]{12}$/.test(id);
}

/** An id, or text that holds some, as the manifest has them. */
export function withoutRun(text: string): string {
  return text.replace(/\brun-[0-9a-f]{12}\.(?=\w)/g, '');
}
