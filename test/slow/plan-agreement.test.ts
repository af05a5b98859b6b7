import assert from 'node:assert/strict';
import { checkAgreement } from '../cli/support/agreement.ts';

describe('plan beside apply', () => {
  it('agrees on 1,000 random manifests, which meet every effect and refusal', async () => {
    const plans = [];
    for (let seed = 1000; seed < 2000; seed++) plans.push(await checkAgreement(seed));
    const unsure = plans.filter(({ length }) => length === 0).length;
    assert.ok(unsure < 100, `${unsure} plans were not compared, for their order was unsure`);

    const seen = plans
      .flat()
      .flatMap(({ changes, error }) => [...changes.map(({ effect }) => effect), error?.code ?? []].flat());
    assert.deepEqual(
      new Set(seen),
      new Set([
        'create',
        'update',
        'replace',
        'delete',
        'ask-to-delete',
        'conflict',
        'not_found',
        'not_allowed',
        'rejected',
        'dependency_failed',
      ]),
    );
  });
});
