import { seededRandom } from '../shared/memory/seeded-random.ts';
import { jobsIn, type Stage } from './contention-stage.ts';
import { ratiosOf } from './embedded.ts';
import { RUN, type Sent } from './trial.ts';
import {
  addSpokes,
  attach,
  BLOG,
  deleteByRange,
  HOUR,
  HUB,
  join,
  keepChanging,
  MANY_TEAMS,
  MINUTE,
  RANGE,
  route,
  SECOND,
  secondsFor,
  SHOP,
  upTo,
} from './waiting-cast.ts';
import { entriesOf, jobsOf, mesh, messagesOf, numbered, sized } from './workloads.ts';

/** Each play gives those that it is about. What never happened is infinite. */
export interface WaitingFigures {
  seconds?: number;
  urgentSeconds?: number;
  delayedPercent?: number;
  readsEach?: number;
  writesEach?: number;
  ratio?: number;
}

/** It starts on a stage that has the hub, the shop and the blog. */
export type WaitingPlay = (stage: Stage) => Promise<WaitingFigures>;

/** The id of a request that a play means to fail. No other may. */
export const DOOMED = 'doomed';

const FREEZE = { id: 'freeze.command', networks: [SHOP] };
const FREEZE_MS = 8 * HOUR;

/** The refusal makes the join take the hub's peers too, and the hold is first in line at one of them. */
export function refusedJoinBesideHold(
  senders: { shop?: string; blog?: string },
  urgent: boolean,
): WaitingPlay {
  return async (stage) => {
    attach(stage, SHOP);
    stage.sendAs(senders.shop, route(0, SHOP, { id: 'ci.route' }));
    stage.simulator.startOutsider(HUB, { ms: 5 * SECOND, hidden: true });
    await stage.clock.advance(SECOND);
    stage.hold(senders.shop, { ...FREEZE, urgent }, FREEZE_MS);
    await stage.clock.advance(SECOND);
    return { seconds: await secondsFor(stage, [stage.sendAs(senders.blog, join('other.join', BLOG))]) };
  };
}

export const joinAfterHeldJoin: WaitingPlay = async (stage) => {
  stage.addNetworks('acme-shop/free');
  stage.hold(undefined, FREEZE, FREEZE_MS);
  await stage.clock.advance(SECOND);
  for (const spoke of addSpokes(stage, 'acme/pipeline', 3)) void keepChanging(stage, spoke);
  await stage.clock.advance(SECOND);
  stage.sendAs('shop', join('held', SHOP));
  await stage.clock.advance(MINUTE);
  return {
    seconds: await secondsFor(stage, [stage.sendAs('shop', join('free', 'acme-shop/free'))], 10 * HOUR),
  };
};

export const urgentAtHome: WaitingPlay = async (stage) => {
  const spokes = addSpokes(stage, 'acme-shop/spoke', 200);
  for (const [index, spoke] of spokes.entries()) stage.sendAs('shop', join(`join${index}`, spoke));
  await stage.clock.advance(SECOND);
  const other = stage.sendAs('blog', join('join', BLOG));
  await stage.clock.advance(SECOND);
  for (const [index, spoke] of spokes.entries()) stage.sendAs('shop', route(index, spoke, { urgent: true }));
  await stage.clock.advance(71 * SECOND);
  const fix = stage.sendAs(undefined, route(0, HUB, { urgent: true }));
  return { seconds: await secondsFor(stage, [other]), urgentSeconds: await secondsFor(stage, [fix]) };
};

export const bigDelete: WaitingPlay = async (stage) => ({
  seconds: await secondsFor(stage, [deleteByRange(stage, 64, 256)], 15 * MINUTE),
});

/** `work` keeps the shop's spoke for a long time, and an update of its peering waits for it. */
export function joinBesideLongWork(work: (stage: Stage) => string, updateAtMs: number): WaitingPlay {
  return async (stage) => {
    attach(stage, SHOP);
    const long = work(stage);
    await stage.clock.advance(updateAtMs);
    const update = { action: 'peering.update', network: HUB, peerNetwork: SHOP, exportCustomRoutes: true };
    stage.send({ id: 'ops.update', ...update });
    await stage.clock.advance(4 * MINUTE);
    if (stage.hasEnded(long)) throw new Error('The work on the spoke ended too soon to be in the way.');
    return { seconds: await secondsFor(stage, [stage.sendAs('blog', join('join', BLOG))]) };
  };
}

