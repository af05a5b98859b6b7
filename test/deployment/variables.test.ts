import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { BUDGET_MS } from '../../shared/engine/ports/index.ts';
import { DEFAULT_LEASE_SECONDS, DEFAULT_SETTLE_SECONDS } from '../../shared/engine/settings.ts';
import {
  readCommandConfig,
  readFunctionConfig,
  REQUIRED_VARIABLES,
  VARIABLES,
} from '../../shared/google/config.ts';
import { parseAllowList } from '../../shared/request/rights/policy.ts';
import { plannedEnvironment } from './support/environment.ts';
import { locals, variables } from './support/terraform.ts';

describe("the functions' variables", () => {
  it('include each one that the code requires', () => {
    for (const name of REQUIRED_VARIABLES) assert.ok(name in locals.environment, name);
  });

  it("include none that the code does not read, but for the platform's own", () => {
    const unread = Object.keys(locals.environment).filter((name) => !VARIABLES.includes(name));
    assert.deepEqual(unread, ['LOG_EXECUTION_ID']);
  });

  it('have values that the functions start with', () => {
    const { tasks, settings } = readFunctionConfig(plannedEnvironment);
    assert.equal(tasks.queue, 'projects/acme-vpcq/locations/europe-west1/queues/vpcq-retries');
    assert.deepEqual(settings.policy, {
      allowedProjects: ['acme-net', 'acme-shop'],
      allowedPeerProjects: [],
    });
  });

  it('have teams that the functions read as they were meant', () => {
    // `terraform test` holds the plan to this file.
    const VPCQ_TEAMS = readFileSync('terraform/tests/teams.txt', 'utf8');
    assert.deepEqual(readFunctionConfig({ ...plannedEnvironment, VPCQ_TEAMS }).settings.teams, {
      edge: { allowedProjects: ['acme-net'], allowedPeerProjects: ['acme-shop'], hubs: [] },
      shop: {
        allowedProjects: ['acme-shop'],
        allowedPeerProjects: [],
        hubs: ['projects/acme-net/global/networks/core'],
      },
    });
  });

  it("default to the code's values, so that the command finds a plain deployment", () => {
    const { prefix, database } = readCommandConfig({});
    assert.deepEqual(
      ['prefix', 'database', 'lease_seconds', 'settle_seconds'].map((name) => variables[name].default),
      [prefix, database, DEFAULT_LEASE_SECONDS, DEFAULT_SETTLE_SECONDS],
    );
  });

  it('take only allow-list entries that the code takes too', () => {
    const isTaken = (entry) => new RegExp(locals.project_pattern).test(entry);
    const usual = ['acme-net', 'acme-*', '*', '*-prod', 'example.com:acme', 'example.com:*', '*:acme'];
    const odd = ['123456789012', 'Acme', 'acme-', 'acme_net', 'example:acme', 'a..b:acme', '.com:acme', 'a'];
    for (const entry of usual) assert.ok(isTaken(entry), entry);
    for (const entry of [...usual, ...odd].filter(isTaken)) assert.deepEqual(parseAllowList(entry), [entry]);
  });
});

describe("Terraform's time limits", () => {
  it("start from the code's budget", () => {
    assert.equal(locals.budget_seconds * 1000, BUDGET_MS);
  });
});
