import { Stage, type Conditions } from './contention-stage.ts';
import { BLOG, deleteByRange, HUB, SHOP, swapStuckOnQuota, TEAMS } from './waiting-cast.ts';
import * as plays from './waiting-plays.ts';

interface Limit {
  /** What is measured, and in what unit. */
  what: string;
  figure: keyof plays.WaitingFigures;
  relation: 'at most' | 'under';
  bound: number;
}

export interface WaitingScenario {
  /** For `--scenario`. */
  key: string;
  title: string;
  /** Operations take 10 s, unless these say otherwise. */
  conditions?: Conditions;
  play: plays.WaitingPlay;
  /** Besides that none fails. */
  limits: Limit[];
}

export interface Verdict {
  what: string;
  figure: string;
  target: string;
  isMet: boolean;
}

const limitOf =
  (relation: Limit['relation']) =>
  (bound: number, figure: Limit['figure'], what: string): Limit => ({ what, figure, relation, bound });
const [atMost, under] = [limitOf('at most'), limitOf('under')];

const OTHER_JOIN = 'Seconds for the other join';

export const WAITING_SCENARIOS: WaitingScenario[] = [
  {
    key: 'hold-via-peer',
    title: "A hold waits on one spoke, and another spoke's join is refused once",
    play: plays.refusedJoinBesideHold({}, false),
    limits: [atMost(35, 'seconds', 'Seconds for the join')],
  },
  {
    key: 'hold-via-peer-teams',
    title: 'The same between teams, with an urgent hold',
    play: plays.refusedJoinBesideHold({ shop: 'shop', blog: 'blog' }, true),
    limits: [atMost(35, 'seconds', 'Seconds for the join')],
  },
  {
    key: 'held-turn',
    title: 'A team joins a held spoke and then a free one, beside three pipelines',
    play: plays.joinAfterHeldJoin,
    limits: [atMost(99, 'seconds', 'Seconds for the free join')],
  },
  {
    key: 'urgent-on-hub',
    title: 'A team queues 200 joins, and an urgent route on each of its spokes',
    play: plays.urgentAtHome,
    limits: [
      atMost(39, 'seconds', "Seconds for another team's join"),
      atMost(17, 'urgentSeconds', 'Seconds for an urgent hub route'),
    ],
  },
  {
    key: 'big-delete',
    title: 'A delete by range matches 64 routes of 256 long tags',
    play: plays.bigDelete,
    limits: [under(900, 'seconds', 'Seconds until it succeeds')],
  },
  {
    key: 'long-delete',
    title: "A peering's update waits for a team's delete of 100 routes",
    play: plays.joinBesideLongWork((stage) => deleteByRange(stage, 100), 5000),
    limits: [under(90, 'seconds', OTHER_JOIN)],
  },
  {
    key: 'stuck-swap',
    title: "A peering's update waits for a team's swap that is stuck on the quota",
    conditions: { quotas: { staticRoutesPerNetwork: 3 } },
    play: plays.joinBesideLongWork(swapStuckOnQuota, 70_000),
    limits: [under(90, 'seconds', OTHER_JOIN)],
  },
  {
    key: 'stuck-spoke',
    title: '200 spokes change routes, and a new one has an outsider that cannot be seen',
    conditions: { operationMs: [5000, 15_000] },
    play: plays.trafficBesideStuckSpoke,
    limits: [
      under(5, 'delayedPercent', 'Percent of routes delayed'),
      atMost(20, 'readsEach', 'Reads a request'),
    ],
  },
  ...[
    { key: 'hold', obstacle: plays.freezeShop },
    { key: 'delete', obstacle: (stage: Stage) => deleteByRange(stage, 60) },
  ].map(({ key, obstacle }) => ({
    key: `silent-behind-${key}`,
    title: `The sender of a hold dies while it waits behind a long ${key}`,
    play: plays.silentHoldBehind(obstacle),
    limits: [atMost(120, 'seconds', 'Seconds until the hold ends')],
  })),
  ...[0, 10_000].map((waiters) => ({
    key: `held-flood${waiters}`,
    title: `${waiters.toLocaleString('en')} requests wait for a held spoke`,
    play: plays.joinsBesideHeld(waiters),
    limits: [atMost(16, 'readsEach', 'Reads for each other join')],
  })),
  ...[40, 100].map((storeMs): WaitingScenario => ({
    key: `hot-lock${storeMs}`,
    title: `2,000 routes on one network, 10 instances, store calls of ${storeMs} ms`,
    conditions: { operationMs: [5000, 15_000], deployment: { instances: 10, storeMs } },
    play: plays.routesOnOneNetwork,
    limits: [atMost(15, 'readsEach', 'Reads a route')],
  })),
  ...(['forward', 'reverse'] as const).map((order) => ({
    key: `after-hub-${order}`,
    title: `1,000 routes are after 200 joins that end in ${order} order, 4 instances, store calls of 40 ms`,
    conditions: { deployment: { instances: 4, storeMs: 40 } },
    play: plays.routesAfterHub(order),
    limits: [
      under(2, 'seconds', "Seconds that the last join's result is late"),
      atMost(15, 'writesEach', 'Writes a route'),
    ],
  })),
  {
    key: 'big-batch',
    title: '100 routes of 64 KB can be granted together',
    play: plays.largeRoutesTogether,
    limits: [under(300, 'seconds', 'Seconds until all succeed')],
  },
  {
    key: 'mesh-as-runs',
    title: 'A mesh of 50 is sent as 100 runs',
    conditions: { operationMs: [5000, 20_000] },
    play: plays.meshAsRuns(50, 100),
    limits: [atMost(1.25, 'ratio', 'Ratio')],
  },
  {
    key: 'holds-in-turn',
    title: 'Holds of 15 minutes on two networks overlap in turn, for a day',
    play: plays.peeringBetweenHolds,
    limits: [under(4 * 3600, 'seconds', 'Seconds for an urgent peering of the two')],
  },
  {
    key: 'small-mesh',
    title: "A manifest's mesh of 6, with operations of 2-4 s",
    play: plays.smallMesh,
    limits: [atMost(1.08, 'ratio', 'Median ratio of 50 seeds')],
  },
  {
    key: 'small-mesh-hang',
    title: 'The same mesh, whose first operation takes an hour',
    conditions: { operationMs: [2000, 4000] },
    play: plays.smallMeshWithHang,
    // A minute until the hang counts as one, up to another until a sweep sees that, and then the work.
    limits: [under(180, 'seconds', 'Seconds to peer the other four networks')],
  },
];

/** Plays a scenario, and gives a verdict for each of its limits, and one more if a request failed. */
export async function judge({ conditions, play, limits }: WaitingScenario, seed: number): Promise<Verdict[]> {
  const deployment = { teams: TEAMS, ...conditions?.deployment };
  const stage = new Stage({ operationMs: [10_000, 10_000], ...conditions, deployment }, seed);
  stage.addNetworks(HUB, SHOP, BLOG);
  const figures = await play(stage);

  const verdicts = limits.map(({ what, figure, relation, bound }): Verdict => {
    const value = figures[figure] ?? Infinity;
    return {
      what,
      figure: Number.isFinite(value) ? value.toFixed(figure === 'ratio' ? 2 : 1) : 'never',
      target: `${relation} ${bound}`,
      isMet: relation === 'under' ? value < bound : value <= bound,
    };
  });
  // A request that was refused is in nobody's way, so a limit could be met for the wrong reason.
  const failed = stage.failed.filter((id) => !id.endsWith(plays.DOOMED));
  if (failed.length === 0) return verdicts;
  const what = `Failures, such as ${failed[0]}`;
  return [...verdicts, { what, figure: String(failed.length), target: 'none', isMet: false }];
}
