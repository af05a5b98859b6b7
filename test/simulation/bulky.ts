// Valid requests, and states of Compute, that are as large as they may be.

import { drawModes } from './faults.ts';
import { playHolder } from './holders.ts';
import { buildNetworks, HUB, INTERNET, pathOf } from './topology.ts';

const RANGE = '192.168.0.0/24';
const MAX_MESSAGE_BYTES = 64 * 1024;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const TAGS = times(256, (index) => `t${index}`.padEnd(63, 'x'));
const DESCRIPTION = '語'.repeat(2048);
const LABELS = Object.fromEntries(times(32, (index) => [`k${index}`, '語'.repeat(256)]));

const routeOf = (index, fields) => ({
  name: `r${index}`,
  destRange: RANGE,
  priority: 2 * index,
  ...INTERNET,
  ...fields,
});
const createOf = (index, fields) => ({
  action: 'route.create',
  network: HUB,
  ...routeOf(index, { destRange: `172.16.${index}.0/24`, ...fields }),
});

/** Adds to one of a request's lists until its message is nearly as large as a message may be. */
function filled(request, field, make) {
  const items = [];
  let bytes = Buffer.byteLength(JSON.stringify(request));
  while (items.length < 200) {
    const item = make(items.length);
    bytes += Buffer.byteLength(JSON.stringify(item)) + 1;
    if (bytes > MAX_MESSAGE_BYTES - 200) break;
    items.push(item);
  }
  return { ...request, [field]: items };
}

/** So that all of them are in line when the network comes free. */
async function sendBehindHold(world, requests) {
  const request = { id: 'hold', action: 'network.hold', networks: [HUB] };
  const held = playHolder(world, { request, fate: 'releases', staysMs: 10_000 });
  await world.scheduler.sleep(2000);
  for (const each of requests) world.send(each, { isInBatch: true });
  await held;
}

/** Each has the routes that are there at first, and what is sent. */
const PLOTS = {
  'delete of many large routes': (dice) => ({
    routes: times(dice.between(64, 80), (index) => routeOf(index, { tags: TAGS, description: DESCRIPTION })),
    send: (world) =>
      world.send({ id: 'r', action: 'route.delete', network: HUB, destRange: RANGE, labels: LABELS }),
  }),
  'hundred large requests granted together'(dice) {
    // A short entry grows the most when it is stored, since its names are then spelt in full.
    const wish = (index) => ({
      ...createOf(index),
      name: `u${index}`,
      nextHopGateway: 'default-internet-gateway',
      description: 'd'.repeat(40),
    });
    const requests = times(dice.between(100, 120), (index) =>
      filled({ id: `r${index}`, ...createOf(index), labels: LABELS }, 'unless', wish),
    );
    return { send: (world) => sendBehindHold(world, requests) };
  },
  'hundred swaps of large routes'(dice) {
    const large = { tags: TAGS, description: DESCRIPTION };
    const count = dice.between(100, 120);
    const swap = (index) => ({
      id: `r${index}`,
      ...createOf(index, large),
      priority: 1,
      replace: true,
      labels: LABELS,
    });
    return {
      routes: times(count, (index) => routeOf(index, { ...large, destRange: createOf(index).destRange })),
      send: (world) => sendBehindHold(world, times(count, swap)),
    };
  },
  'many long ids in after, cancelled together'(dice) {
    const run = `run-${dice.hex(12)}`;
    const idOf = (index) => `${run}.${index}`.padEnd(200, 'x');
    const waiter = (index) =>
      filled({ id: `${run}.w${index}`, ...createOf(index), labels: LABELS }, 'after', idOf);
    return {
      async send(world) {
        for (const request of times(dice.between(100, 150), waiter)) world.send(request, { isInBatch: true });
        await world.scheduler.sleep(10_000);
        world.send({ id: 'stop', action: 'request.cancel', request: run });
      },
    };
  },
};

export const BULKY_PATHS = Object.keys(PLOTS);

export class BulkyStory {
  limits = { ms: 3 * 3_600_000, events: 1_000_000 };
  networks = [HUB];
  faults = new Map();
  operationMs = [200, 2000];
  #name;
  #plot;

  constructor(dice) {
    this.modes = drawModes(dice);
    this.#name = dice.pick(BULKY_PATHS);
    this.#plot = PLOTS[this.#name](dice);
  }

  build(simulator) {
    const machines = buildNetworks(simulator, this.networks, { internetRoute: false });
    for (const route of this.#plot.routes ?? []) simulator.addRoute(pathOf(HUB), route);
    return machines;
  }

  async play(world) {
    world.count(this.#name);
    await this.#plot.send(world);
  }
}
