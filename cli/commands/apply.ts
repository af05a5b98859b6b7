import { newRun } from '../../shared/client/run/send.ts';
import { forRun } from '../../shared/request/manifest/index.ts';
import { keepHeapSmall } from '../heap.ts';
import { loadManifest } from '../manifest-file.ts';
import { checkRunFlags, type RunFlags } from '../run/flags.ts';

export async function apply(file: string, flags: RunFlags): Promise<number> {
  checkRunFlags(flags);
  if (flags.simulate) keepHeapSmall();
  const { entries, ...manifest } = await loadManifest(file, flags);
  const id = newRun();
  const run = { id, title: `apply ${manifest.name}`, manifest, entries: forRun(entries, id) };
  // Loaded late, so that a faulty manifest is reported at once.
  const { sendRun } = await import('../run/send.ts');
  return sendRun(run, flags, { entries: run.entries });
}
