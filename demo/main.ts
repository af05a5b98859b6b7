import '../scripts/loopback.ts';
import { readFileSync } from 'node:fs';
import logUpdate from 'log-update';
import { makePlan } from '../shared/plan/index.ts';
import { clipped } from '../cli/report/wording.ts';
import { colors, screenWidth } from '../cli/terminal.ts';
import { footprint } from '../shared/model/footprint.ts';
import { nameOf, networkOfLock } from '../shared/model/paths.ts';
import type { Write } from '../shared/model/write.ts';
import { parseManifest } from '../shared/request/manifest/index.ts';
import { sendAtOnce, writeFor } from './direct.ts';
import { runQueued } from './queued.ts';
import { LEGEND, timeline } from './timeline.ts';
import { faultsOf, isInPlace } from './verdict.ts';
import { inNewWorld, OPERATION_MS, type World } from './world.ts';

const EXAMPLE = 'examples/hub.yaml';
const { bold, dim, green, red } = colors;

const manifest = parseManifest(readFileSync(new URL(`../${EXAMPLE}`, import.meta.url)));
if (!manifest.ok) throw new Error(`${EXAMPLE}: ${manifest.problems.map(({ message }) => message).join(' ')}`);
const { project, entries } = manifest;
const networks = [...new Set(entries.flatMap(({ request }) => footprint(request).locks))].map(networkOfLock);

const indented = (lines: string[]): string => lines.map((line) => `   ${line}`.trimEnd()).join('\n');

function describe(write: Write): string {
  const from = nameOf(write.network);
  return write.method === 'addPeering' ? `${from} → ${nameOf(write.peer)}` : `route ${write.name}`;
}

function tally(writes: Write[], { simulator }: World): string {
  const peerings = writes.filter(({ method }) => method === 'addPeering');
  const active = peerings.filter((write) => isInPlace(write, simulator)).length;
  return `${simulator.busyRefusals} of ${simulator.writes} calls refused. ${active} of ${peerings.length} peerings ACTIVE.`;
}

async function withoutQueue(world: World): Promise<Write[]> {
  console.log(`\n${bold('1. Without vpcq:')} every call at once, as parallel tools send them\n`);
  const plan = await makePlan(entries, world.compute, { allowedProjects: ['*'], allowedPeerProjects: [] });
  const writes = plan.flatMap(({ changes }) => changes.map(writeFor));
  const attempts = await sendAtOnce(world.compute, writes);
  const width = Math.max(...writes.map((write) => describe(write).length));
  const lines = attempts.map(({ write, refusal }) => {
    const name = describe(write).padEnd(width);
    return refusal === undefined
      ? `${green('✓')} ${name}`
      : `${red('✗')} ${name}  ${dim(clipped(refusal, screenWidth() - width - 8))}`;
  });
  console.log(indented([...lines, '', bold(red(tally(writes, world)))]));
  return writes;
}

async function withQueue(world: World, writes: Write[]): Promise<string[]> {
  console.log(`\n${bold('2. With vpcq:')} the same work from scratch, again all at once\n`);
  const run = await runQueued(world.compute, entries, (documents) => {
    if (process.stdout.isTTY)
      logUpdate(indented(timeline(documents, Date.now(), writes.length * OPERATION_MS)));
  });
  if (process.stdout.isTTY) logUpdate.clear();
  logUpdate.done();

  const faults = faultsOf(run, writes, world.simulator);
  const color = faults.length === 0 ? green : red;
  console.log(indented([...timeline(run.requests), LEGEND, '', bold(color(tally(writes, world)))]));
  return faults;
}

console.log(`${bold('vpcq')}: peer a hub with its spokes and add a route (${EXAMPLE})`);
console.log(dim("Simulated: Google's Compute client talks to a model of Compute on this machine."));

const writes = await inNewWorld(project, networks, withoutQueue);
const faults = await inNewWorld(project, networks, (world) => withQueue(world, writes));

if (faults.length > 0) {
  console.error(`\n${red('The run through the queue was not clean:')}\n${indented(faults)}`);
  process.exitCode = 1;
} else {
  console.log(`\n${bold('Try next')}, still with no cloud account:\n`);
  console.log(
    indented([
      `npx vpcq plan ${EXAMPLE} --simulate`,
      `npx vpcq apply ${EXAMPLE} --simulate --report report.html`,
      'npx vpcq --help',
    ]),
  );
}
