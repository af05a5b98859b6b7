import { RECENT } from '../../shared/client/reads.ts';
import { unknownRequest } from '../../shared/client/retry.ts';
import { readRun } from '../../shared/client/run/read.ts';
import { statusOf, type Status } from '../../shared/client/status.ts';
import { withBackend, type Backend, type BackendFlags } from '../backend.ts';
import { UsageError } from '../errors.ts';
import { currentId } from '../gateway/names.ts';
import { follow, openView } from '../run/follow.ts';
import { namesRun } from '../run/named.ts';
import { Progress } from '../run/progress.ts';
import { print, printJson, warn } from '../terminal.ts';
import { requestDetails, requestTable } from './status-screens.ts';

type Flags = BackendFlags & { open?: boolean; limit?: number; watch?: boolean };

async function named({ client }: Backend, id: string, isRun: boolean): Promise<Status[]> {
  if (isRun) return (await readRun(client, id)).map(statusOf);
  const found = await client.status(await currentId(client, id));
  if (!found) throw unknownRequest(id);
  return [found];
}

async function watch(backend: Backend, id: string, flags: Flags): Promise<number> {
  const progress = new Progress(backend.project);
  const isRun = await namesRun(backend.client, id);
  const requests = await named(backend, id, isRun);
  for (const each of requests) progress.expect(each.id, each.request);
  const view = await openView(progress, backend.clock, flags.json);
  // All of them have arrived already, so there is no answer to time.
  const followed = isRun ? id : (requests[0]?.id ?? id);
  return follow({ id: followed, backend, progress, view, flags: { ...flags, answerTimeout: Infinity } });
}

async function listed(backend: Backend, run: string | undefined, { open, limit }: Flags): Promise<Status[]> {
  if (run === undefined) return backend.client.list({ open, limit, team: backend.client.team });
  return (await named(backend, run, true)).filter(({ finishedAt }) => !open || !finishedAt).slice(0, limit);
}

export function status(id: string | undefined, flags: Flags): Promise<number> {
  if (flags.watch && id === undefined) throw new UsageError('--watch needs the id of a request or a run.');
  return withBackend(flags, {}, async (backend) => {
    if (flags.watch && id !== undefined) return watch(backend, id, flags);
    const isOne = id !== undefined && !(await namesRun(backend.client, id));
    const requests = await (isOne ? named(backend, id, false) : listed(backend, id, flags));
    const now = backend.clock.now();
    if (flags.json) requests.forEach((each) => printJson(each));
    else if (isOne) requests.forEach((each) => print(requestDetails(each, now)));
    else if (requests.length > 0) print(requestTable(requests, now, backend.project));
    else print(`There are no ${flags.open ? 'open ' : ''}requests.`);
    const mayBeCut =
      id === undefined && !flags.open && flags.limit === undefined && requests.length === RECENT;
    if (mayBeCut) warn(`These are the latest ${RECENT}; --limit shows more.`);
    return 0;
  });
}
