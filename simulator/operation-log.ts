import type { WriteMethod } from './calls.ts';
import type { OperationError } from './errors.ts';

export type OperationKind = 'peering' | 'route';

export interface PlannedOperation {
  kind: OperationKind;
  method: WriteMethod | 'outsider';
  /** The path of the local network, or of the route. */
  target: string;
  body?: unknown;
  /** The paths of the networks that it names, the local one first. */
  networks: string[];
  requestId?: string;
}

export interface LoggedOperation extends PlannedOperation {
  name: string;
  start: number;
  /** Absent while it runs. */
  end?: number;
  outcome: 'running' | 'succeeded' | 'failed';
  error?: OperationError;
  outsider: boolean;
  /** It only reports a busy network (`busyInOperation`), and never held one. */
  refusedAsBusy?: boolean;
}
