import assert from 'node:assert/strict';
import sinon from 'sinon';
import { exportProject } from '../../shared/inspect/export.ts';
import { BUDGET_MS } from '../../shared/engine/ports/index.ts';
import { temporaryRouteName } from '../../shared/model/derived-names.ts';
import { entriesOf, planOf } from '../cli/support/planning.ts';
import { assertFailed, assertSucceeded, createWorld, peer, route } from '../engine/world.ts';
import { delayed, engineBeside, FORBIDDEN, messageOf, NO_ANSWER, timed } from './stage.ts';

const OLD_ROUTE = { name: 'web', destRange: '192.168.0.0/24', nextHopIp: '10.0.0.9' };
const LEAVES_ITS_CHANGE = { failOperation: 'internal', leaveChange: true };

/** Fails every read of a route from the first change on, for `ms`. */
function failReadsAfterChange(world, error, ms = Infinity) {
  let until;
  world.simulator.onChange(({ at }) => (until ??= at + ms));
  world.simulator.intercept(({ method }) =>
    method === 'getRoute' && world.clock.now() < until ? { error } : undefined,
  );
}

describe('a change that a broken operation left behind', () => {
  it('is reported even if the timeout has run out', async () => {
    const world = createWorld();
    world.simulator.inject('insertRoute', LEAVES_ITS_CHANGE);
    assertSucceeded(await world.run(route('web', { timeout: 1 })));
  });

  it('is not made again while reads lag', async () => {
    const world = createWorld({ simulator: { readLagMs: 3000 } });
    await world.run(peer('core', 'shop'));
    world.simulator.inject('updatePeering', LEAVES_ITS_CHANGE);
    const update = {
      action: 'peering.update',
      network: 'core',
      peerNetwork: 'shop',
      exportCustomRoutes: true,
    };
    assertSucceeded(await world.run(update));
    assert.equal(world.writes().filter(({ method }) => method === 'updatePeering').length, 1);
  });

  it('counts as made, with a warning, if Compute cannot be read to confirm it', async () => {
    const world = createWorld();
    world.simulator.inject('insertRoute', LEAVES_ITS_CHANGE);
    failReadsAfterChange(world, FORBIDDEN);
    const result = await world.run(route('web'));
    assertFailed(result, 'permission_denied');
    assert.deepEqual([result.changed, result.warnings.map(({ code }) => code)], [true, ['UNCONFIRMED']]);
  });
});

describe('a call that got no answer', () => {
  it('keeps its requestId and its locks while it may still arrive', async () => {
    const world = createWorld();
    const send = sinon.stub(world.compute, 'send').callThrough();
    send.onFirstCall().callsFake(async (...args) => {
      void world.clock.sleep(19_000).then(() => send.wrappedMethod(...args));
      return NO_ANSWER;
    });
    world.simulator.inject('insertRoute', { error: 'notReady' });
    const results = await world.runAll([route('web'), { action: 'route.delete', name: 'web' }]);
    results.forEach((result) => assertSucceeded(result));
    assert.equal(world.simulator.route('acme/web'), undefined);
  });

  it('does not let the copies of a nudge multiply while it is being sent', async () => {
    const world = createWorld();
    const compute = delayed(world.compute, (method) => method === 'send' && world.clock.sleep(2000));
    void engineBeside(world, { compute }).submit(messageOf(world, route('web', { id: 'web' })));
    await world.clock.advance(100);
    for (let copy = 0; copy < 5; copy++)
      await world.queue.bus.publish('requests', { id: 'web' }, { nudge: 'true' });
    await world.runToRest();
    assertSucceeded(world.result('web'));
    assert.equal(world.queue.bus.usage.delayed, 0);
  });
});

describe('an operation that fails and vanishes every time', () => {
  it('ends its request at the timeout', async () => {
    const world = createWorld({ simulator: { operationRetentionMs: 0 } });
    world.simulator.inject('insertRoute', { failOperation: 'internal' }, Infinity);
    assertFailed(
      await world.run(route('web', { timeout: 60 })),
      'timed_out',
      /neither the operation nor its change/,
    );
  });
});

