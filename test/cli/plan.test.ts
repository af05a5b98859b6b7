import assert from 'node:assert/strict';
import { stripVTControlCharacters } from 'node:util';
import { renderPlan } from '../../cli/commands/plan-screen.ts';
import { createWorld, peer, route } from '../engine/world.ts';
import { checkAgreement } from './support/agreement.ts';
import { CONSENSUS, planOf } from './support/planning.ts';

const codes = (plan) => plan.map(({ warnings }) => warnings.map(({ code }) => code));
const outcomes = (plan) => plan.map(({ outcome, error }) => error?.code ?? outcome);
const effects = (plan) => plan.map(({ changes }) => changes.map(({ effect, name }) => `${effect} ${name}`));
const textOf = (plan) => stripVTControlCharacters(renderPlan(plan, 'net.yaml').join('\n'));

describe('plan', () => {
  it('agrees with a real run, for random manifests on random live states', async () => {
    for (let seed = 0; seed < 20; seed++) await checkAgreement(seed);
  });

  it('shows each kind of change as a diff, with its line', async () => {
    const world = createWorld({ simulator: { anyNextHop: true } });
    await world.runAll([
      peer('core', 'shop'),
      route('egress', { tags: ['web'] }),
      route('old', { priority: 0 }),
    ]);
    const plan = await planOf(world, [
      peer('core', 'shop', { exportCustomRoutes: true }),
      peer('core', 'blog', { bothSides: false }),
      route('egress', {
        nextHopGateway: 'default-internet-gateway',
        priority: 0,
        tags: ['web'],
        replace: true,
      }),
      { action: 'route.delete', name: 'old' },
      { action: 'route.delete', name: 'gone' },
      { action: 'peering.update', network: 'blog', name: 'none', exportCustomRoutes: true },
    ]);
    assert.equal(
      textOf(plan),
      `  # net.yaml:1  peering.create
  ~ peering core-shop on acme/core → acme/shop
      ~ exportCustomRoutes = false → true
  ~ peering shop-core on acme/shop → acme/core
      ~ importCustomRoutes = false → true

  # net.yaml:2  peering.create
  + peering core-blog on acme/core → acme/blog
  ! warning: Peering core-blog would stay INACTIVE: acme/blog has no peering to acme/core. Set bothSides, or have its owner add one.

  # net.yaml:3  route.create
  ~ route egress on acme/core  # replaced with no gap, by way of a temporary route
      - nextHopIp      = "10.0.0.5"
      ~ priority       = 1000 → 0
      + nextHopGateway = "projects/acme/global/gateways/default-internet-gateway"

  # net.yaml:4  route.delete
  - route old on acme/core
      - destRange = "192.168.0.0/24"
      - nextHopIp = "10.0.0.5"
      - priority  = 0
      ⇄ gives traffic to route default-route-980e83eda7506b53 (0.0.0.0/0, priority 1000, to default-internet-gateway)
      ⇄ gives traffic to route egress (192.168.0.0/24, priority 0, to default-internet-gateway)

  # net.yaml:6  peering.update
  ✗ refused (not_found): Network acme/blog has no peering none. Use peering.create to make it.

Plan: 1 to create, 3 to change, 1 to delete. 1 request would be refused. 1 request needs no change. 1 warning.`,
    );
  });

  it('keeps a description from acting on the terminal', async () => {
    const plan = await planOf(createWorld(), [route('web', { description: 'a\u001b[2J\u009b\nb' })]);
    assert.ok(renderPlan(plan, '-').some((line) => line.endsWith(String.raw`"a\u001b[2J\u{9b}\nb"`)));
  });

  it('lets later requests see earlier ones', async () => {
    const plan = await planOf(createWorld(), [
      peer('core', 'shop', { id: 'made' }),
      { action: 'peering.delete', network: 'core', name: 'core-shop', bothSides: true, after: 'made' },
      route('web'),
      route('web', { priority: 5 }),
    ]);
    assert.deepEqual(effects(plan).slice(1), [['delete shop-core', 'delete core-shop'], ['create web'], []]);
    assert.equal(plan[3].error.code, 'conflict');
  });

  it('refuses what names a missing network, and what waits for that', async () => {
    const plan = await planOf(createWorld(), [
      peer('nowhere', 'core', { id: 'first' }),
      peer('shop', 'nowhere', { bothSides: false }),
      route('web', { network: 'nowhere' }),
      route('later', { after: 'first' }),
    ]);
    assert.deepEqual(outcomes(plan), ['not_found', 'not_found', 'not_found', 'dependency_failed']);
  });

  it("refuses to delete a subnet's route", async () => {
    const world = createWorld();
    const { name } = world.simulator.routes('acme/core').find(({ nextHopNetwork }) => nextHopNetwork);
    assert.deepEqual(outcomes(await planOf(world, [{ action: 'route.delete', name }])), ['rejected']);
  });

  it('applies the allow-lists, to a project named by its number too', async () => {
    const world = createWorld({ networks: ['core', 'data/lake'] });
    world.simulator.addProject('data', { number: '4242' });
    const requests = [peer('core', '4242/lake')];
    assert.equal((await planOf(world, requests))[0].changes[1].network, 'projects/data/global/networks/lake');
    const [refused] = await planOf(world, requests, { allowedProjects: ['acme'], allowedPeerProjects: [] });
    assert.match(refused.error.message, /^Project data .* VPCQ_ALLOWED_PROJECTS/);
  });

  it('does not call a side INACTIVE when a later request adds the other', async () => {
    const sides = [peer('core', 'shop', { bothSides: false }), peer('shop', 'core', { bothSides: false })];
    assert.deepEqual(codes(await planOf(createWorld(), sides)), [[], []]);
  });

  it('shows that one side of a CONSENSUS peering only asks for its removal', async () => {
    const world = createWorld();
    await world.run(peer('core', 'shop', CONSENSUS));
    const plan = await planOf(world, [{ action: 'peering.delete', network: 'core', peerNetwork: 'shop' }]);
    assert.deepEqual([effects(plan), codes(plan)], [[['ask-to-delete core-shop']], [['AWAITING_PEER']]]);
  });

  it('foresees that a CONSENSUS side is refused unless it mirrors its peer', async () => {
    const world = createWorld();
    await world.run(peer('shop', 'core', { ...CONSENSUS, bothSides: false }));
    const answer = (fields) =>
      planOf(world, [peer('core', 'shop', { ...CONSENSUS, bothSides: false, ...fields })]);
    assert.deepEqual(outcomes(await answer({ exportCustomRoutes: true })), ['rejected']);
    assert.deepEqual(outcomes(await answer({})), ['change']);
  });

  it('warns of ranges that overlap between peers, between two spokes, and under a route', async () => {
    const world = createWorld();
    world.simulator.addNetwork('data/twin', {
      subnets: [{ range: '172.16.0.0/24', secondaryRanges: ['10.1.4.0/24'] }],
    });
    await world.run(peer('core', 'shop'));
    const warningsOf = async (request) =>
      (await planOf(world, [request]))[0].warnings.map(({ message }) => message);
    const overlap = 'Subnet ranges 10.1.0.0/16 in acme/shop and 10.1.4.0/24 in data/twin overlap';

    const [ofOneSide] = await warningsOf(peer('shop', 'data/twin', { bothSides: false }));
    assert.equal(ofOneSide, `${overlap}. Expect Compute to refuse the peering.`);
    assert.deepEqual(codes(await planOf(world, [peer('shop', 'data/twin')])), [['SUBNETS_OVERLAP']]);
    assert.match(
      (await warningsOf(peer('core', 'data/twin')))[0],
      /overlap, and both are peers of acme\/core\./,
    );
    assert.match(
      (await warningsOf(route('web', { destRange: '10.1.0.10/32' })))[0],
      /within .*10.1.0.0\/16 in acme\/shop/,
    );
    assert.deepEqual(await warningsOf(peer('blog', 'data/twin')), []);
    assert.deepEqual(await warningsOf(route('web', { destRange: '10.0.0.0/8' })), []);
  });

  it('warns where the queue does not keep the order of the file, until after settles it', async () => {
    const world = createWorld();
    await world.run(route('web'));
    const byRange = { id: 'range', action: 'route.delete', network: 'core', destRange: '192.168.0.0/24' };
    const moved = route('web', { destRange: '192.168.1.0/24' });
    assert.deepEqual(codes(await planOf(world, [byRange, moved])), [['ORDER_UNSURE'], []]);
    assert.deepEqual(codes(await planOf(world, [byRange, { ...moved, after: 'range' }])), [[], []]);
    assert.deepEqual(codes(await planOf(world, [{ action: 'route.delete', name: 'web' }, moved])), [[], []]);
  });

  it('counts a cancel as a change, and still shows what its target would do', async () => {
    const plan = await planOf(createWorld(), [
      route('web', { id: 'web' }),
      { action: 'request.cancel', request: 'web' },
    ]);
    assert.match(textOf(plan), /\+ route web[^]*~ request web {2}# cancelled[^]*1 to create, 1 to change/);
  });

  it("does not hold one request's userProject against another", async () => {
    const world = createWorld();
    const error = { status: 403, reason: 'forbidden', message: 'Caller may not bill project other.' };
    world.simulator.inject('getNetwork', { error });
    const lone = (spoke, fields) => peer('core', spoke, { bothSides: false, ...fields });
    const plan = await planOf(world, [lone('shop', { userProject: 'other' }), lone('blog')]);
    assert.equal(outcomes(plan)[1], 'change');
  });

  it('reads each network once, and lists routes and subnets once', async () => {
    const networks = ['core', ...Array.from({ length: 20 }, (_, index) => `spoke-${index}`)];
    const world = createWorld({ networks });
    await planOf(
      world,
      networks.slice(1).flatMap((spoke) => [peer('core', spoke), route(spoke), route(`${spoke}-b`)]),
    );
    assert.equal(world.simulator.reads, networks.length + 2);
  });

  it('needs no more rights than the change does', async () => {
    const world = createWorld({ networks: ['core', 'vendor/svc', 'data/lake'] });
    world.simulator.deny('vendor');
    for (const permission of ['routes.list', 'subnetworks.list'])
      world.simulator.deny('acme', `compute.${permission}`);
    world.simulator.deny('data', 'compute.networks.get');
    const plan = await planOf(world, [
      peer('core', 'vendor/svc', { bothSides: false }),
      route('web'),
      route('lake', { network: 'data/lake', nextHopIp: '10.2.0.5' }),
      peer('core', 'data/lake'),
    ]);
    assert.deepEqual(outcomes(plan), ['change', 'change', 'change', 'permission_denied']);
    assert.deepEqual(codes(plan)[0], ['PEER_UNREADABLE']);
  });

  it('rides out a passing fault, and gives no plan at all under a lasting one', async () => {
    const world = createWorld();
    world.simulator.inject(() => true, { error: 'unavailable' }, 2);
    assert.deepEqual(outcomes(await planOf(world, [peer('core', 'shop')])), ['change']);
    world.simulator.intercept(() => ({ error: 'rateLimit' }));
    await assert.rejects(planOf(world, [peer('core', 'shop')]), /Could not read network acme\/(core|shop): /);
  });
});
