// What senders do around one hub. Each part takes the scene, and resolves when its sender has sent its last.

import { HUB, pathOf } from '../topology.ts';

const MINUTE_MS = 60_000;

/** Keep the hub's line from being empty. */
export const LOADS = {
  async 'pipeline that joins and leaves'({ spoke, ownerOf, repeat }) {
    const sender = ownerOf(spoke);
    await repeat((round) => sender.wait(sender.peer(round % 2 ? 'delete' : 'create', spoke)));
  },

  'batch of joins'({ spoke, ownerOf, siblingsOf }) {
    const sender = ownerOf(spoke);
    for (const action of ['create', 'delete'])
      for (const each of siblingsOf(spoke)) sender.peer(action, each);
  },

  async 'steady stream of routes'({ dice, spoke, ownerOf, repeat, sleep, paceMs }) {
    const network = dice.pick([HUB, spoke]);
    const [sender, urgent] = [ownerOf(network), dice.chance(0.3)];
    await repeat(() => {
      sender.route(network, { urgent });
      return sleep(dice.between(paceMs, 2 * paceMs));
    });
  },
};

/** Each blocks a network for minutes, and resolves when that is over. */
const BLOCKS = {
  'held spoke': ({ dice, spoke, ownerOf }, ms) =>
    ownerOf(spoke).hold([spoke], ms, dice.pick(['releases', 'releases', 'dies holding'])),
  'long work on a spoke': ({ spoke, ownerOf }, ms) => ownerOf(spoke).workLong(spoke, ms),
  'outsider on a spoke'({ dice, spoke, world, sleep }, ms) {
    world.hasOutsiderWorked = true;
    world.simulator.startOutsider(pathOf(spoke), { ms, hidden: dice.chance(0.5) });
    return sleep(ms);
  },
};

/** The spoke's owner, or an administrator, wants its peering meanwhile. The owner then wants that of a free spoke. */
const waitingThrough = (block) => async (scene) => {
  const { dice, spoke, ownerOf, administrator, siblingsOf, sleep, lengthMs } = scene;
  const blocked = block(scene, dice.between(lengthMs / 3, lengthMs));
  await sleep(dice.between(1000, 20_000));
  const owner = ownerOf(spoke);
  if (dice.chance(0.7)) owner.peer('create', spoke);
  if (dice.chance(0.5)) administrator().peer('create', spoke, HUB, { urgent: dice.chance(0.3) });
  await sleep(dice.between(0, MINUTE_MS));
  owner.peer('create', dice.pick(siblingsOf(spoke)));
  await blocked;
};

/** Ways in which one sender's ordinary work could cost the others. */
export const TWISTS = {
  ...Object.fromEntries(Object.entries(BLOCKS).map(([name, block]) => [name, waitingThrough(block)])),

  async 'joins with urgent routes at home'({ dice, spoke, ownerOf, siblingsOf, sleep }) {
    const sender = ownerOf(spoke);
    const joins = siblingsOf(spoke).map((each) => [each, sender.peer('create', each)]);
    await sleep(dice.between(0, 3000));
    const waits = dice.chance(0.3);
    for (const [each, { message }] of joins)
      sender.route(each, { urgent: true, after: waits ? [message.id] : [] });
  },

  /** Each piece of work is too short to block the spoke. */
  async 'busy spoke whose peering keeps changing'({ dice, spoke, ownerOf, administrator, repeat }) {
    const [owner, other] = [ownerOf(spoke), dice.pick([ownerOf(spoke), administrator()])];
    const urgent = !other.team && dice.chance(0.3);
    await Promise.all([
      repeat(() => owner.workLong(spoke, dice.between(30_000, 55_000))),
      repeat((round) => other.wait(other.peer(round % 2 ? 'delete' : 'create', spoke, HUB, { urgent }))),
    ]);
  },

  /** Each side is taken again before the other comes free. */
  async 'peering between two networks that are taken in turn'(scene) {
    const { dice, spoke, spokes, ownerOf, administrator, sleep } = scene;
    const sides = [spoke, dice.pick(spokes.filter((each) => each !== spoke))];
    const [ms, isHeld] = [dice.pick([100_000, 150_000]), dice.chance(0.7)];
    const take = (side) => (isHeld ? ownerOf(side).hold([side], ms) : ownerOf(side).workLong(side, ms));
    const taken = [take(sides[0])];
    await sleep(5000);
    const peering = administrator().peer('create', ...sides, { urgent: dice.chance(0.5) });
    for (let round = 1; round < 12 && !peering.end; round++) {
      await sleep(0.7 * ms);
      taken.push(take(sides[round % 2]));
    }
    await Promise.all(taken);
  },

  async 'hold of the hub and a busy spoke'({ dice, spoke, ownerOf, administrator, sleep, lengthMs }) {
    const work = ownerOf(spoke).workLong(spoke, lengthMs / 2);
    await sleep(2000);
    await Promise.all([
      work,
      administrator().hold([HUB, spoke], 5000, dice.pick(['releases', 'dies waiting'])),
    ]);
  },

  'team that oversteps'({ dice, spoke, ownerOf }) {
    const sender = ownerOf(spoke);
    const join = {
      action: 'peering.create',
      network: pathOf(spoke),
      peerNetwork: pathOf(HUB),
      bothSides: true,
    };
    const hold = { action: 'network.hold', networks: [pathOf(HUB)] };
    if (sender.team) sender.send(dice.pick([{ ...join, urgent: true }, hold]), { isRefused: true });
  },
};