describe('reads that lag', () => {
  it('do not mislead the next request when this one ends on a failed read', async () => {
    const world = createWorld({ simulator: { readLagMs: 3000 } });
    failReadsAfterChange(world, 'unavailable', 1);
    const create = world.send(route('web', { timeout: 1 }));
    const remove = world.send({ action: 'route.delete', network: 'core', destRange: '192.168.0.0/24' });
    await world.runToRest();
    assert.equal(world.result(create).changed, true);
    assertSucceeded(world.result(remove));
    assert.equal(world.simulator.route('acme/web'), undefined);
  });

  it('do not hide a temporary route when someone deletes the old one meanwhile', async () => {
    const world = createWorld({ simulator: { readLagMs: 3000 } });
    world.simulator.addRoute('acme/core', OLD_ROUTE);
    await world.clock.advance(3000);
    world.send(route('web', { id: 'swap', replace: true, timeout: 1 }));
    await world.clock.advance(1000);
    world.simulator.removeRoute('acme/web');
    world.simulator.inject('insertRoute', { error: 'notReady' });
    await world.runToRest();
    assertSucceeded(world.result('swap'));
    assert.deepEqual(
      world.simulator.staticRoutes('acme/core').filter(({ name }) => name.includes('tmp')),
      [],
    );
  });
});

describe('a replacement that may no longer read its routes', () => {
  it('names the temporary route that it leaves', async () => {
    const world = createWorld();
    world.simulator.addRoute('acme/core', OLD_ROUTE);
    failReadsAfterChange(world, FORBIDDEN);
    const result = await world.run(route('web', { replace: true }));
    const temporary = world.simulator.staticRoutes('acme/core').find(({ name }) => name.includes('tmp'));
    assertFailed(result, 'permission_denied', new RegExp(temporary.name));
  });
});

describe('a new CONSENSUS peering', () => {
  it('needs no other option for its two sides to mirror each other', async () => {
    const world = createWorld();
    const request = peer('core', 'shop', { updateStrategy: 'CONSENSUS' });
    assertSucceeded(await world.run(request));
    assertSucceeded(await world.run(request), false);
  });
});

describe("a hub's spokes, published together", () => {
  it('cost at most 25 reads and 12 writes each, since they do not race for the first grant', async () => {
    const spokes = Array.from({ length: 30 }, (_, index) => (index % 2 ? `a${index}` : `z${index}`));
    const world = createWorld({ networks: ['core', ...spokes] });
    (await world.runAll(spokes.map((spoke) => peer('core', spoke)))).forEach((result) =>
      assertSucceeded(result),
    );
    const { reads, writes } = world.queue.store.usage;
    assert.ok(
      reads <= 25 * spokes.length && writes <= 12 * spokes.length,
      `${reads} reads, ${writes} writes`,
    );
  });
});

describe('a handler', () => {
  it('waits for the other reads of a grant when one of them fails', async () => {
    const world = createWorld();
    const store = delayed(world.queue.store, async (method, query) => {
      if (method !== 'query' || query.orderBy !== 'rank') return;
      if (query.any.values.includes('route acme/web')) throw new Error('The store is down');
      await world.clock.sleep(5000);
    });
    // The first stays in line, so the second grant chooses both, and looks for the rivals of each.
    const submit = (name) =>
      engineBeside(world, { store }).submit(messageOf(world, route(name, { id: name })));
    await assert.rejects(submit('web'));
    const handled = submit('vpn');
    assert.equal(await timed(world, handled), 5000);
    await assert.rejects(handled, /The store is down/);
  });

  it("does not wait past its budget for another handler's grant", async () => {
    const world = createWorld();
    const stallsMs = [600_000];
    const store = delayed(
      world.queue.store,
      (method) => method === 'query' && world.clock.sleep(stallsMs.pop() ?? 0),
    );
    const engine = engineBeside(world, { store });
    void engine.submit(messageOf(world, route('first', { id: 'first' })));
    await world.clock.advance(1000);
    const tookMs = await timed(world, engine.submit(messageOf(world, route('second', { id: 'second' }))));
    assert.ok(tookMs <= BUDGET_MS, `it took ${tookMs} ms`);
    await world.runToRest();
    assertSucceeded(world.result('second'));
  });
});

