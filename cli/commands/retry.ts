import { requestToRetry } from '../../shared/client/retry.ts';
import { newRun } from '../../shared/client/run/send.ts';
import { isUniqueRun } from '../../shared/model/runs.ts';
import { plainId, teamOfId } from '../../shared/model/team-ids.ts';
import { MAX_LOCAL_ID_LENGTH } from '../../shared/request/manifest/limits.ts';
import { withBackend } from '../backend.ts';
import { withoutRun } from '../describe.ts';
import { UsageError } from '../errors.ts';
import { checkRunFlags, type RunFlags } from '../run/flags.ts';
import { namesRun } from '../run/named.ts';
import { sendRun } from '../run/send.ts';

function wholeRun(id: string): UsageError {
  return new UsageError(`${id} is a whole run. Name one of its requests, or apply its manifest again.`);
}

export async function retry(id: string, flags: RunFlags & { dropAfter?: boolean }): Promise<number> {
  checkRunFlags(flags);
  if (isUniqueRun(id)) throw wholeRun(id);
  const request = await withBackend(flags, {}, async ({ client }) => {
    if (await namesRun(client, id)) throw wholeRun(id);
    return requestToRetry(id, flags, (each) => client.status(each), client.team);
  });
  const run = newRun();
  const entry = {
    id: `${run}.${withoutRun(plainId(teamOfId(id), id)).slice(0, MAX_LOCAL_ID_LENGTH)}`,
    request,
  };
  return sendRun({ id: run, title: `retry ${id}`, entries: [entry] }, flags);
}
