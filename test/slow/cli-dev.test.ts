import assert from 'node:assert/strict';
import { startVpcq, vpcq } from '../support/cli.ts';
import { startDev } from '../support/dev.ts';
import { itServesTheQueueCommands } from '../support/queue-commands.ts';

describe('vpcq on the queue of vpcq dev', () => {
  let dev;
  beforeEach(async () => (dev = await startDev(['--operation-seconds', '4'], { built: true })));
  afterEach(() => dev.stop());

  itServesTheQueueCommands(() => dev);

  it('says so if dev stops during a run, or is not running', async () => {
    const running = startVpcq(['apply', 'examples/hub.yaml'], { built: true, env: dev.env });
    await running.printed(/started/);
    await dev.stop();
    for (const { status, stderr } of [
      await running.ended,
      await vpcq(['locks'], { built: true, env: dev.env }),
    ]) {
      assert.equal(status, 1);
      assert.match(stderr, /^error: vpcq dev does not answer at /);
    }
  });

  it('says so if its port is taken', async () => {
    const { status, stderr } = await vpcq(['dev', '--port', new URL(dev.url).port], { built: true });
    assert.equal(status, 1);
    assert.match(stderr, /address already in use. Choose another with --port/);
  });
});
