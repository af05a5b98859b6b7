import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { cleanEnvironment } from '../support/cli.ts';

const PROGRAM = `
import { Client, VpcqError, type Result } from 'vpcq';

export async function remove(vpcq: Client): Promise<Result> {
  // @ts-expect-error A peering needs its peer.
  await vpcq.submit({ action: 'peering.create', network: 'core' });
  const id: string = await vpcq.submit({ action: 'route.delete', name: 'acme/old' });
  return vpcq.wait(id, { timeoutMs: 1000, signal: new AbortController().signal });
}

const vpcq = new Client({ project: 'acme-net' });
await remove(vpcq).catch((error: unknown) => console.log(error instanceof VpcqError && error.code));
await vpcq.close();
`;
const COMPILER_OPTIONS = { strict: true, exactOptionalPropertyTypes: true, module: 'nodenext', types: [] };
const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

async function run(cwd, command, ...args) {
  return (await promisify(execFile)(command, args, { cwd, env: cleanEnvironment() })).stdout;
}

describe('The package, installed outside the checkout', function () {
  this.timeout(900_000);
  let scratch, clone;

  // A copy, because packing builds, and building wipes the dist/ that other tests are running.
  before(async () => {
    scratch = mkdtempSync(join(tmpdir(), 'vpcq-install-'));
    clone = join(scratch, 'clone');
    const files = (await run('.', 'git', 'ls-files', '-z')).split('\0').filter((file) => existsSync(file));
    for (const file of files) cpSync(file, join(clone, file));
    await run(clone, 'git', 'init');
    await run(clone, 'git', 'add', '.');
    const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
    await run(clone, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '-qm', 'Snapshot');
  });
  after(() => rmSync(scratch, { recursive: true }));

  async function installAndUse(name, source) {
    const app = join(scratch, name);
    mkdirSync(app);
    writeFileSync(join(app, 'package.json'), JSON.stringify({ type: 'module', private: true }));
    await run(app, 'npm', ...INSTALL, source);

    const command = join(app, 'node_modules/.bin/vpcq');
    const applied = await run(app, command, 'apply', '--simulate', 'node_modules/vpcq/examples/hub.yaml');
    assert.match(applied, /Done: 5 changed/);

    writeFileSync(join(app, 'main.ts'), PROGRAM);
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS }));
    await run(app, process.execPath, resolve('node_modules/typescript/bin/tsc'));
    assert.equal(await run(app, process.execPath, 'main.js'), 'invalid_request\n');
  }

  it('from npm pack, runs an example and serves a strict TypeScript program', async () => {
    symlinkSync(resolve('node_modules'), join(clone, 'node_modules'));
    const packed = await run(clone, 'npm', 'pack', '--silent', '--pack-destination', scratch);
    await installAndUse('from-pack', join(scratch, packed.trim().split('\n').at(-1)));
  });

  it('from a git URL, does the same', async () => {
    await installAndUse('from-git', `git+${pathToFileURL(clone).href}`);
  });
});
