import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { Sandbox } from './support/sandbox.ts';

const config = parse(readFileSync('cloudbuild.yaml', 'utf8'));

describe('the Cloud Build run', () => {
  let sandbox;

  /** Runs the steps as Cloud Build does: in order, with substitutions, up to the first that fails. */
  function build(substitutions = {}, env = {}) {
    const values = { PROJECT_ID: 'acme-vpcq', ...config.substitutions, ...substitutions };
    const substitute = (text) =>
      text.replaceAll(/\$(\w+)/g, (_, name) => values[name] ?? assert.fail(`${name} has no value`));
    const calls = [];
    for (const step of config.steps) {
      const stepEnv = Object.fromEntries((step.env ?? []).map((pair) => substitute(pair).split('=')));
      const outcome = sandbox.run(step.entrypoint, step.args.map(substitute), { ...env, ...stepEnv });
      calls.push(...outcome.calls);
      if (outcome.status !== 0) return { failed: step.id, stderr: outcome.stderr, calls };
    }
    return { calls };
  }
  const terraformCommands = (calls) => calls.flatMap((call) => /^terraform (\w+)/.exec(call)?.[1] ?? []);
  const planOf = (calls) => calls.find((call) => call.startsWith('terraform plan'));

  beforeEach(() => {
    sandbox = new Sandbox('scripts/deploy.sh');
    sandbox.write('terraform/deployments/acme-vpcq.tfvars', '');
    sandbox.standIn('npm');
    sandbox.standIn(
      'terraform',
      '[ "$1" != apply ] || [ "$(grep -c "terraform apply" "$SANDBOX/calls")" -gt "${FAILED_APPLIES:-0}" ]',
    );
  });
  afterEach(() => sandbox.remove());

  it('checks and packages the code, then applies the plan that it showed, with state in the bucket', () => {
    assert.deepEqual(build(), {
      calls: [
        'npm ci',
        'npm run lint',
        'npm test',
        'npm run package',
        'terraform init -backend-config=bucket=acme-vpcq-vpcq-state -backend-config=prefix=vpcq',
        'terraform plan -lock-timeout=20m -destroy=false -var-file=deployments/acme-vpcq.tfvars -var=project_id=acme-vpcq -out=vpcq.tfplan',
        'terraform apply -lock-timeout=20m vpcq.tfplan',
      ],
    });
    assert.match(sandbox.read('terraform/backend.tf'), /backend "gcs" \{\}/);
  });

  it('neither applies nor locks with _PLAN_ONLY', () => {
    const { failed, calls } = build({ _PLAN_ONLY: 'true' });
    assert.equal(failed, undefined);
    assert.deepEqual(terraformCommands(calls), ['init', 'plan']);
    assert.match(planOf(calls), /-lock=false/);
  });

  it('plans a removal with _DESTROY, and carries it out unless _PLAN_ONLY is set too', () => {
    const { calls } = build({ _DESTROY: 'true' });
    assert.match(planOf(calls), /-destroy=true/);
    assert.deepEqual(terraformCommands(calls), ['init', 'plan', 'apply']);
    assert.deepEqual(terraformCommands(build({ _DESTROY: 'true', _PLAN_ONLY: 'true' }).calls), [
      'init',
      'plan',
    ]);
  });

  it('refuses a switch that is neither true nor false', () => {
    for (const name of Object.keys(config.substitutions)) {
      const { stderr, calls } = build({ [name]: 'True' });
      assert.equal(stderr, `${name} must be true or false, not "True".\n`);
      assert.deepEqual(terraformCommands(calls), []);
    }
  });

  it('asks for the bootstrap in a project that has no settings', () => {
    const { stderr, calls } = build({ PROJECT_ID: 'acme-other' });
    assert.match(stderr, /no terraform\/deployments\/acme-other.tfvars. Run scripts\/bootstrap.sh/);
    assert.deepEqual(terraformCommands(calls), []);
  });

  it('plans afresh and applies again when a new API was not ready', () => {
    const { failed, calls } = build({}, { FAILED_APPLIES: '1' });
    assert.equal(failed, undefined);
    assert.deepEqual(terraformCommands(calls), ['init', 'plan', 'apply', 'plan', 'apply']);
  });

  it('fails after the third apply', () => {
    const { failed, calls } = build({}, { FAILED_APPLIES: '9' });
    assert.equal(failed, 'apply');
    assert.equal(terraformCommands(calls).filter((command) => command === 'apply').length, 3);
  });

  it('names only npm scripts that exist, and says where its log goes', () => {
    const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
    for (const { args } of config.steps.filter(({ args }) => args[0] === 'run'))
      assert.ok(args[1] in scripts);
    assert.match(scripts.package, /^npm run build && /);
    assert.equal(config.options.logging, 'CLOUD_LOGGING_ONLY');
  });
});