describe('routes with rivals', () => {
  const RULE = 'projects/acme/regions/us-east1/forwardingRules/firewall';
  const FIREWALL = { nextHopIlb: '10.0.0.9' };
  const PROXY = { nextHopIlb: '10.0.0.10' };
  const LEFTOVER = temporaryRouteName('projects/acme/global/networks/core', 'web');
  const swap = (fields) => route('web', { replace: true, ...fields });
  const deleteRange = (fields) => ({
    action: 'route.delete',
    network: 'core',
    destRange: OLD_ROUTE.destRange,
    ...fields,
  });
  const written = (world) => world.writes().map(({ target }) => target.split('/').at(-1));

  function worldWith(routes, simulator = {}) {
    const world = createWorld({ simulator: { anyNextHop: true, ...simulator } });
    for (const [name, fields] of Object.entries(routes))
      world.simulator.addRoute('acme/core', { name, destRange: OLD_ROUTE.destRange, ...fields });
    return world;
  }

  it('do not confuse a swap whose list shows the temporary route before a read of it does', async () => {
    const world = worldWith({ web: { ...FIREWALL, priority: 5 } }, { readLagMs: 3000 });
    await world.clock.advance(3000);
    const listRoutes = world.compute.listRoutes;
    sinon
      .stub(world.compute, 'listRoutes')
      .callsFake((...args) => world.clock.sleep(4000).then(() => listRoutes(...args)));
    assertSucceeded(await world.run(swap({ ...FIREWALL, priority: 5, description: 'new' })));
    assert.deepEqual([written(world), world.simulator.writes], [[LEFTOVER, 'web', 'web', LEFTOVER], 4]);
  });

  it('are read even if a leftover temporary route has just the new content', async () => {
    const world = worldWith({
      web: { ...FIREWALL, priority: 1002 },
      [LEFTOVER]: { ...FIREWALL, priority: 1000 },
      standby: { nextHopIp: '10.0.0.6', priority: 1001 },
    });
    assertFailed(await world.run(swap({ ...FIREWALL, priority: 1000 })), 'conflict', /carries some of it/);
    assert.deepEqual(written(world), []);
  });

  it('stop a swap in which a balancer drops out if the old rule and the new address are one', async () => {
    const world = worldWith({ web: { nextHopIlb: RULE, priority: 998 }, proxy: { ...PROXY, priority: 999 } });
    assertFailed(await world.run(swap({ ...FIREWALL, priority: 999 })), 'conflict', /proxy/);
    assert.deepEqual(written(world), []);
  });

  it('are deleted last if a route that stays may lead to the same machine under another name', async () => {
    const world = worldWith({
      a: { nextHopInstance: 'projects/acme/zones/us-east1-b/instances/nat' },
      b: { nextHopIlb: RULE, priority: 1001 },
      c: { nextHopVpnTunnel: 'projects/acme/regions/us-east1/vpnTunnels/office' },
      stays: { nextHopIp: '10.0.0.5', destRange: '192.168.0.0/16' },
    });
    assertSucceeded(await world.run(deleteRange()));
    assert.deepEqual(written(world), ['b', 'c', 'a']);
  });

  it('take turns on a leftover temporary route that one request matches and another owns', async () => {
    const elsewhere = { destRange: '192.168.1.0/24', nextHopIp: '10.0.0.5' };
    const world = worldWith({ web: elsewhere, [LEFTOVER]: { nextHopIp: '10.0.0.5' } });
    const results = await world.runAll([deleteRange(), swap({ ...elsewhere, description: 'new' })]);
    results.forEach((result) => assertSucceeded(result, result.changed));
    assert.deepEqual(
      world.writes().filter(({ outcome }) => outcome === 'failed'),
      [],
    );
  });

  it('stay while a swap counts on them to take the traffic of a leftover temporary route', async () => {
    const wide = { destRange: '192.168.0.0/16', nextHopIp: '10.0.0.6' };
    const elsewhere = { destRange: '172.16.0.0/24', nextHopIp: '10.0.0.5' };
    const world = worldWith({ web: elsewhere, [LEFTOVER]: { nextHopIp: '10.0.0.6' }, wide });
    world.send(swap({ ...elsewhere, description: 'new' }));
    await world.clock.advance(1000);
    await world.run({ action: 'route.delete', name: 'wide', network: 'core' });
    assert.deepEqual(written(world), [LEFTOVER, LEFTOVER, 'web', 'web', LEFTOVER, 'wide']);
  });

  it('make a plan unsure of a refused swap if another entry moves the rival', async () => {
    const world = worldWith({ web: FIREWALL, other: PROXY });
    const [refused] = await planOf(world, [
      swap({ ...FIREWALL, description: 'new' }),
      { action: 'route.delete', name: 'other' },
    ]);
    assert.deepEqual(
      [refused.error.code, refused.warnings.map(({ code }) => code)],
      ['conflict', ['ORDER_UNSURE']],
    );
  });
});

