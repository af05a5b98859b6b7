import type { Policy } from '../request/rights/policy.ts';
import type { Teams } from '../request/rights/teams.ts';

export interface Settings {
  /** The project of short names in a request that names none. */
  project?: string;
  policy: Policy;
  teams?: Teams;
  /** The silence after which the sweep drives a running request again. */
  leaseMs: number;
  /** The wait between adding a route and removing the one that it stands in for. */
  settleMs: number;
}

export const DEFAULT_LEASE_SECONDS = 150;
export const DEFAULT_SETTLE_SECONDS = 30;
