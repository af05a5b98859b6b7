import { drawFaults, drawModes } from '../faults.ts';
import { drawHolders, playHolder } from '../holders.ts';
import { buildNetworks } from '../topology.ts';
import { ifAllowed } from '../trouble.ts';
import { PEERING_WORK, seedPeerings } from './peerings.ts';
import { Routes } from './routes.ts';
import { drawWorkload } from './workload.ts';

const NETWORKS = ['core', 'shop', 'blog', 'lake'];
const SEEDS_PER_HOLD = 7;

/** A few requests that keep meeting each other, under many faults. */
export class SmallStory {
  limits = { ms: 3 * 3_600_000, events: 50_000 };
  #dice;
  #routes;
  #sends;
  #holders;

  constructor(dice, seed) {
    this.#dice = dice;
    this.faults = drawFaults(dice);
    this.modes = drawModes(dice);
    this.networks = NETWORKS.slice(0, dice.between(2, 4));
    this.#routes = new Routes(dice, this.networks);
    const { sends, isStream } = drawWorkload(dice, this.networks, this.#routes);
    this.#sends = sends;
    this.operationMs = isStream ? [15_000, 19_000] : [200, dice.pick([2000, 12_000])];
    if (!isStream && dice.chance(0.2))
      this.routeQuota = Math.max(1, this.#routes.fullest + dice.between(0, 2));
    const hasHolds = seed % SEEDS_PER_HOLD === 0;
    const drawWork = () => dice.pick([...PEERING_WORK, ...this.#routes.work])(dice, this.networks);
    this.#holders = hasHolds ? drawHolders(dice, this.networks, sends[0].at + 20_000, drawWork) : [];
  }

  drawRoute = () => this.#routes.drawAny();

  /** Sets up what is there before the first request, and gives the machines. */
  build(simulator) {
    const overlapping = this.#dice.chance(0.1) ? this.networks.slice(0, 2) : [];
    const machines = buildNetworks(simulator, this.networks, { internetRoute: false, overlapping });
    for (const { network, ...route } of this.#routes.initial)
      ifAllowed(() => simulator.addRoute(`acme/${network}`, route));
    if (overlapping.length === 0) seedPeerings(this.#dice, simulator, this.networks);
    return machines;
  }

  async play(world) {
    const { scheduler, checker } = world;
    const lastSendMs = Math.max(...this.#sends.map(({ at }) => at));
    world.beginFaults(lastSendMs + 15_000);
    for (const { at, request, isReuse, ...manner } of this.#sends) {
      // Until the first message with an id has been stored, a second could take the id.
      const isTooSoon = () => isReuse && !checker.requests.get(request.id).arrival;
      scheduler.after(at, () => isTooSoon() || world.send(request, manner));
    }
    await Promise.all([scheduler.sleep(lastSendMs), ...this.#holders.map((each) => playHolder(world, each))]);
  }
}
