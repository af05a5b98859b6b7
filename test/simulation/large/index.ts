import { destroyEntries } from '../../../shared/request/manifest/index.ts';
import { checkDestroyed, checkPlan, checkRestored, checkSecondApply } from '../checker/runs.ts';
import { drawFaults, drawModes } from '../faults.ts';
import { drawHolders, playHolder } from '../holders.ts';
import { buildNetworks } from '../topology.ts';
import { Estate } from './estate.ts';
import { entriesOf, Operator } from './operator.ts';

/** Longer than the latest message, stall or outsider that a fault can leave behind. */
const AFTERMATH_MS = 600_000;
const MAX_TRIED_ALONE = 10;

export const LARGE_PATHS = [
  'run under faults',
  'run cancelled',
  'urgent run',
  'two runs at once',
  'run beside holds',
  'entry compared with its plan',
  'entry that its plan could not vouch for',
  'entry applied again',
  'failed entry tried alone',
  'estate restored',
  'run with a short timeout',
];

/** An estate is built from one manifest and changed by another, then exported, destroyed and built again. */
export class LargeStory {
  limits = { ms: 72 * 3_600_000, events: 5_000_000 };
  #dice;
  #estate;
  #world;
  #operator;

  constructor(dice) {
    this.#dice = dice;
    this.#estate = new Estate(dice);
    this.networks = this.#estate.networks;
    this.faults = dice.chance(0.5) ? drawFaults(dice) : new Map();
    this.modes = drawModes(dice);
    this.operationMs = dice.pick([
      [200, 2000],
      [5000, 20_000],
    ]);
    if (dice.chance(0.5)) this.routeQuota = this.#estate.fullest + dice.pick([1, 1, 3, 20]);
  }

  drawRoute = () => this.#dice.pick(this.#estate.routes);

  build(simulator) {
    return buildNetworks(simulator, this.networks, { internetRoute: true });
  }

  async play(world) {
    this.#world = world;
    this.#operator = new Operator(world);
    const [building, changing] = [this.#estate.building, this.#estate.changing].map((manifest) =>
      entriesOf(JSON.stringify(manifest)),
    );
    const troubled = this.faults.size > 0 ? this.#dice.pick([building, changing]) : undefined;
    for (const entries of [building, changing]) {
      if (entries === troubled) await this.#runUnderFaults(entries);
      else if (this.#dice.chance(0.35)) await this.#runRoughly('apply', entries);
      await this.#applyTwice(entries);
    }
    // Some of its routes now have other content, and are no longer this manifest's to delete.
    if (this.#dice.chance(0.2)) await this.#run('destroy', destroyEntries(building));
    await this.#roundTrip();
  }

  /** A run that may be cancelled, and may meet holds or a second run of the same manifest. */
  async #runRoughly(title, entries) {
    const { chance, between } = this.#dice;
    const runs = [
      this.#operator.run(title, entries, { ...(chance(0.5) && this.#cancel()), ...this.#impatience() }),
    ];
    if (chance(0.5)) runs.push(...this.#holds());
    if (chance(0.4)) {
      this.#world.count('two runs at once');
      await this.#world.scheduler.sleep(between(1, 60_000));
      runs.push(this.#operator.run(title, entries, this.#urgency(0.5)));
    }
    await Promise.all(runs);
  }

  #holds() {
    this.#world.count('run beside holds');
    const run = `exec-${this.#dice.hex(6)}`;
    // The hub, and a few of its spokes.
    return drawHolders(this.#dice, this.networks.slice(0, 4), 60_000).map(({ request, ...holder }) =>
      playHolder(this.#world, { ...holder, request: { ...request, id: `${run}.${request.id}` } }),
    );
  }

  #urgency(chance) {
    if (!this.#dice.chance(chance)) return {};
    this.#world.count('urgent run');
    return { urgent: true };
  }

  #impatience() {
    if (!this.#dice.chance(0.5)) return {};
    this.#world.count('run with a short timeout');
    return { timeout: this.#dice.pick([1, 5, 20]) };
  }

  #cancel() {
    this.#world.count('run cancelled');
    return { cancelMs: this.#dice.between(0, this.#dice.pick([100, 5000, 60_000])) };
  }

  async #runUnderFaults(entries) {
    const world = this.#world;
    world.count('run under faults');
    const faultsMs = world.beginFaults(Infinity);
    const calm = world.scheduler.sleep(faultsMs + AFTERMATH_MS);
    await this.#runRoughly('apply under faults', entries);
    await calm;
    world.post.losesEveryNudge = false;
    world.checkAtRest();
    world.checker.begin();
  }

  /** A run without faults, in which nothing may fail that succeeds when it is then sent alone. */
  async #run(title, entries) {
    const world = this.#world;
    const records = await this.#operator.run(title, entries, {
      ...this.#urgency(0.1),
      ...this.#impatience(),
    });

    // The checker has found the cause of each of these, which may have gone by now.
    const isExplained = ({ request, end }) =>
      end.error.code === 'dependency_failed' ||
      (end.error.code === 'conflict' && request.action.startsWith('route.'));
    const failed = records.filter((record) => record.end.error && !isExplained(record));
    for (const record of failed.slice(0, MAX_TRIED_ALONE)) {
      const entry = entries[records.indexOf(record)];
      const [alone] = await this.#operator.run('apply alone', [
        { ...entry, request: { ...entry.request, after: [] } },
      ]);
      world.count('failed entry tried alone');
      if (alone.end.state === 'succeeded')
        world.checker.fail('alone', `${record.id} ended ${record.end.error.code}, but succeeds alone`);
    }
    return records;
  }

  async #planAndApply(entries) {
    const { checker } = this.#world;
    const before = checker.history.now;
    const plan = await this.#operator.plan(entries);
    const records = await this.#run('apply', entries);
    const compared = checkPlan(checker, { plan, before, records });
    this.#world.count('entry compared with its plan', compared);
    this.#world.count('entry that its plan could not vouch for', records.length - compared);
    return records;
  }

  async #applyTwice(entries) {
    const first = await this.#planAndApply(entries);
    checkSecondApply(this.#world.checker, first, await this.#planAndApply(entries));
    this.#world.count('entry applied again', entries.length);
  }

  async #roundTrip() {
    const { checker } = this.#world;
    const before = checker.history.now;
    const entries = await this.#operator.export();
    const planned = (await this.#operator.plan(entries)).find(({ outcome }) => outcome !== 'no-change');
    if (planned)
      checker.fail('round trip', `the plan of a fresh export has ${planned.id} as ${planned.outcome}`);

    await this.#run('destroy', destroyEntries(entries));
    checkDestroyed(checker);
    await this.#planAndApply(entries);
    checkRestored(checker, before);
    this.#world.count('estate restored');
  }
}
