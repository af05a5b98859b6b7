import type { RequestDocument } from '../engine/stored/documents.ts';

/** The field that the engine's query for the line sorts by. Only a request that is in line has it. */
function lineOrderOf(document?: RequestDocument & { lineOrder?: string }): string | undefined {
  return document?.lineOrder;
}

/**
 * Sorts requests as they stand in line, and those that are not in line last. It goes by what is stored, since
 * the deployed engine may be another release than this client, with other rules for who goes first.
 */
export function byPlaceInLine(one?: RequestDocument, other?: RequestDocument): number {
  const [a, b] = [lineOrderOf(one), lineOrderOf(other)];
  if (a === b) return 0;
  return b === undefined || (a !== undefined && a < b) ? -1 : 1;
}
