import assert from 'node:assert/strict';
import { measure, READINGS, SCENARIOS, targetsOf } from '../../harness/contention.ts';
import { embedded } from '../../harness/embedded.ts';
import { WATCHED_WORKLOADS } from '../../harness/workloads.ts';

const SEED = 1;

// What the first release took, with this seed. Virtual time and counts do not depend on the machine.
const CEILINGS = {
  hub: { ms: 36_700, reads: 106, writes: 72 },
  hubs: { ms: 25_564, reads: 433, writes: 288 },
  mesh8: { ms: 44_261, reads: 705, writes: 336 },
  mesh6: { ms: 40_360, reads: 355, writes: 180 },
  routes: { ms: 9997, reads: 703, writes: 701 },
  mesh16: { ms: 606_795, reads: 4510, writes: 1440 },
  even16: { ms: 103_431, reads: 4335, writes: 1440 },
  loop8: { ms: 44_266, reads: 1192, writes: 336 },
  hubs20: { ms: 858_597, reads: 8896, writes: 6000 },
  shape1: { ms: 31_879, reads: 7072, writes: 7901 },
  shape2: { ms: 3997, reads: 8001, writes: 8000 },
  shape3: { ms: 6_002_253, reads: 19_483, writes: 12_000 },
  shape4: { ms: 7944, reads: 13_001, writes: 12_000 },
};

for (const reading of READINGS) {
  describe(`under contention, with the ${reading} reading of Compute's lock`, function () {
    this.timeout(120_000);
    for (const scenario of SCENARIOS) {
      const targets = targetsOf(scenario, reading).map(({ text }) => text);
      it(`${scenario.title}: ${targets.join('; ')}`, async () => {
        const { figures, missed } = await measure(scenario, reading, SEED);
        assert.deepEqual(missed, [], `missed "${missed.join('; ')}" with ${JSON.stringify(figures)}`);
      });
    }
  });
}

describe('without contention', () => {
  for (const workload of WATCHED_WORKLOADS) {
    it(`${workload.title} (${workload.key}) takes no more time, reads or writes than in the first release`, async () => {
      const measured = await embedded(workload, SEED);
      assert.deepEqual([measured.failures, measured.collisions], [0, 0]);
      for (const [figure, most] of Object.entries(CEILINGS[workload.key])) {
        assert.ok(measured[figure] <= most, `${figure}: ${measured[figure]}, and at most ${most} before`);
      }
    });
  }
});
