import type { Rights } from '../request/rights/index.ts';
import { TeamPolicy } from '../request/rights/team-policy.ts';
import type { Settings } from './settings.ts';

/** `undefined` for the administrators, whom only the deployment's lists bind. */
export function policyOf({ team }: { team?: string }, { teams }: Settings): TeamPolicy | undefined {
  return team === undefined ? undefined : new TeamPolicy(team, teams);
}

export function rightsOf(sender: { team?: string }, settings: Settings): Rights {
  return { ...settings.policy, team: policyOf(sender, settings) };
}
