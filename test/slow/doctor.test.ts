import assert from 'node:assert/strict';
import { createClinic, messageOf, named } from '../doctor/clinic.ts';
import { engineAt, FIRST_RELEASE } from '../simulation/release.ts';
import { vpcq } from '../support/cli.ts';
import { startDev } from '../support/dev.ts';

describe('vpcq doctor', () => {
  for (const name of ['submit', 'poll']) {
    it(`says that the first release's ${name} is dead or too old, and does it no harm`, async () => {
      const clinic = createClinic({ engines: { [name]: await engineAt(FIRST_RELEASE) } });
      const { checks } = await clinic.doctor({ expectVersion: 'abc' });
      assert.deepEqual(named(checks, 'failed'), [`function ${name}`]);
      assert.match(messageOf(checks, `function ${name}`), /dead, or too old/);
      assert.deepEqual(new Set(clinic.logs.map(({ event }) => event)), new Set(['sweep']));
      assert.deepEqual([...clinic.store.all('requests'), ...clinic.bus.deadLetters], []);
    });
  }

  it('passes vpcq dev, and skips what only a deployment has', async () => {
    const { env, stop } = await startDev([]);
    try {
      const { status, stdout } = await vpcq(['doctor'], { env });
      assert.equal(status, 0);
      assert.match(stdout, /^passed +delay +A delayed message came back\.$/m);
      assert.match(stdout, /^skipped +sweep +This queue is not deployed/m);
      assert.match(stdout, /\n\d+ passed, 0 failed, 6 skipped\.\n$/);
      const expecting = await vpcq(['doctor', '--json', '--expect-version', 'abc'], { env });
      assert.deepEqual([expecting.status, named(expecting.json(), 'failed')], [1, ['version']]);
    } finally {
      await stop();
    }
    const { status, json } = await vpcq(['doctor', '--json'], { env });
    assert.deepEqual([status, named(json(), 'failed')], [1, ['database', 'topic requests']]);
    assert.match(messageOf(json(), 'database'), /vpcq dev does not answer/);
  });

  it('refuses bad usage with status 2', async () => {
    for (const [args, message] of [
      [[], /Name the project/],
      [['--project', 'acme', '--expect-version', ''], /--expect-version is empty/],
      [['--simulate'], /Use a deployed queue/],
    ]) {
      const { status, stderr } = await vpcq(['doctor', ...args]);
      assert.equal(status, 2);
      assert.match(stderr, message);
    }
  });
});
