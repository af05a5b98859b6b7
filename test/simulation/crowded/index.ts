import { drawFaults, drawModes, PLATFORM_FAULTS } from '../faults.ts';
import { buildNetworks, HUB, INTERNET, ownerOf, TEAMS } from '../topology.ts';
import { LOADS, TWISTS } from './parts.ts';
import { Sender } from './sender.ts';

const PARTS = { ...LOADS, ...TWISTS };
/** A story lasts for about this many operations. */
const LENGTH = 60;

export const CROWDED_PATHS = Object.keys(PARTS);

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Teams and administrators share one hub for some minutes. */
export class CrowdedStory {
  limits = { ms: 12 * 3_600_000, events: 2_000_000 };
  #dice;
  #parts;
  #lengthMs;

  constructor(dice, _seed, scale = 1) {
    this.#dice = dice;
    const spokesOf = (name) => times(dice.between(2, 5 * scale), name);
    const ofTeams = TEAMS.flatMap((team) => spokesOf((index) => `${team}-${index}`));
    this.networks = [HUB, ...spokesOf((index) => `lake${index}`), ...ofTeams];
    // Most have no fault of the platform, so that their delays can be judged.
    const isKept = dice.pick([() => false, () => false, (name) => !(name in PLATFORM_FAULTS), () => true]);
    this.faults = new Map([...drawFaults(dice)].filter(([name]) => isKept(name)));
    this.modes = drawModes(dice);
    this.operationMs = dice.pick([
      [2000, 6000],
      [5000, 20_000],
    ]);
    this.travelMs = dice.pick([10, 40, 100]);
    this.instances = dice.pick([1, 3, 10]);
    this.#lengthMs = (scale * LENGTH * (this.operationMs[0] + this.operationMs[1])) / 2;
    const some = (parts, least, most) =>
      times(dice.between(least, most), () => dice.pick(Object.keys(parts)));
    this.#parts = [...some(LOADS, 2, 2 + scale), ...some(TWISTS, 1, 2 * scale)];
  }

  drawRoute = () => ({ name: 'stray', network: HUB, destRange: '172.31.0.0/24', ...INTERNET });

  build(simulator) {
    return buildNetworks(simulator, this.networks, { internetRoute: false });
  }

  async play(world) {
    world.beginFaults(Infinity);
    const scene = this.#sceneIn(world);
    await Promise.all(
      this.#parts.map(async (name) => {
        await scene.sleep(this.#dice.between(0, 20_000));
        world.count(name);
        await PARTS[name]({ ...scene, spoke: this.#dice.pick(scene.spokes) });
      }),
    );
  }

  #sceneIn(world) {
    const { dice, scheduler } = world;
    const spokes = this.networks.slice(1);
    let number = 0;
    const senderFor = (team?) => new Sender(world, () => ++number, team);
    return {
      world,
      dice,
      spokes,
      lengthMs: this.#lengthMs,
      paceMs: this.operationMs[1] / 2,
      administrator: () => senderFor(),
      ownerOf: (network) => senderFor(ownerOf(network)),
      siblingsOf: (spoke) => spokes.filter((each) => ownerOf(each) === ownerOf(spoke)),
      sleep: (ms) => scheduler.sleep(ms),
      repeat: async (step) => {
        for (let round = 0; scheduler.elapsedMs < this.#lengthMs; round++) await step(round);
      },
    };
  }
}

/** The same with more spokes and senders, for longer. */
export class ThrongedStory extends CrowdedStory {
  constructor(dice, seed) {
    super(dice, seed, 3);
  }
}
