import { newRun } from '../../shared/client/run/send.ts';
import { subjectOf } from '../../shared/model/actions.ts';
import type { ResourceKind } from '../../shared/model/write.ts';
import { destroyEntries, forRun, type ManifestEntry } from '../../shared/request/manifest/index.ts';
import { ask } from '../ask.ts';
import { describeRequest } from '../describe.ts';
import { CommandFailure, UsageError } from '../errors.ts';
import { keepHeapSmall } from '../heap.ts';
import { loadManifest } from '../manifest-file.ts';
import { checkRunFlags, type RunFlags } from '../run/flags.ts';
import { counted, errorColors, safe, warn } from '../terminal.ts';

async function confirm(deletes: ManifestEntry[], simulated = false): Promise<void> {
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    throw new UsageError('destroy asks first, but has no terminal to ask on. Add --yes. Nothing was sent.');
  }
  for (const { request } of deletes) warn(`  ${errorColors.red('-')} ${safe(describeRequest(request))}`);
  const howMany = (kind: ResourceKind): string =>
    counted(deletes.filter(({ request }) => subjectOf(request.action) === kind).length, kind);
  const what = `${howMany('route')} and ${howMany('peering')}`;
  const answer = await ask(`\nDelete ${what}${simulated ? ' in the simulation' : ''}? Type yes to go on: `);
  if (answer.trim().toLowerCase() !== 'yes') throw new CommandFailure('Not confirmed. Nothing was sent.');
}

export async function destroy(file: string, flags: RunFlags & { yes?: boolean }): Promise<number> {
  checkRunFlags(flags);
  if (flags.simulate) keepHeapSmall();
  const manifest = await loadManifest(file, flags);
  const deletes = destroyEntries(manifest.entries);
  if (!flags.yes && deletes.length > 0) await confirm(deletes, flags.simulate);
  const id = newRun();
  const run = { id, title: `destroy ${manifest.name}`, manifest, entries: forRun(deletes, id) };
  const { sendRun } = await import('../run/send.ts');
  return sendRun(run, flags, { entries: manifest.entries, applied: true });
}
