import type { HistoryEntry, Outsider, RequestDocument, Waiting } from '../engine/stored/documents.ts';
import type { ComputeError } from '../engine/ports/compute.ts';
import { historyOf, missingOf, outsiderOf } from '../engine/stored/releases.ts';
import { networkOfLock } from '../model/paths.ts';
import type { NetworkPath, Request } from '../model/requests.ts';
import { resultSoFar, type ResultSoFar } from '../model/result.ts';
import type { Missing } from '../model/step.ts';

/** A request as it stands: the fields of its result so far, and how it got there. Times are in RFC 3339. */
export interface Status extends ResultSoFar {
  /** As understood. Absent if it was refused on arrival. */
  request?: Request;
  /** The networks that it holds or needs. */
  networks: NetworkPath[];
  waiting?: Waiting;
  /** Whose operation it waits for, or waited for until it timed out. Absent if Compute does not show one. */
  outsider?: Outsider;
  /** The Compute operation in flight. */
  operation?: string;
  /** The answer from Compute that `error` quotes, if it quotes one. */
  computeError?: ComputeError;
  /** What a `not_found` error did not find, where that is known. */
  missing?: Missing;
  history: (Omit<HistoryEntry, 'at'> & { at: string })[];
}

export function statusOf(document: RequestDocument): Status {
  const { request, waiting, call, computeError } = document;
  const missing = missingOf(document);
  const outsider = outsiderOf(document);
  return {
    ...resultSoFar(document),
    ...(request && { request }),
    networks: document.locks.map(networkOfLock),
    ...(waiting && { waiting }),
    ...(outsider && { outsider }),
    ...(call?.operation !== undefined && { operation: call.operation }),
    ...(computeError && { computeError }),
    ...(missing && { missing }),
    history: historyOf(document).map((entry) => ({ ...entry, at: entry.at.toISOString() })),
  };
}
