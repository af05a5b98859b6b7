import type { ResourceChange } from '../model/change.ts';
import type { Failure, Warning } from '../model/result.ts';
import type { Action, NetworkPath } from '../model/requests.ts';

/** Another route whose traffic the request would take, share, or give to it. */
export interface TrafficShift {
  effect: 'takes' | 'shares' | 'gives';
  network: NetworkPath;
  name: string;
  destRange: string;
  priority: number;
  nextHop: string;
}

/** What would come of one request of a manifest. */
export interface PlannedRequest {
  id: string;
  line: number;
  action: Action;
  outcome: 'change' | 'no-change' | 'refused';
  /** Of a refused request: what it would have done by then. */
  changes: ResourceChange[];
  traffic: TrafficShift[];
  /** The id that a `request.cancel` names. */
  cancels?: string;
  warnings: Warning[];
  error?: Failure;
}
