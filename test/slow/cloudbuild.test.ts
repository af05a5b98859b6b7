import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { CloudBuild, config } from '../deployment/support/cloud-build.ts';
import { outputs } from '../deployment/support/terraform.ts';

describe('the Cloud Build run', () => {
  let checkout;
  const build = (substitutions, env) => checkout.submit(substitutions, env);
  const callsOf = (tool, calls) => calls.filter((call) => call.startsWith(`${tool} `));
  const terraformCommands = (calls) =>
    calls.flatMap((call) => /^terraform (init|plan|apply)/.exec(call)?.[1] ?? []);
  const planOf = (calls) => callsOf('terraform plan', calls)[0];

  beforeEach(() => (checkout = new CloudBuild()));
  afterEach(() => checkout.remove());

  it('checks and packages the code, applies the plan that it showed, and ends with the doctor', () => {
    const { failed, calls } = build();
    assert.equal(failed, undefined);
    assert.deepEqual(
      calls.filter((call) => !/^(date|docker|terraform output)/.test(call)),
      [
        'npm ci --ignore-scripts',
        'npm run package',
        'npm run lint',
        'npm test',
        'terraform init -backend-config=bucket=acme-vpcq-vpcq-state -backend-config=prefix=vpcq',
        'terraform plan -lock-timeout=20m -destroy=false -var-file=deployments/acme-vpcq.tfvars -var=project_id=acme-vpcq -out=vpcq.tfplan',
        'terraform apply -lock-timeout=20m vpcq.tfplan',
        'node dist/cli/main.js doctor --project acme-vpcq --expect-version abc123',
      ],
    );
    assert.match(checkout.read('terraform/backend.tf'), /backend "gcs" \{\}/);
  });

  it('neither applies nor locks with _PLAN_ONLY', () => {
    const { failed, calls } = build({ _PLAN_ONLY: 'true' });
    assert.equal(failed, undefined);
    assert.deepEqual(terraformCommands(calls), ['init', 'plan']);
    assert.match(planOf(calls), /-lock=false/);
    assert.deepEqual(callsOf('node', calls), []);
  });

  it('plans a removal with _DESTROY, and carries it out unless _PLAN_ONLY is set too', () => {
    const { failed, calls } = build({ _DESTROY: 'true' });
    assert.equal(failed, undefined);
    assert.match(planOf(calls), /-destroy=true/);
    assert.deepEqual(terraformCommands(calls), ['init', 'plan', 'apply']);
    assert.deepEqual(callsOf('node', calls), []);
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

  it('names only npm scripts and Terraform outputs that exist, and says where its log goes', () => {
    const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
    const { calls } = build();
    for (const call of callsOf('npm run', calls)) assert.ok(call.split(' ')[2] in scripts, call);
    for (const call of callsOf('terraform output -raw', calls))
      assert.ok(outputs.includes(call.split(' ')[3]), call);
    assert.match(scripts.package, /^npm run build && /);
    assert.equal(config.options.logging, 'CLOUD_LOGGING_ONLY');
  });

  describe("with the deployer's rights", () => {
    it('runs no install script, compiler, linter or test', () => {
      const containers = callsOf('docker', build().calls);
      assert.equal(checkout.read('npm-as-deployer'), 'ci --ignore-scripts\n');
      assert.equal(containers.length, 2);
      for (const call of containers)
        assert.match(call, /^docker run --rm --interactive --network none --workdir \S+ node:24 /);
    });

    it('takes back nothing from the containers but the built code', () => {
      assert.equal(build({}, { STRAY_FILE: 'terraform/stray.tf' }).failed, undefined);
      assert.equal(checkout.read('terraform/stray.tf'), undefined);
    });

    for (const command of ['run package', 'run lint', 'test']) {
      it(`deploys nothing when npm ${command} fails`, () => {
        const { failed, calls } = build({}, { FAILING_NPM: command });
        assert.notEqual(failed, undefined);
        assert.deepEqual(terraformCommands(calls), []);
      });
    }
  });

  describe('after a failed apply', () => {
    it('plans afresh and applies again, in case a new API was not ready', () => {
      const { failed, calls } = build({}, { APPLIES: 'failed' });
      assert.equal(failed, undefined);
      assert.deepEqual(terraformCommands(calls), ['init', 'plan', 'apply', 'plan', 'apply']);
    });

    it('fails after the third', () => {
      const { failed, calls } = build({}, { APPLIES: 'failed failed failed' });
      assert.equal(failed, 'apply');
      assert.equal(callsOf('terraform apply', calls).length, 3);
    });

    it('says how to remove an index that the state has lost, since no retry can help', () => {
      const { stderr, calls } = build({}, { APPLIES: 'index index index' });
      assert.match(stderr, /gcloud firestore indexes composite list --project acme-vpcq/);
      assert.equal(callsOf('terraform apply', calls).length, 1);
    });
  });

  describe('beside another build', () => {
    function assertStops({ stderr, calls }, applies) {
      assert.match(stderr ?? 'The build is green.', /submit the newest commit again/);
      assert.equal(callsOf('terraform apply', calls).length, applies);
    }

    it('stops when a newer one has made its plan stale', () => {
      assertStops(build({}, { APPLIES: 'stale:3000' }), 1);
    });

    it('stops when its plan is stale and it cannot tell who did that', () => {
      assertStops(build({}, { APPLIES: 'stale:' }), 1);
    });

    it('stops when a newer one deployed before it even planned', () => {
      checkout.write('state', '3000');
      assertStops(build(), 0);
    });

    for (const [other, state] of [
      ['a newer one deploys', '3000'],
      ['a removal runs', ''],
    ]) {
      it(`stops when ${other} while it waits to try again`, () => {
        checkout.standIn('sleep', `printf '${state}' >"$SANDBOX/state"`);
        assertStops(build({}, { APPLIES: 'failed' }), 1);
      });
    }

    it('goes on when an older one has made its plan stale', () => {
      const { failed, calls } = build({}, { APPLIES: 'stale:1000' });
      assert.equal(failed, undefined);
      assert.deepEqual(terraformCommands(calls), ['init', 'plan', 'apply', 'plan', 'apply']);
    });

    it('still shows its plan with _PLAN_ONLY', () => {
      checkout.write('state', '3000');
      assert.equal(build({ _PLAN_ONLY: 'true' }).failed, undefined);
    });
  });

  describe('in its last step', () => {
    it("points the doctor at the deployment's prefix and database", () => {
      build();
      assert.equal(checkout.read('doctor'), 'net (default)\n');
    });

    it('expects the version of the archive that the settings name', () => {
      checkout.writeArchive('terraform/our own.zip', { 'build-id': 'def456' });
      assert.match(build({}, { ARCHIVE: 'our own.zip' }).calls.at(-1), /--expect-version def456$/);
    });

    it('fails on an archive that has no version', () => {
      checkout.writeArchive('packed.zip', { 'package.json': '{}' });
      assert.match(build().stderr ?? 'The build is green.', /has no build-id/);
    });

    it('gives new grants time to work', () => {
      const { failed, calls } = build({}, { FAILED_DOCTORS: '2' });
      assert.equal(failed, undefined);
      assert.equal(callsOf('node', calls).length, 3);
    });

    it('fails when the doctor keeps finding a fault', () => {
      assert.equal(build({}, { FAILED_DOCTORS: '9' }).failed, 'doctor');
    });
  });
});
