import assert from 'node:assert/strict';
import { startVpcq, vpcq } from '../support/cli.ts';

const FAILING = `
project: acme
requests:
  - { id: tune, action: peering.update, network: core, name: nope, exportCustomRoutes: true }
  - { id: next, action: route.delete, name: old, after: tune }
  - { id: half, action: peering.create, network: core, peerNetwork: 1234/shop }
`;

describe('vpcq apply and destroy, simulated', () => {
  it('prints only results with --json, under ids that belong to the run', async () => {
    const { status, json, stderr } = await vpcq(['apply', '--simulate', '--json', 'examples/hub.yaml']);
    assert.equal(status, 0);
    assert.equal(json().length, 5);
    for (const { id, state, changed } of json()) {
      assert.match(id, /^run-[0-9a-f]{12}\.(peer-core-\w+|route-internet)$/);
      assert.deepEqual([state, changed], ['succeeded', true]);
    }
    assert.match(stderr, /Done: 5 changed, in \S+ of simulated time/);
  });

  it('ends with each failure, its line and its cause, in plain text when piped', async () => {
    const { status, stdout } = await vpcq(['apply', '--simulate', '-'], {
      input: FAILING,
      env: { CI: 'true' },
    });
    assert.equal(status, 1);
    assert.match(
      stdout,
      /✗ tune: update peering nope on core \(stdin:4\)\n {4}not_found: Network acme\/core/,
    );
    assert.match(stdout, /dependency_failed: Request tune, named in after, failed/);
    assert.match(stdout, /INACTIVE: .* until project-1234\/shop is peered with acme\/core/);
    assert.match(stdout, /2 of 3 requests did not succeed: 1 changed, 2 failed/);
    assert.ok(!stdout.includes('\u001b'));
  });

  it('says once that a request started, even if it then had to wait for more locks', async () => {
    const input = '{"action": "route.delete", "network": "acme/core", "destRange": "0.0.0.0/0"}';
    const { stdout } = await vpcq(['apply', '--simulate', '-'], { input });
    assert.equal(stdout.match(/ started$/gm).length, 1);
  });

  it('shows each problem of a manifest with its line, and exits with 2', async () => {
    const input =
      'project: acme\nroutes:\n  - {name: a, network: b, destRange: 10.1.2.3/16, nextHopIp: 10.0.0.1}';
    const { status, stdout, stderr } = await vpcq(['apply', '-'], { input });
    assert.deepEqual([status, stdout], [2, '']);
    assert.match(
      stderr,
      /^stdin:3: destRange .* 10\.1\.0\.0\/16\?\nerror: stdin has 1 problem. Nothing was sent.\n$/,
    );
  });

  it("destroys the manifest's routes and then its peerings, even if the reader leaves", async () => {
    const running = startVpcq(['destroy', '--simulate', '--yes', '--json', 'examples/hub.yaml']);
    running.child.stdout.destroy();
    const { status, stderr } = await running.ended;
    assert.equal(status, 0);
    assert.match(stderr, /Done: 5 changed/);
    assert.doesNotMatch(stderr, /EPIPE/);
  });
});
