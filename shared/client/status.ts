import type { HistoryEntry, RequestDocument, Waiting } from '../engine/documents.ts';
import type { ComputeError } from '../engine/ports/compute.ts';
import { networkOfLock } from '../request/paths.ts';
import type { Result, State } from '../request/result.ts';
import type { NetworkPath, Request } from '../request/types.ts';

/** A request as it stands: the fields of its result so far, and how it got there. Times are in RFC 3339. */
export interface Status extends Omit<Result, 'state' | 'finishedAt'> {
  state: State;
  finishedAt?: string;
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
  const { id, action, state, changed, resources, operations, warnings, labels } = document;
  const { startedAt, finishedAt, error, request, waiting, call, computeError } = document;
  return {
    id,
    action,
    state,
    changed,
    resources,
    operations,
    warnings,
    labels,
    publishedAt: document.publishedAt.toISOString(),
    ...(startedAt && { startedAt: startedAt.toISOString() }),
    ...(finishedAt && { finishedAt: finishedAt.toISOString() }),
    ...(error && { error }),
    ...(request && { request }),
    networks: document.locks.map(networkOfLock),
    ...(waiting && { waiting }),
    ...(call?.operation !== undefined && { operation: call.operation }),
    ...(computeError && { computeError }),
    history: document.history.map((entry) => ({ ...entry, at: entry.at.toISOString() })),
  };
}