describe('a swap past its return, whose operations fail and vanish every time', () => {
  it('ends after its timeout, and names the temporary route', async () => {
    const world = createWorld({ simulator: { operationRetentionMs: 0, anyNextHop: true } });
    world.simulator.addRoute('acme/core', OLD_ROUTE);
    world.simulator.inject(({ body }) => body?.name === 'web', { failOperation: 'internal' }, Infinity);
    assertFailed(
      await world.run(route('web', { replace: true, timeout: 60 })),
      'timed_out',
      /-vpcq-tmp-\w+ stays/,
    );
  });
});

describe('the export of a CONSENSUS pair that takes an entry for each side', () => {
  it('switches neither side before both exist', async () => {
    const world = createWorld();
    await world.runAll([
      peer('core', 'shop', { exportCustomRoutes: true, bothSides: false }),
      peer('shop', 'core', { bothSides: false }),
    ]);
    await world.run(peer('core', 'shop', { updateStrategy: 'CONSENSUS' }));
    const entries = entriesOf(JSON.stringify((await exportProject(world.compute, 'acme')).manifest));
    const waitsOf = (id) =>
      entries.find((entry) => entry.id === id).request.after.flatMap((other) => [other, ...waitsOf(other)]);
    for (const id of ['update-core-shop', 'update-shop-core'])
      assert.ok(
        ['peer-core-shop', 'peer-shop-core'].every((create) => waitsOf(id).includes(create)),
        id,
      );
  });
});

describe('a route that meets a full quota just as a swap gives its spare route back', () => {
  it('tries again, though it has used up tries on a busy network', async () => {
    const world = createWorld({ simulator: { anyNextHop: true } });
    world.simulator.addRoute('acme/core', OLD_ROUTE);
    world.send(route('web', { id: 'swap', replace: true }));
    await world.clock.runUntil(() => world.result('swap') !== undefined, 600_000);
    const message = "Quota 'STATIC_ROUTES_PER_NETWORK' exceeded.  Limit: 3.0 globally.";
    world.simulator.inject('insertRoute', { error: 'peeringBusy' }, 3);
    world.simulator.inject('insertRoute', {
      failOperation: { code: 'QUOTA_EXCEEDED', status: 403, message },
    });
    assertSucceeded(await world.run(route('vpn')));
  });
});

