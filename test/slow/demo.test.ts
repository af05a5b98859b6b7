import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cleanEnvironment, vpcq } from '../support/cli.ts';

const demo = (...nodeArgs) =>
  promisify(execFile)(process.execPath, [...nodeArgs, 'demo/main.ts'], { env: cleanEnvironment() });

describe('npm start', () => {
  let stdout;
  let elapsedMs;
  before(async () => {
    const start = Date.now();
    ({ stdout } = await demo());
    elapsedMs = Date.now() - start;
  });

  it("shows Compute's refusals, and then the same work done, in under 20 s", () => {
    const [opening, without, withQueue] = stdout.split(/^\d\. /m);
    assert.match(opening, /Simulated/);
    assert.match(without, /operation in progress on the local or peer network/);
    assert.match(without, /[1-9] of 9 calls refused\. [0-7] of 8 peerings ACTIVE/);
    assert.match(withQueue, /0 of 9 calls refused\. 8 of 8 peerings ACTIVE/);
    for (const network of ['core', 'shop', 'blog', 'search', 'billing']) {
      assert.match(withQueue, new RegExp(`^ +${network} .*█`, 'm'));
    }
    assert.ok(elapsedMs < 20_000, `it took ${elapsedMs} ms`);
  });

  it('ends with commands that work', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'vpcq-demo-'));
    const commands = [...stdout.matchAll(/^ +npx vpcq (.*)$/gm)].map(([, command]) => command.split(' '));
    assert.equal(commands.length, 3);
    try {
      for (const args of commands) {
        const { status, stderr } = await vpcq(
          args.map((arg) => (arg.endsWith('.html') ? join(folder, arg) : arg)),
        );
        assert.equal(status, 0, stderr);
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  it("exits with 1 when the queue's run is not clean", async () => {
    const denyRoutes = `
      import { Simulator } from '${new URL('../../simulator/index.ts', import.meta.url)}';
      const { addNetwork } = Simulator.prototype;
      Simulator.prototype.addNetwork = function (...args) {
        addNetwork.apply(this, args);
        this.deny('acme', 'compute.routes.create');
      };`;
    await assert.rejects(demo('--import', `data:text/javascript,${encodeURIComponent(denyRoutes)}`), {
      code: 1,
      stderr: /was not clean:[^]*compute.routes.create[^]*Not in place: create route internet/,
    });
  });
});
