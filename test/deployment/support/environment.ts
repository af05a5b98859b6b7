import { readFileSync } from 'node:fs';

const expectations = readFileSync('terraform/tests/functions.tftest.hcl', 'utf8');

/** The functions' variables in a first deployment. `terraform test` holds the plan to this very list. */
export const plannedEnvironment = Object.fromEntries(
  [...expectations.matchAll(/^ +([A-Z_]+) += "(.*)"$/gm)].map(([, name, value]) => [name, value]),
);