/** Until the stuck join gives up: a route every 10 s, of which one in six is a swap, and a join every 3 minutes. */
export const trafficBesideStuckSpoke: WaitingPlay = async (stage) => {
  const spokes = MANY_TEAMS.flatMap((team) =>
    addSpokes(stage, `acme-${team}/spoke`, 5).map((network, index) => ({
      team,
      network,
      name: `swap${index}`,
    })),
  );
  for (const { network, name } of spokes) {
    attach(stage, network);
    stage.simulator.addRoute(network, { name, ...RANGE, priority: 0 });
  }
  stage.simulator.startOutsider(SHOP, { hidden: true });
  const stuck = stage.sendAs('shop', join(DOOMED, SHOP, { timeout: '20m' }));

  const random = seededRandom(stage.seed);
  const [routes, others]: [string[], string[]] = [[], []];
  for (let tick = 1; !stage.hasEnded(stuck) && stage.clock.now() < 3 * HOUR; tick++) {
    const { team, network = '', name } = spokes[Math.floor(random.fraction() * spokes.length)] ?? {};
    const swap = { name, ...RANGE, priority: tick, replace: true };
    if (tick % 6 === 0) others.push(stage.sendAs(team, route(tick, network, swap)));
    else routes.push(stage.sendAs(team, route(tick, network)));
    if (tick % 18 === 9) {
      stage.addNetworks(`acme-blog/new${tick}`);
      others.push(stage.sendAs('blog', join(`join${tick}`, `acme-blog/new${tick}`)));
    }
    await stage.clock.advance(10 * SECOND);
  }
  const readsEach = await eachOf(stage, 'reads', [...routes, ...others]);
  // A second more than the longest operation.
  const delayed = routes.filter((id) => stage.msOf(id) > 16 * SECOND);
  return { delayedPercent: (100 * delayed.length) / routes.length, readsEach };
};

/** A hold on the hub and the shop is sent once, and never repeated, while `obstacle` has the shop. */
export function silentHoldBehind(obstacle: (stage: Stage) => unknown): WaitingPlay {
  return async (stage) => {
    obstacle(stage);
    await stage.clock.advance(SECOND);
    stage.send({ id: DOOMED, action: 'network.hold', networks: [HUB, SHOP], urgent: true });
    await stage.waitFor([DOOMED]);
    return { seconds: stage.msOf(DOOMED, 'failed') / SECOND };
  };
}

export function freezeShop(stage: Stage): void {
  stage.hold('shop', FREEZE, FREEZE_MS);
}

/** Counts all that is read while ten joins run one after another, for sweeps and the hold too. */
export function joinsBesideHeld(waiters: number): WaitingPlay {
  return async (stage) => {
    freezeShop(stage);
    await stage.clock.advance(SECOND);
    for (const id of numbered('held', waiters)) stage.sendAs('shop', join(id, SHOP));
    await stage.clock.advance(10 * SECOND);
    const before = stage.counts.reads;
    const spokes = addSpokes(stage, 'acme-blog/spoke', 10);
    for (const [index, spoke] of spokes.entries()) {
      const seconds = await secondsFor(
        stage,
        [stage.sendAs('blog', join(`join${index}`, spoke))],
        30 * MINUTE,
      );
      if (seconds === Infinity) return { readsEach: Infinity };
      await stage.clock.advance(SECOND);
    }
    return { readsEach: (stage.counts.reads - before) / spokes.length };
  };
}

export const routesOnOneNetwork: WaitingPlay = async (stage) => {
  const routes = upTo(2000).map((index) => route(index, HUB, { id: `${RUN}.route${index}` }));
  return { readsEach: await eachOf(stage, 'reads', sendAll(stage, routes)) };
};