describe('a route that is refused for the quota again and again', () => {
  const message = "Quota 'STATIC_ROUTES_PER_NETWORK' exceeded.  Limit: 3.0 globally.";
  const OVER_QUOTA = { failOperation: { code: 'QUOTA_EXCEEDED', status: 403, message } };
  const VPN = route('vpn', { id: 'vpn', destRange: '192.168.1.0/24' });
  const swapTo = (nextHopIp) => route('web', { replace: true, nextHopIp });
  const until = (world, isTrue) => world.clock.runUntil(isTrue, 600_000);

  function stage(simulator = {}) {
    const world = createWorld({ simulator: { anyNextHop: true, ...simulator } });
    world.simulator.addRoute('acme/core', OLD_ROUTE);
    return world;
  }

  /** Compute answers no question about the operation that starts next, for `ms`. */
  async function hideNextOperation(world, ms) {
    const count = world.writes().length;
    const end = world.clock.now() + ms;
    world.simulator.intercept((call) => {
      const name = world.writes()[count]?.name;
      const isAsked = name !== undefined && JSON.stringify(call).includes(name);
      return isAsked && world.clock.now() < end ? { error: 'unavailable' } : undefined;
    });
    await until(world, () => world.writes().length > count);
  }

  it('waits for a swap that has the spare route and does not know it yet', async () => {
    const world = stage({ quotas: { staticRoutesPerNetwork: 3 } });
    world.send(swapTo('10.0.0.5'));
    await hideNextOperation(world, 100_000);
    await world.clock.advance(10_000);
    assertSucceeded(await world.run(VPN));
  });

  it('goes on trying if a whole swap has run between two of its looks', async () => {
    const world = stage();
    const first = world.send(swapTo('10.0.0.5'));
    await until(world, () => world.result(first) !== undefined);
    const before = world.writes().length;
    world.simulator.inject('insertRoute', OVER_QUOTA, 4);
    world.send(VPN);
    await until(world, () => world.writes().length === before + 3);
    await hideNextOperation(world, 100_000);
    assertSucceeded(await world.run(swapTo('10.0.0.6')));
    assertSucceeded(world.result('vpn'));
  });

  it('fails after four tries if no swap has used a spare route since the first', async () => {
    const world = stage();
    const swap = world.send(swapTo('10.0.0.5'));
    await until(world, () => world.result(swap) !== undefined);
    const before = world.writes().length;
    world.simulator.inject('insertRoute', OVER_QUOTA, 100);
    assertFailed(await world.run(VPN), 'quota_exceeded');
    assert.equal(world.writes().length, before + 4);
  });
});

describe('a late update of a CONSENSUS pair', () => {
  it('is superseded, and not in conflict, if two later requests have overruled a side each', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop', { updateStrategy: 'CONSENSUS' }));
    const update = { action: 'peering.update', network: 'core', peerNetwork: 'shop' };
    const late = messageOf(world, { id: 'late', ...update, bothSides: true, exportCustomRoutes: false });
    await world.clock.advance(1000);
    for (const bothSides of [false, true])
      await world.run({ ...update, bothSides, exportCustomRoutes: true });
    await timed(world, engineBeside(world).submit(late));
    await world.runToRest();
    assert.equal(world.result('late').state, 'superseded');
  });
});

describe('a swap that was sent from inside a hold', () => {
  it('names its temporary route if the hold starts between two of its turns', async () => {
    const world = createWorld({ simulator: { anyNextHop: true } });
    world.simulator.addRoute('acme/core', OLD_ROUTE);
    failReadsAfterChange(world, { status: 503, reason: 'backendError', message: 'Unavailable.' });
    const swap = route('web', { id: 'swap', destRange: OLD_ROUTE.destRange, replace: true });
    await world.queue.bus.publish('requests', swap, { hold: 'freeze' });
    await world.clock.advance(1000);
    world.send({ id: 'freeze', action: 'network.hold', networks: ['core'] });
    await world.clock.advance(55_000);
    assertFailed(world.result('swap'), 'conflict');
    const temporary = temporaryRouteName('projects/acme/global/networks/core', 'web');
    assert.ok(world.result('swap').error.message.includes(temporary));
  });
});
