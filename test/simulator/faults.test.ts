import assert from 'node:assert/strict';
import { ConnectionLost } from '../../simulator/index.ts';
import { assertRefused, busyMessage, path, stage } from './stage.ts';

describe('simulator: faults', () => {
  for (const [error, ...expected] of [
    ['internal', 500, 'internalError', /Internal error/],
    ['unavailable', 503, 'backendError', /unavailable/],
    ['rateLimit', 403, 'rateLimitExceeded', 'Rate Limit Exceeded'],
    ['inFlight', 403, 'rateLimitExceeded', 'Rate Limit Exceeded'],
    ['notReady', 400, 'resourceNotReady', `The resource '${path('a')}' is not ready`],
    ['routeBusy', 400, 'badRequest', busyMessage('route')],
    [{ status: 429, reason: 'slow', message: 'Slow down' }, 429, 'slow', 'Slow down'],
  ]) {
    it(`answers with ${JSON.stringify(error)} as often as asked`, async () => {
      const s = stage();
      s.simulator.inject('addPeering', { error }, 2);
      assert.equal((await s.call('GET', 'networks/a')).status, 200);
      await assertRefused(s.add('a', 'b'), ...expected);
      await assertRefused(s.add('a', 'b'), ...expected);
      assert.equal((await s.add('a', 'b')).status, 200);
    });
  }

  for (const [fault, answer, made] of [
    [{ error: 'unavailable' }, 503, false],
    [{ error: 'unavailable', afterEffect: true }, 503, true],
    [{ loseRequest: true }, ConnectionLost, false],
    [{ loseReply: true }, ConnectionLost, true],
    [{ failOperation: 'notReady' }, 200, false],
    [{ failOperation: 'notReady', leaveChange: true }, 200, true],
  ]) {
    it(`${made ? 'makes' : 'does not make'} the change under ${JSON.stringify(fault)}`, async () => {
      const s = stage();
      s.simulator.inject('insertRoute', fault);
      assert.equal(
        await s.insert('r').then(
          (reply) => reply.status,
          (error) => error.constructor,
        ),
        answer,
      );
      s.tick(1000);
      assert.equal(s.simulator.route('acme/r') !== undefined, made);
      assert.equal(s.simulator.operations[0]?.error?.code, fault.failOperation && 'RESOURCE_NOT_READY');
    });
  }

  it('shows every call to an interceptor until it is removed', async () => {
    const s = stage();
    const seen = [];
    const remove = s.simulator.intercept(
      ({ method, write, target }) => void seen.push([method, write, target]),
    );
    await s.add('a', 'b');
    await s.get('routes');
    remove();
    await s.get('routes');
    assert.deepEqual(seen, [
      ['addPeering', true, path('a')],
      ['listRoutes', false, 'projects/acme'],
    ]);
  });
});
