import assert from 'node:assert/strict';
import { judge, WAITING_SCENARIOS } from '../../harness/waiting.ts';

const SEED = 1;

describe('beside work that cannot run', () => {
  for (const scenario of WAITING_SCENARIOS) {
    it(`${scenario.title} (${scenario.key})`, async () => {
      const missed = (await judge(scenario, SEED)).filter(({ isMet }) => !isMet);
      assert.deepEqual(missed, []);
    });
  }
});
