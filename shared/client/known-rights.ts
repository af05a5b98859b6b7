import { rightsOf } from '../engine/policy-of.ts';
import type { CommandConfig } from '../google/config.ts';
import type { Rights } from '../request/rights/index.ts';

/** The queue's own variables are not readable from here, so these are the caller's copies of them. */
export function knownRights({ team, settings }: CommandConfig): { rights: Rights; note?: string } {
  if (team === undefined || settings.teams) return { rights: rightsOf({ team }, settings) };
  const note = `The rights of team ${team} are not checked. Set VPCQ_TEAMS as the deployment has it.`;
  return { rights: settings.policy, note };
}
