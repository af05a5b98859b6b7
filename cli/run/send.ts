import { publishRun, withUrgency, type Outgoing } from '../../shared/client/run/send.ts';
import type { LogEntry } from '../../shared/engine/ports/index.ts';
import { withBackend, type Backend, type BackendOptions } from '../backend.ts';
import { counted, indented, print, printJson, safe, warn } from '../terminal.ts';
import { queueFlagsOf, type RunFlags } from './flags.ts';
import { follow, nextCommands, openView } from './follow.ts';
import { Progress } from './progress.ts';
import { writeReport } from './report-file.ts';
import type { View } from './view.ts';

export interface Run {
  id: string;
  /** Such as `apply network.yaml`. */
  title: string;
  entries: Outgoing[];
  manifest?: { name: string; project?: string };
}

export function destinationOf({ kind, project }: Pick<Backend, 'kind' | 'project'>): string {
  if (kind === 'simulated') return 'a simulated Compute';
  if (kind === 'local') return 'Compute, through a queue in this process';
  return process.env.VPCQ_DEV_ENDPOINT?.trim() ? 'the queue of vpcq dev' : `the queue in ${project ?? ''}`;
}

async function sendAndLeave(
  id: string,
  entries: Outgoing[],
  backend: Backend,
  flags: RunFlags,
): Promise<number> {
  await publishRun(backend.client, id, entries);
  for (const entry of entries) {
    if (flags.json) printJson({ id: entry.id, action: entry.request.action, run: id });
    else print(entry.id);
  }
  warn(`Sent ${counted(entries.length, 'request')} to ${destinationOf(backend)}.`);
  warn(nextCommands(id, queueFlagsOf(flags)).join('\n'));
  return 0;
}

/** Sends a run's requests, shows them to their end, and gives the exit status. */
export function sendRun(run: Run, flags: RunFlags, options: BackendOptions = {}): Promise<number> {
  const { id, manifest } = run;
  const entries = withUrgency(run.entries, flags.urgent);
  const say = flags.json ? warn : print;
  let view: View | undefined;
  const logged = new Set<string>();
  // A queue in this process has no other log.
  const log = ({ severity, message }: LogEntry): void => {
    if (severity !== 'ERROR' || logged.has(message)) return;
    logged.add(message);
    view?.note(`warning: ${safe(message)}`);
  };

  return withBackend(flags, { ...options, log }, async (backend) => {
    const { client, kind, clock } = backend;
    const simulated = kind === 'simulated';
    const progress = new Progress(manifest?.project ?? backend.project);
    for (const entry of entries) {
      progress.expect(entry.id, entry.request, manifest && safe(`${manifest.name}:${entry.line ?? 1}`));
    }

    let status = 0;
    if (entries.length === 0) {
      say('There is nothing to send.');
    } else if (!flags.wait) {
      status = await sendAndLeave(id, entries, backend, flags);
    } else {
      // Before anything is sent: a run that could not be watched should not start.
      await client.ping();
      const ending = kind === 'deployed' ? `, as ${id}.` : simulated ? '. Times are simulated.' : '.';
      say(
        `${indented(`Sending ${counted(entries.length, 'request')} to ${destinationOf(backend)}${ending}`, 0)}\n`,
      );
      view = await openView(progress, clock, flags.json);
      const send = (signal: AbortSignal): Promise<number> => publishRun(client, id, entries, signal);
      status = await follow({ id, backend, progress, view, flags, send });
    }

    if (flags.report !== undefined) {
      const documents = progress.items.flatMap(({ document }) => document ?? []);
      await writeReport(flags.report, { title: `vpcq ${run.title}`, simulated, requests: documents });
      say(`The report is in ${safe(flags.report)}.`);
    }
    return status;
  });
}