/** The joins end in the order in which they were sent, or in `reverse`, where each is `after` the next. */
export function routesAfterHub(order: 'forward' | 'reverse'): WaitingPlay {
  return async (stage) => {
    const spokes = addSpokes(stage, 'acme/spoke', 200);
    const after = numbered(`${RUN}.join`, spokes.length);
    for (const [index, spoke] of spokes.entries()) {
      const next = order === 'reverse' ? after.slice(index + 1, index + 2) : [];
      stage.send(join(after[index] ?? '', spoke, { after: next }));
    }
    const routes = upTo(1000).map((index) =>
      route(index, spokes[index % spokes.length] ?? '', { id: `${RUN}.route${index}`, after }),
    );
    const writesEach = await eachOf(stage, 'writes', sendAll(stage, routes));
    const lastEnd = stage.operations.findLast(({ kind }) => kind === 'peering')?.end ?? 0;
    return { seconds: (await secondsFor(stage, after)) - lastEnd / SECOND, writesEach };
  };
}

/** A short hold gathers the routes in line, so that they can all be granted at once. */
export const largeRoutesTogether: WaitingPlay = async (stage) => {
  stage.hold(undefined, { id: 'gather', networks: [HUB] }, 15 * SECOND);
  await stage.clock.advance(SECOND);
  const labels = Object.fromEntries(numbered('key', 32).map((key) => [key, '語'.repeat(256)]));
  // Short names are stored as paths, so each document is far larger than its message.
  const unless = upTo(200).map((index) => ({
    action: 'route.create',
    name: `other${index}`,
    network: 'core',
    destRange: `10.9.${index}.0/24`,
    nextHopGateway: 'default-internet-gateway',
    description: 'x'.repeat(48),
  }));
  const routes = upTo(100).map((index) => route(index, HUB, { project: 'acme', labels, unless }));
  return { seconds: await secondsFor(stage, sendAll(stage, routes), 5 * MINUTE) };
};

/** Each peering belongs to a run that is drawn at random. */
export function meshAsRuns(size: number, runs: number): WaitingPlay {
  return async (stage) => {
    const [manifest, random] = [mesh(size), seededRandom(stage.seed)];
    const anyRun = (): string => `run-${String(Math.floor(random.fraction() * runs)).padStart(12, '0')}`;
    stage.addNetworksOf(manifest);
    const peerings = entriesOf({ manifest }).map(({ id, request }) => ({
      id: `${anyRun()}.${id}`,
      ...request,
    }));
    const seconds = await secondsFor(stage, sendAll(stage, peerings));
    return { ratio: (seconds * SECOND) / stage.boundMs(jobsIn(manifest)) };
  };
}

/** A hold starts every 10 minutes, for a day, so one of the two networks is always held. */
export const peeringBetweenHolds: WaitingPlay = async (stage) => {
  const id = 'peering';
  for (let count = 0; count < 144 && !stage.hasEnded(id); count++) {
    stage.hold(undefined, { id: `hold${count}.command`, networks: [count % 2 ? HUB : SHOP] }, 15 * MINUTE);
    if (count === 1) stage.send(join(id, SHOP, { urgent: true }));
    await stage.clock.advance(10 * MINUTE);
  }
  return { seconds: stage.msOf(id) / SECOND };
};

export const smallMesh: WaitingPlay = async ({ seed }) => ({
  ratio: (await ratiosOf({ ...sized(mesh(6)), title: 'A mesh of 6' }, seed)).median,
});

/** The first operation takes an hour. This times the peerings that name neither of its networks. */
export const smallMeshWithHang: WaitingPlay = async (stage) => {
  const manifest = mesh(6);
  stage.addNetworksOf(manifest);
  stage.simulator.inject(({ write }) => write, { operationMs: HOUR });
  stage.send(...messagesOf({ manifest }, RUN));
  await stage.clock.advance(SECOND);
  const hung = stage.operations[0]?.networks ?? [];
  const others = entriesOf({ manifest })
    .filter((entry) => jobsOf(entry).every(({ target }) => !hung.includes(target)))
    .map(({ id }) => `${RUN}.${id}`);
  return { seconds: await secondsFor(stage, others) };
};

function sendAll(stage: Stage, messages: Sent[]): string[] {
  return messages.map((message) => stage.sendAs(undefined, message));
}

/** Waits for the requests, and shares among them all that the queue has read or written. */
async function eachOf(stage: Stage, count: 'reads' | 'writes', ids: string[]): Promise<number> {
  const seconds = await secondsFor(stage, ids, 12 * HOUR);
  return seconds === Infinity ? Infinity : stage.counts[count] / ids.length;
}
