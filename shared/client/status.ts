import type { HistoryEntry, RequestDocument, Waiting } from '../engine/documents.ts';
import type { ComputeError } from '../engine/ports/compute.ts';
import { networkOfLock } from '../request/paths.ts';
import { resultSoFar, type ResultSoFar } from '../request/result.ts';
import type { NetworkPath, Request } from '../request/types.ts';

/** A request as it stands: the fields of its result so far, and how it got there. Times are in RFC 3339. */
export interface Status extends ResultSoFar {
  /** As understood. Absent if it was refused on arrival. */
  request?: Request;
  /** The networks that it holds or needs. */
  networks: NetworkPath[];
  waiting?: Waiting;
  /** The Compute operation in flight. */
  operation?: string;
  /** The answer from Compute that `error` quotes, if it quotes one. */
  computeError?: ComputeError;
  history: (Omit<HistoryEntry, 'at'> & { at: string })[];
}

export function statusOf(document: RequestDocument): Status {
  const { request, waiting, call, computeError } = document;
  return {
    ...resultSoFar(document),
    ...(request && { request }),
    networks: document.locks.map(networkOfLock),
    ...(waiting && { waiting }),
    ...(call?.operation !== undefined && { operation: call.operation }),
    ...(computeError && { computeError }),
    history: document.history.map((entry) => ({ ...entry, at: entry.at.toISOString() })),
  };
}
