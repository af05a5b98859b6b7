import { exportProject } from '../../../shared/inspect/export.ts';
import { asYaml } from '../../../shared/inspect/export-yaml.ts';
import { makePlan } from '../../../shared/plan/index.ts';
import { forRun, parseManifest } from '../../../shared/request/manifest/index.ts';

const LOOK_EVERY_MS = 5000;

export function entriesOf(text) {
  const parsed = parseManifest(Buffer.from(text), { project: 'acme' });
  if (!parsed.ok) throw new Error(`The manifest is refused: ${JSON.stringify(parsed.problems)}`);
  return parsed.entries;
}

/** Someone at the command line. Each method does what its command does, with the command's own code. */
export class Operator {
  #world;

  constructor(world) {
    this.#world = world;
  }

  plan(entries) {
    return makePlan(entries, this.#world.compute, this.#world.settings.policy);
  }

  async export() {
    const { manifest } = await exportProject(this.#world.compute, 'acme');
    return entriesOf(asYaml(manifest));
  }

  /** Sends the entries as one run, which it cancels if `cancelMs` is given. Gives the checker's record of each. */
  async run(title, entries, { cancelMs, urgent, timeout } = {}) {
    const world = this.#world;
    const { checker, dice, scheduler } = world;
    const run = `run-${dice.hex(12)}`;
    world.trace?.(`COMMAND: ${title}, as ${run}`);
    const requests = forRun(entries, run).map(({ id, request }) => ({
      id,
      ...request,
      urgent,
      // The timeout also bounds the wait for those in `after` to arrive.
      ...(timeout && request.after.length === 0 && { timeout }),
    }));
    for (const [index, request] of requests.entries())
      world.send(request, { isInBatch: true, inRounds: entries[index].inRounds });
    if (cancelMs !== undefined) {
      await scheduler.sleep(cancelMs);
      world.send({ id: `cancel-${run}`, action: 'request.cancel', request: run });
    }
    do await scheduler.sleep(LOOK_EVERY_MS);
    while (!checker.hasEveryResult());
    return requests.map(({ id }) => checker.requests.get(id));
  }
}
