import { readLookup } from '../../shared/client/questions.ts';
import { patientReads } from '../../shared/inspect/live-reads.ts';
import { lookUpLive } from '../../shared/inspect/lookup.ts';
import { withBackend } from '../backend.ts';
import { inWordsOfFlags } from '../errors.ts';
import { defaultProject, type BackendFlags } from '../flags.ts';
import { errorColors, print, printJson, warn } from '../terminal.ts';
import { renderLookup } from './routes-lookup-screen.ts';

export async function routesLookup(
  network: string,
  address: string,
  flags: BackendFlags & { tags?: string },
): Promise<number> {
  const project = defaultProject(flags);
  const tags = flags.tags?.split(',').flatMap((tag) => tag.trim() || []);
  const question = inWordsOfFlags(
    () => readLookup({ network, address, tags }, project),
    (message) => message.replace('Set project', 'Give --project'),
  );
  const answer = await withBackend(flags, {}, async (backend) => {
    backend.simulator?.addNetwork(question.network);
    return lookUpLive(patientReads(await backend.compute(), backend.clock), question);
  });

  if (flags.simulate) warn(errorColors.dim('Simulated: a new network, which has only its default route.'));
  if (flags.json) printJson(answer);
  else print(renderLookup(answer));
  return 0;
}
