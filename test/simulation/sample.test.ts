import assert from 'node:assert/strict';
import { describeFailure, runSeeds } from './seeds.ts';

describe('a sample of the simulation', () => {
  it('keeps every guarantee for 100 seeds', async () => {
    const { ran, failures } = await runSeeds({ first: 1, count: 100 });
    assert.deepEqual([ran, failures.map(describeFailure)], [100, []]);
  });
});
