import assert from 'node:assert/strict';
import { seededRandom } from '../../shared/memory/seeded-random.ts';
import { ALL_OVERLAP, APART, scratch, TWO_OVERLAP } from '../probe/support.ts';

/** The first of each is the simulator's default. */
const MODES = {
  peersConflict: [false, true],
  busyInOperation: [false, true],
  busyLingerMs: [0, 4000, 20_000],
  readLagMs: [0, 5000],
  operationHiddenMs: [0, 1500],
  requestIdCheck: ['before-busy', 'after-busy'],
  missingPeer: ['refused', 'not-found', 'inactive'],
  overlapCheck: ['second-half', 'first-half'],
  bareDestination: ['prefixed', 'as-sent'],
};
const COMBINATIONS = Number(process.env.PROBE_COMBINATIONS ?? 40);

function drawModes(seed) {
  const random = seededRandom(seed);
  return Object.fromEntries(
    Object.entries(MODES).map(([mode, values]) => [
      mode,
      values[Math.floor(random.fraction() * values.length)],
    ]),
  );
}

/** Whatever is reported is true. With `settled`, nothing may be unknown. */
function assertTrue(report, modes, { settled = true, context = '' } = {}) {
  for (const [mode, [usual]] of Object.entries(MODES)) {
    const truth = modes[mode] ?? usual;
    const message = `${mode} of ${JSON.stringify(modes)} ${context}: ${report[mode]} ${report.bounds[mode]} ${report.unknown[mode]}`;
    if (report[mode] === null) assert.ok(!settled && report.unknown[mode], message);
    else if (typeof truth !== 'number') assert.equal(report[mode], truth, message);
    else {
      const [least, most] = report.bounds[mode];
      assert.ok(least <= truth && truth <= most, message);
      if (settled || truth === 0) assert.equal(report[mode] > 0, truth > 0, message);
    }
    assert.equal(report.simulatorOptions[mode], report[mode] ?? undefined, message);
  }
  assert.deepEqual(report.unlikeSimulator, [], context);
}

describe('what the probe finds', () => {
  for (const [mode, values] of Object.entries(MODES)) {
    it(`tells each value of ${mode} from the others`, async () => {
      for (const [seed, value] of values.entries()) {
        const report = await scratch({ seed, subnets: TWO_OVERLAP, [mode]: value }).probeCleanly();
        assertTrue(report, { [mode]: value });
        if (typeof value === 'number') assert.ok(Math.abs(report[mode] - value) <= 100 + value / 25);
      }
    });
  }

  it('settles every mode in combination, with calls that take time', async function () {
    this.timeout(COMBINATIONS * 2000);
    for (let seed = 1; seed <= COMBINATIONS; seed++) {
      const modes = drawModes(seed);
      const report = await scratch({ seed, subnets: TWO_OVERLAP, latencyMs: 150, ...modes }).probeCleanly();
      assert.equal(report.stopped, null);
      assertTrue(report, modes, { context: `seed ${seed}` });
    }
  });

  it('says nothing false when operations are brief or hidden, calls slow and answers lost', async function () {
    this.timeout(COMBINATIONS * 2000);
    for (let seed = 1; seed <= COMBINATIONS; seed++) {
      const modes = { ...drawModes(seed), operationHiddenMs: seed % 3 === 0 ? 9000 : 0 };
      const subnets = [APART, TWO_OVERLAP, APART, ALL_OVERLAP][seed % 4];
      const world = scratch({ seed, subnets, latencyMs: 600, operationMs: [50, 3000], ...modes });
      const random = seededRandom(seed);
      const faults = [
        { loseReply: true },
        { loseRequest: true },
        { error: 'unavailable', afterEffect: true },
        { error: 'rateLimit' },
      ];
      world.simulator.intercept(() =>
        world.simulator.writes > 0 ? faults[Math.floor(random.fraction() * 40)] : undefined,
      );
      const report = await world.probeCleanly(`seed ${seed}`);
      assert.equal(report.stopped, null, `seed ${seed}`);
      assertTrue(report, modes, { settled: false, context: `seed ${seed}` });
    }
  });

  it("takes the length of operations from Compute's own times", async () => {
    const report = await scratch({ operationMs: 4321, latencyMs: 300 }).probeCleanly();
    assert.equal(report.operationMs, 4321);
    assert.deepEqual(report.simulatorOptions.operationMs, [4321, 4321]);
  });

  it('does not take an operation that ended first for one that blocks nothing', async () => {
    const report = await scratch({ operationMs: 20, latencyMs: 200, peersConflict: true }).probeCleanly();
    for (const question of ['peersConflict', 'peeringBlocksRoute', 'routeBlocksRoute', 'requestIdCheck']) {
      assert.equal(report[question], null);
      assert.match(report.unknown[question], /ended before the second call/);
    }
    assert.equal(report.busyInOperation, null);
  });

  it('does not take an outsider on the spoke for a conflict between peers', async () => {
    const { simulator, probeCleanly } = scratch();
    const stopWatching = simulator.intercept(() => {
      if (!simulator.peerings('acme/b').some(({ state }) => state === 'ACTIVE')) return;
      stopWatching();
      simulator.startOutsider('acme/b', { ms: 300_000 });
    });
    assert.equal((await probeCleanly()).peersConflict, false);
    assert.ok(simulator.operations.some(({ outsider }) => outsider));
  });

  it('measures a wait that returns early, and says when none did', async () => {
    assert.equal((await scratch({ waitMs: 700 }).probeCleanly()).waitMs, 700);
    assert.match((await scratch().probeCleanly()).unknown.waitMs, /until the operation ended/);
  });

  it('says what the ranges of the networks leave unknown', async () => {
    const apart = await scratch().probeCleanly();
    assert.match(apart.unknown.overlapCheck, /No two/);
    const alike = await scratch({ subnets: ALL_OVERLAP }).probeCleanly();
    assert.match(alike.unknown.peersConflict, /needs an active peering/);
    assert.equal(alike.overlapCheck, 'second-half');
  });

  it('guesses nothing when operations carry no times', async () => {
    const rewrite = ({ status, body }) => ({
      status,
      body: { ...body, insertTime: undefined, startTime: undefined, endTime: undefined },
    });
    const report = await scratch({ rewrite }).probeCleanly();
    assert.deepEqual([report.peersConflict, report.busyLingerMs, report.operationMs], [null, null, null]);
  });

  it('names a finding that the simulator cannot match', async () => {
    const rewrite = ({ status, body }) => ({ status, body: { ...body, tags: body.tags?.toSorted() } });
    const report = await scratch({ rewrite }).probeCleanly();
    assert.equal(report.tagOrder, 'changed');
    assert.deepEqual(report.unlikeSimulator, ['tagOrder']);
  });

  it("keeps Compute's words, and where they came from", async () => {
    const { errors } = await scratch({ subnets: TWO_OVERLAP }).probeCleanly();
    assert.deepEqual([errors.overlap.from, errors.peeringNameTaken.from], ['operation', 'call']);
    assert.match(errors.peeringNameTaken.message, /same name/);
    assert.match(errors.busyWithRoute.message, /a route operation/);
    assert.match(errors.busyWithPeering.message, /a peering operation/);
    for (const label of ['selfPeering', 'hostBits', 'nextHopOutsideSubnets', 'updateMissingPeering']) {
      assert.equal(errors[label].status, 400, label);
    }
  });
});
