import type { NetworkPath } from '../../shared/model/requests.ts';
import { parseNetwork } from '../../shared/request/parse/references.ts';
import { systemRandom } from '../../shared/system.ts';
import { ask } from '../ask.ts';
import { withBackend, type Backend } from '../backend.ts';
import { CommandFailure, reportError, UsageError } from '../errors.ts';
import { defaultProject, type BackendFlags } from '../flags.ts';
import { onInterrupt } from '../interrupts.ts';
import { patientReads } from '../../shared/inspect/live-reads.ts';
import { runProbe, type ProbeReport } from '../probe/index.ts';
import { NAME_START } from '../probe/items.ts';
import { inspect, type Stage } from '../probe/networks.ts';
import { renderIntent, renderLeftovers, renderReport } from '../probe/render.ts';
import { errorColors, print, printJson, warn } from '../terminal.ts';

/** The first signal ends the experiments, and the second the clean-up. `status` is that of the first. */
async function runInterruptibly(
  backend: Backend,
  stage: Stage,
  prefix: string,
): Promise<{ report: ProbeReport; status?: number }> {
  const ports = { compute: await backend.compute(), clock: backend.clock, random: systemRandom };
  const [stop, abandon] = [new AbortController(), new AbortController()];
  let status: number | undefined;
  const stopListening = onInterrupt((signalled) => {
    status ??= signalled;
    if (stop.signal.aborted) return abandon.abort();
    warn('Interrupted. Cleaning up first; Ctrl-C again leaves at once and lists what remains.');
    stop.abort();
  });
  try {
    const announce = (step: string): void => warn(errorColors.dim(`${step}...`));
    const signals = { stop: stop.signal, abandon: abandon.signal };
    const report = await runProbe(stage, { ...ports, ...signals, prefix, announce });
    return { report, status };
  } finally {
    stopListening();
  }
}

export async function probe(
  a: string,
  b: string,
  c: string,
  flags: BackendFlags & { yes?: boolean },
): Promise<number> {
  const pathOf = (text: string): NetworkPath => {
    const given = parseNetwork(text, defaultProject(flags));
    if (!given.ok) throw new UsageError(given.message.replace('Set project', 'Give --project'));
    return given.path;
  };
  const networks: [NetworkPath, NetworkPath, NetworkPath] = [pathOf(a), pathOf(b), pathOf(c)];
  if (!flags.yes && !(process.stdin.isTTY && process.stderr.isTTY)) {
    throw new UsageError('probe asks first, but has no terminal to ask on. Add --yes. Nothing was changed.');
  }

  const { report, status } = await withBackend(flags, {}, async (backend) => {
    for (const network of new Set(networks)) backend.simulator?.addNetwork(network);
    const reads = patientReads(await backend.compute(), backend.clock);
    let stage = await inspect(reads, networks);
    const prefix = NAME_START + systemRandom.uuid().slice(0, 8);
    if (flags.simulate)
      warn(errorColors.dim('Simulated: the findings describe the simulator, not Google Cloud.'));
    warn(renderIntent(stage, prefix));
    if (!flags.yes) {
      const answer = await ask('\nType yes to go on: ');
      if (answer.trim().toLowerCase() !== 'yes')
        throw new CommandFailure('Not confirmed. Nothing was changed.');
      // The question may have stood for long.
      stage = await inspect(reads, networks);
    }
    warn();
    return runInterruptibly(backend, stage, prefix);
  });

  if (flags.json) printJson({ ...report, simulated: flags.simulate ?? false });
  else print(`\n${renderReport(report)}\n`);
  if (report.stopped !== null && status === undefined) reportError(new CommandFailure(report.stopped));
  warn(
    report.leftovers.length > 0 ? renderLeftovers(report.leftovers) : 'Nothing that the probe made is left.',
  );
  return status ?? (report.stopped !== null || report.leftovers.length > 0 ? 1 : 0);
}
