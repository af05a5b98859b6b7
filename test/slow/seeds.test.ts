import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { LOADS } from '../simulation/crowded/parts.ts';
import { describeFailure, FAMILIES, runSeed, runSeeds } from '../simulation/seeds.ts';

describe('the simulation', () => {
  it('keeps every guarantee for 300 seeds, in which every fault, reading of Compute and fate of a hold occurs', async function () {
    this.timeout(60_000);
    const { failures, counts } = await runSeeds({ first: 1, count: 300 });
    assert.deepEqual(failures.map(describeFailure), []);
    const { kinds } = FAMILIES.small;
    assert.deepEqual(
      [...kinds.Faults, ...kinds['Readings of Compute'], ...kinds.Holds].filter((kind) => !counts[kind]),
      [],
    );
  });

  it('keeps every guarantee in 4 large worlds, and restores an estate', async function () {
    this.timeout(60_000);
    const { failures, counts } = await runSeeds({ family: 'large', first: 1, count: 4 });
    assert.deepEqual(failures.map(describeFailure), []);
    assert.ok(counts['estate restored'] > 0 && counts['entry compared with its plan'] > 100);
  });

  it('keeps every guarantee in 12 crowded worlds, with each kind of load', async function () {
    this.timeout(60_000);
    const { failures, counts } = await runSeeds({ family: 'crowded', first: 1, count: 12 });
    assert.deepEqual(failures.map(describeFailure), []);
    assert.deepEqual(
      Object.keys(LOADS).filter((load) => !counts[load]),
      [],
    );
  });

  for (const family of Object.keys(FAMILIES)) {
    it(`replays a ${family} seed event for event`, async function () {
      this.timeout(60_000);
      const traces = [[], []];
      for (const trace of traces) await runSeed({ family, seed: 4, print: (line) => trace.push(line) });
      assert.ok(traces[0].length > 20);
      assert.deepEqual(traces[0], traces[1]);
    });
  }

  it('has a checker that imports nothing from outside its folder', () => {
    const folder = new URL('../simulation/checker/', import.meta.url);
    const sources = readdirSync(folder).map((name) => readFileSync(new URL(name, folder), 'utf8'));
    const imports = sources.flatMap((source) =>
      [...source.matchAll(/from '(.+)';/g)].map(([, path]) => path),
    );
    assert.ok(imports.length > 0);
    assert.deepEqual(
      imports.filter((path) => !path.startsWith('./')),
      [],
    );
  });
});
