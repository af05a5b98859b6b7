// Few networks, names and ranges, so that requests keep meeting on one resource.

import { hopsOf } from '../topology.ts';
import { PEERING_WORK } from './peerings.ts';

/** One is not valid. The others each name a project that the world's allow-lists do not allow in that place. */
const REFUSED = [
  { action: 'route.create' },
  { action: 'peering.create', network: 'core', peerNetwork: 'partner/edge', bothSides: true },
  { action: 'peering.create', network: 'core', peerNetwork: 'stranger/edge', bothSides: false },
  { action: 'peering.delete', network: 'partner/edge', name: 'uplink' },
];

const drawRun = (dice) => `run-${dice.hex(12)}`;
const idIn = (run, index) => (run ? `${run}.r${index}` : `r${index}`);

/** Each request is of one of `runs`, where `undefined` is no run. */
function drawMixture(dice, networks, routes, runs) {
  const count = dice.between(2, 8);
  const kinds = dice.pick([PEERING_WORK, routes.work, routes.work, [...PEERING_WORK, ...routes.work]]);
  const spreadMs = dice.pick([30, 3000, 20_000]);
  const isBatch = dice.chance(0.15);
  const urgentShare = dice.pick([0, 0, 0, 0.3, 0.6]);
  const impatientShare = dice.pick([0.1, 0.2, 0.9]);
  const ids = Array.from({ length: count + 1 }, (_, index) => idIn(dice.pick(runs), index));
  // Now and then one that is later, the request itself, or one that never comes.
  const otherId = (index) =>
    ids[dice.chance(0.85) && index > 0 ? dice.between(0, index - 1) : dice.between(0, count)];
  let at = 0;
  return Array.from({ length: count }, (_, index) => {
    const id = ids[index];
    if (!isBatch) at += dice.between(1, dice.chance(0.4) ? 30 : spreadMs);
    if (dice.chance(0.12)) {
      const request = { id, action: 'request.cancel', request: otherId(index) };
      return { at: at + dice.between(0, 40_000), request, isRefused: request.request === id };
    }
    if (dice.chance(0.02))
      return { at, request: { id, ...REFUSED[index % REFUSED.length] }, isRefused: true };
    const request = { id, ...dice.pick(kinds)(dice, networks) };
    if (dice.chance(urgentShare)) request.urgent = true;
    if (dice.chance(impatientShare)) request.timeout = dice.pick([1, 1, 5, 20, 60]);
    if (dice.chance(0.15)) {
      request.after = [otherId(index), otherId(index)].filter((other) => other !== id);
      request.timeout ??= 180;
    }
    return { at, request, isInBatch: isBatch };
  });
}

/** One peering, and a stream of routes that never leaves both of its networks free. */
function drawStream(dice, networks) {
  const [first, second] = networks;
  const streamed = dice.pick([[first], [first, second]]);
  const run = drawRun(dice);
  // A stream that may pass the peering for a while has to last longer than that while.
  const { length, urgent, runOf } = dice.pick([
    { length: 16 },
    { length: 16 },
    { length: 16, runOf: () => run },
    { length: 26, runOf: () => drawRun(dice) },
    { length: 26, urgent: true },
  ]);
  const routes = Array.from({ length }, (_, index) => {
    const network = streamed[index % streamed.length];
    const route = {
      name: `stream${index}`,
      network,
      destRange: '172.16.0.0/24',
      ...hopsOf(networks, network).nat,
    };
    const id = idIn(runOf?.(), index);
    return { at: index * 10_000, request: { id, action: 'route.create', ...route, urgent } };
  });
  const peering = {
    id: 'peering',
    action: 'peering.create',
    network: first,
    peerNetwork: second,
    bothSides: true,
  };
  return [...routes, { at: 12_000, request: peering }];
}

/** An id is sent again with other content, and then a request that waits for that id. */
function drawReuse(dice, routes, { at, request: { id } }) {
  const [reuse, waiter] = [routes.work[0](), dice.pick(routes.work)()];
  const reusedAt = at + dice.pick([3000, 60_000]);
  return [
    { at: reusedAt, request: { id, ...reuse, description: 'reused' }, isRefused: true, isReuse: true },
    { at: reusedAt + dice.pick([1, 2000]), request: { id: 'waiter', ...waiter, after: [id] } },
  ];
}

/** What is published when. */
export function drawWorkload(dice, networks, routes) {
  if (dice.chance(0.03)) return { sends: drawStream(dice, networks), isStream: true };
  const [run, other] = [drawRun(dice), drawRun(dice)];
  const runs = dice.chance(0.3)
    ? dice.pick([[run], [run, other], [run, run, other, undefined]])
    : [undefined];
  const sends = drawMixture(dice, networks, routes, runs);
  // The id of a refused message is free again, so a repeat of one would rightly get a result of its own.
  const valid = sends.filter(({ isRefused }) => !isRefused);
  const repeats = valid
    .filter(() => dice.chance(0.1))
    .map((send) => ({ ...send, at: send.at + dice.pick([1, 2000, 60_000]) }));
  const reuse = valid.length > 0 && dice.chance(0.05) ? drawReuse(dice, routes, dice.pick(valid)) : [];
  const stop = {
    at: dice.pick(sends).at + dice.between(0, 10_000),
    request: { id: 'stop', action: 'request.cancel', request: run },
  };
  return {
    sends: [...sends, ...repeats, ...reuse, ...(runs.includes(run) && dice.chance(0.5) ? [stop] : [])],
  };
}
