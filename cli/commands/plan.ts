import { configFor } from '../../shared/client/connection.ts';
import { rightsOf } from '../../shared/engine/policy-of.ts';
import type { Rights } from '../../shared/request/rights/index.ts';
import type { BackendFlags } from '../flags.ts';
import { patientReads } from '../../shared/inspect/live-reads.ts';
import { loadManifest } from '../manifest-file.ts';
import { makePlan } from '../../shared/plan/index.ts';
import { renderPlan } from './plan-screen.ts';
import { errorColors, print, printJson, warn } from '../terminal.ts';

/** The queue's own variables are not readable from here, so these are the user's copies of them. */
function knownRights({ project }: BackendFlags): Rights {
  const { team, settings } = configFor({ project });
  if (team === undefined || settings.teams) return rightsOf({ team }, settings);
  warn(`The rights of team ${team} are not checked. Set VPCQ_TEAMS as the deployment has it.`);
  return settings.policy;
}

export async function plan(
  file: string,
  flags: BackendFlags & { check?: boolean; failOnWarning?: boolean },
): Promise<number> {
  const { name, entries } = await loadManifest(file, flags);
  const rights = knownRights(flags);
  const { withBackend } = await import('../backend.ts');
  const planned = await withBackend(flags, { entries }, async (backend) =>
    makePlan(entries, patientReads(await backend.compute(), backend.clock), rights),
  );

  if (flags.simulate) warn(errorColors.dim("Simulated: planned against the manifest's networks, all new."));
  if (flags.json) planned.forEach((request) => printJson(request));
  else print(renderPlan(planned, name).join('\n'));
  const hasDrift = flags.check && planned.some(({ outcome }) => outcome !== 'no-change');
  const hasWarning = flags.failOnWarning && planned.some(({ warnings }) => warnings.length > 0);
  return hasDrift || hasWarning ? 1 : 0;
}
