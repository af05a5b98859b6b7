import assert from 'node:assert/strict';
import { hubs, routes } from '../../harness/workloads.ts';
import { vpcq } from '../support/cli.ts';

function afterHub(count) {
  const [hub] = hubs(1, 200).hubs;
  const waiting = routes(count).routes.map((route) => ({ ...route, after: 'hub' }));
  return { project: 'acme', hubs: [{ ...hub, id: 'hub' }], routes: waiting };
}

// Each heap is what the command needs for itself, and this size's share of the rest of 512 MB.
describe('apply --simulate', () => {
  for (const [work, manifest, count, heapMb] of [
    ['a tenth of 50,000 routes', routes(5000), 5000, 72],
    ['a seventh of 10,000 routes that are after a hub of 200', afterHub(1500), 1700, 90],
  ]) {
    it(`runs ${work} in a heap of ${heapMb} MB`, async () => {
      const { status, stdout, stderr } = await vpcq(['apply', '-', '--simulate'], {
        built: true,
        input: JSON.stringify(manifest),
        nodeArgs: [`--max-old-space-size=${heapMb}`],
      });
      assert.equal(status, 0, stderr);
      assert.match(stdout, new RegExp(`Done: ${count} changed`));
    });
  }
});
