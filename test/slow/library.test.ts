import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { cleanEnvironment } from '../support/cli.ts';
import { startDev } from '../support/dev.ts';

const PORTAL = `
import { Client, ManifestError, type Plan, type ResourceChange, type RunProgress } from 'vpcq';

const manifest = { hubs: [{ network: 'acme/core', spokes: ['acme-shop/web'] }] };
const changesOf = ({ requests }: Plan): ResourceChange[] => requests.flatMap(({ changes }) => changes);
const seen: RunProgress[] = [];

const vpcq = new Client();
const before = changesOf(await vpcq.plan(manifest));
const { run, results } = await vpcq.apply(manifest, { onProgress: (progress) => seen.push(progress) });
const { ids } = await vpcq.apply(manifest, { run, wait: false });
const exported = await vpcq.export({ project: 'acme-shop', networks: ['web'] });
const { winners } = await vpcq.lookup('acme/core', '8.8.8.8');
const refusal: unknown = await vpcq.apply('\\nhubz: []').catch((error: unknown) => error);
console.log(JSON.stringify({
  before: before.map(({ effect, kind }) => effect + ' ' + kind),
  results: results.map(({ id, state, team }) => [id === ids[0], state, team ?? null]),
  ended: seen.at(-1)?.ended,
  after: changesOf(await vpcq.plan(manifest)),
  exported: exported.manifest.peerings?.map(({ network }) => network),
  nextHop: winners[0]?.nextHop,
  line: refusal instanceof ManifestError && refusal.problems[0]?.line,
}));
await vpcq.close();
`;
const COMPILER_OPTIONS = { strict: true, exactOptionalPropertyTypes: true, module: 'nodenext', types: [] };
const VPCQ_TEAMS = JSON.stringify({ shop: { allowedProjects: ['acme-shop'], hubs: ['acme/core'] } });

describe('A strict TypeScript program that imports only vpcq', () => {
  let app, dev;
  const node = async (script, env?) =>
    (await promisify(execFile)(process.execPath, [script], { cwd: app, env: cleanEnvironment(env) })).stdout;

  before(async () => {
    app = mkdtempSync(join(tmpdir(), 'vpcq-library-'));
    mkdirSync(join(app, 'node_modules'));
    symlinkSync(resolve('.'), join(app, 'node_modules/vpcq'));
    writeFileSync(join(app, 'package.json'), JSON.stringify({ type: 'module', private: true }));
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS }));
    writeFileSync(join(app, 'portal.ts'), PORTAL);
    await node(resolve('node_modules/typescript/bin/tsc')).catch(({ stdout }) => assert.fail(stdout));
  });
  after(() => rmSync(app, { recursive: true }));
  beforeEach(
    async () => (dev = await startDev(['--operation-seconds', '0'], { built: true, env: { VPCQ_TEAMS } })),
  );
  afterEach(() => dev.stop());

  for (const team of [undefined, 'shop']) {
    it(`plans and applies a manifest on vpcq dev, as ${team ? 'a team' : 'an administrator'}, and ends`, async () => {
      assert.deepEqual(JSON.parse(await node('portal.js', { ...dev.env, VPCQ_TEAM: team, VPCQ_TEAMS })), {
        before: ['create peering', 'create peering'],
        results: [[true, 'succeeded', team ?? null]],
        ended: 1,
        after: [],
        exported: ['web'],
        nextHop: 'internet gateway',
        line: 2,
      });
    });
  }
});
