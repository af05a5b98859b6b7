// Senders of holds, who follow docs/holds.md until their fate overtakes them.

import { pathOf } from './topology.ts';

const REPEAT_MS = 15_000;
const LOOK_MS = 1500;
const FATES = ['releases', 'releases', 'dies waiting', 'dies holding', 'overstays', 'is cancelled'];

export const HOLD_PATHS = [
  'hold released',
  'hold cancelled',
  'holder died waiting',
  'holder died holding',
  'holder overstayed',
  'holder worked on its network',
  'request from inside a hold refused',
  'request from inside a hold carried out',
];

/** One or two, each sent within `withinMs`. `drawWork` gives what they send from inside, if they send anything. */
export function drawHolders(dice, networks, withinMs, drawWork?) {
  return Array.from({ length: dice.pick([1, 1, 2]) }, (_, index) => {
    const id = `hold${index}`;
    const fate = dice.pick(FATES);
    const request = {
      id,
      action: 'network.hold',
      networks: [...new Set([dice.pick(networks), dice.pick(networks)].slice(dice.between(0, 1)))],
      max: fate === 'overstays' ? dice.pick([5, 40, 100]) : 300,
      ...(dice.chance(0.15) && { urgent: true }),
    };
    const inside = Array.from({ length: drawWork ? dice.pick([0, 1, 3]) : 0 }, (_, n) => ({
      id: `${id}-in${n}`,
      ...drawWork(),
    }));
    const at = dice.between(0, dice.pick([100, withinMs]));
    return { at, request, fate, inside, works: dice.chance(0.4), staysMs: dice.pick([1000, 20_000, 80_000]) };
  });
}

export async function playHolder(world, holder) {
  const { scheduler, checker } = world;
  const { at = 0, request, fate, team } = holder;
  const send = (message) => world.send(message, { team });
  await scheduler.sleep(at);
  const record = send(request);
  let isAlive = fate !== 'dies waiting';
  const repeat = () => {
    if (!isAlive) return;
    send(request);
    scheduler.after(REPEAT_MS, repeat);
  };
  scheduler.after(REPEAT_MS, repeat);
  const until = async (isMet) => {
    while (!record.end && !isMet()) await scheduler.sleep(LOOK_MS);
  };

  if (isAlive) await until(() => checker.holds.isReady(record.id));
  const hasHeld = isAlive && !record.end;
  if (hasHeld) {
    await runCommand(world, holder, until);
    const cancel = { id: `${request.id}-end`, action: 'request.cancel', request: request.id };
    if (fate === 'releases') send({ ...cancel, release: true });
    if (fate === 'is cancelled') send(cancel);
    if (fate === 'overstays' || fate === 'is cancelled') await until(() => false);
  }
  isAlive = false;
  await until(() => false);
  countPaths(world, record, holder, hasHeld);
}

/** As a real command does, it waits for the requests that it sends. */
async function runCommand(world, { request, inside = [], works, staysMs }, until) {
  const { dice, scheduler, simulator, checker } = world;
  if (works) {
    world.count('holder worked on its network');
    world.hasOutsiderWorked = true;
    simulator.startOutsider(pathOf(dice.pick(request.networks)), { ms: staysMs });
  }
  for (const each of inside) world.send(each, { within: request.id });
  await scheduler.sleep(staysMs);
  await until(() => inside.every(({ id }) => checker.requests.get(id).end));
}

function countPaths(world, { end }, { fate, inside = [] }, hasHeld) {
  const { requests, holds } = world.checker;
  if (end.state === 'succeeded') world.count('hold released');
  if (end.state === 'cancelled') world.count('hold cancelled');
  if (end.state === 'failed' && fate === 'dies waiting') world.count('holder died waiting');
  if (!hasHeld) return;
  if (end.state === 'failed' && fate === 'dies holding') world.count('holder died holding');
  if (end.state === 'failed' && fate === 'overstays') world.count('holder overstayed');
  for (const record of inside.map(({ id }) => requests.get(id))) {
    if (record.end?.state === 'succeeded') world.count('request from inside a hold carried out');
    if (record.end?.error?.code === 'conflict' && holds.mayRefuse(record))
      world.count('request from inside a hold refused');
  }
}
