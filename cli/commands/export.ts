import { readNetwork } from '../../shared/client/questions.ts';
import { asYaml } from '../../shared/inspect/export-yaml.ts';
import { exportProject } from '../../shared/inspect/export.ts';
import { patientReads } from '../../shared/inspect/live-reads.ts';
import { withBackend } from '../backend.ts';
import { inWordsOfFlags, UsageError } from '../errors.ts';
import { defaultProject, type BackendFlags } from '../flags.ts';
import { errorColors, print, printJson, safe, warn } from '../terminal.ts';

export async function exportManifest(flags: BackendFlags & { network?: string[] }): Promise<number> {
  const project = defaultProject(flags);
  if (project === undefined) {
    throw new UsageError('Name the project to export with --project or GOOGLE_CLOUD_PROJECT.');
  }
  const only = inWordsOfFlags(
    () => flags.network?.map((name) => readNetwork(name, project)),
    (message) => `--network ${message}`,
  );
  const { manifest, leftOut } = await withBackend(flags, {}, async (backend) => {
    backend.simulator?.addProject(project);
    return exportProject(patientReads(await backend.compute(), backend.clock), project, only);
  });

  if (flags.simulate) warn(errorColors.dim('Simulated: a new project, which holds nothing.'));
  for (const sentence of leftOut) warn(`${errorColors.yellow('warning:')} ${safe(sentence)}`);
  if (flags.json) printJson(manifest);
  else print(asYaml(manifest));
  return 0;
}
