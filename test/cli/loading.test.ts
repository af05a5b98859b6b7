import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { cleanEnvironment, vpcq } from '../support/cli.ts';

const LIST_MODULES = `import { registerHooks } from 'node:module';
registerHooks({ load: (url, context, next) => (console.error('loads', url), next(url, context)) });`;
const nodeArgs = ['--import', `data:text/javascript,${encodeURIComponent(LIST_MODULES)}`];

function assertNoGoogle(stderr, expected) {
  assert.match(stderr, expected);
  assert.doesNotMatch(stderr, /node_modules\/(@google-cloud|@grpc|google-)/);
}

describe("Google's clients are not loaded", () => {
  it('for the help', async () => {
    const { status, stderr } = await vpcq(['--help'], { nodeArgs });
    assert.equal(status, 0);
    assertNoGoogle(stderr, /loads .*commander/);
    assert.doesNotMatch(stderr, /zod/);
  });

  it('for a faulty manifest', async () => {
    const { status, stderr } = await vpcq(['apply', '--project', 'acme', '-'], {
      nodeArgs,
      input: 'hubz: []',
    });
    assert.equal(status, 2);
    assertNoGoogle(stderr, /loads .*manifest-file/);
  });

  it('for a simulation', async () => {
    const { status, stderr } = await vpcq(['apply', '--simulate', 'examples/pair.yaml'], { nodeArgs });
    assert.equal(status, 0);
    assertNoGoogle(stderr, /loads .*simulator/);
  });

  it('by importing the library and making a client, which leave nothing running', async () => {
    const program = "import { Client } from './shared/client/index.ts'; new Client({ project: 'acme' });";
    const args = [...nodeArgs, '--input-type=module', '--eval', program];
    const { stderr } = await promisify(execFile)(process.execPath, args, { env: cleanEnvironment() });
    assertNoGoogle(stderr, /loads .*client\/client/);
    assert.doesNotMatch(stderr, /js-yaml|shared\/(plan|inspect|request\/manifest|client\/run)\//);
  });
});
