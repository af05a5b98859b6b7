import assert from 'node:assert/strict';
import { MIXED_PATHS } from '../simulation/paths.ts';
import { engineAt } from '../simulation/release.ts';
import { describeFailure, runSeeds } from '../simulation/seeds.ts';

describe("the latest release's engine beside today's", () => {
  for (const [family, count] of Object.entries({ small: 500, large: 3 })) {
    it(`keeps the guarantees in ${count} ${family} worlds, in which requests change hands`, async () => {
      const { failures, counts } = await runSeeds({ family, mixed: true, first: 1, count });
      assert.deepEqual(failures.map(describeFailure), []);
      assert.deepEqual(
        MIXED_PATHS.filter((path) => !counts[path]),
        [],
      );
    });
  }

  it('fails, and says why, if git does not have the release', async () => {
    await assert.rejects(engineAt('1'.repeat(40)), /need commit 1{40}.*git fetch --unshallow/s);
  });
});
