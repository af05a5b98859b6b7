import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { describeFailure, KINDS, runSeeds } from './seeds.ts';
import { World } from './world.ts';

describe('the simulation', () => {
  it('keeps every guarantee for 300 seeds, in which every fault and every reading of Compute occurs', async function () {
    this.timeout(60_000);
    const { failures, counts } = await runSeeds({ first: 1, count: 300 });
    assert.deepEqual(failures.map(describeFailure), []);
    assert.deepEqual(
      [...KINDS.Faults, ...KINDS['Readings of Compute']].filter((kind) => !counts[kind]),
      [],
    );
  });

  it('replays a seed event for event', async () => {
    const traces = [[], []];
    for (const trace of traces) await new World(7, {}, (line) => trace.push(line)).run();
    assert.ok(traces[0].length > 20);
    assert.deepEqual(traces[0], traces[1]);
  });

  it('has a checker that imports nothing from outside its folder', () => {
    const folder = new URL('checker/', import.meta.url);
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
