import { configFor } from '../../shared/client/connection.ts';
import { knownRights } from '../../shared/client/known-rights.ts';
import type { BackendFlags } from '../flags.ts';
import { patientReads } from '../../shared/inspect/live-reads.ts';
import { loadManifest } from '../manifest-file.ts';
import { makePlan } from '../../shared/plan/index.ts';
import { renderPlan } from './plan-screen.ts';
import { errorColors, print, printJson, warn } from '../terminal.ts';

export async function plan(
  file: string,
  flags: BackendFlags & { check?: boolean; failOnWarning?: boolean },
): Promise<number> {
  const { name, entries } = await loadManifest(file, flags);
  const { rights, note } = knownRights(configFor({ project: flags.project }));
  if (note !== undefined) warn(note);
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
