import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BUILT_COMMAND, cleanEnvironment } from '../support/cli.ts';
import { startDev } from '../support/dev.ts';

describe('What vpcq dev prints', () => {
  it('works when pasted into a shell that has curl and gcloud', async () => {
    const config = mkdtempSync(join(tmpdir(), 'vpcq-gcloud-'));
    const dev = await startDev(['--operation-seconds', '0'], { built: true });
    try {
      const [printed] = await dev.printed(/^[^]*Events follow/);
      const script = ['vpcq() { "$NODE" "$VPCQ" "$@"; }', ...printed.match(/^ {2}.*/gm)].join('\n');
      const env = cleanEnvironment({ NODE: process.execPath, VPCQ: BUILT_COMMAND, CLOUDSDK_CONFIG: config });
      const { stdout } = await promisify(execFile)('sh', ['-ec', script], { env });
      assert.match(stdout, /"id":"third","action":"peering.create","state":"succeeded"/);
      assert.deepEqual(stdout.match(/^core-\w+(?= .* ACTIVE)/gm), ['core-shop', 'core-blog', 'core-wiki']);
    } finally {
      await dev.stop();
      rmSync(config, { recursive: true });
    }
  });
});
