import assert from 'node:assert/strict';
import { assertRefused, GATEWAY, path, ROOT, stage } from './stage.ts';

const ZONE = 'zones/us-central1-a';
const REGION = 'regions/us-central1';
const own = (rest) => `${ROOT}projects/acme/${rest}`;

function stageWithHops(options = {}) {
  const s = stage(options);
  const zone = 'us-central1-a';
  const region = 'us-central1';
  s.connect('a', 'b');
  s.simulator.addInstance('acme/a', { name: 'vm', zone, ip: '10.0.0.2' });
  s.simulator.addInstance('acme/a', { name: 'plain', zone, canIpForward: false });
  s.simulator.addInstance('acme/a', { name: 'stopped', zone, running: false });
  s.simulator.addInstance('acme/b', { name: 'far', zone });
  s.simulator.addVpnTunnel('acme/a', { name: 'classic', region });
  s.simulator.addVpnTunnel('acme/a', { name: 'ha', region, classic: false });
  s.simulator.addForwardingRule('acme/a', { name: 'ilb', region, ip: '10.0.0.9' });
  s.simulator.addForwardingRule('acme/b', { name: 'far', region, ip: '10.1.0.9' });
  return s;
}

describe('simulator: routes', () => {
  it('reads a route back with full links and defaults', async () => {
    const s = stage();
    const operation = await s.finish(s.insert('r', { network: 'global/networks/a', tags: [] }));
    assert.deepEqual(await s.get('routes/r'), {
      kind: 'compute#route',
      id: operation.targetId,
      creationTimestamp: '2026-03-02T14:50:40.800-08:00',
      name: 'r',
      description: '',
      network: ROOT + path('a'),
      destRange: '8.8.8.0/24',
      priority: 1000,
      nextHopGateway: own(GATEWAY),
      selfLink: own('global/routes/r'),
    });
  });

  it('keeps priority 0 and tags, compresses IPv6, and hands out copies', async () => {
    const s = stage();
    await s.finish(s.insert('r', { destRange: '2001:0DB8:0:0::/64', priority: 0, tags: ['y', 'x'] }));
    (await s.get('routes/r')).tags.sort();
    const { destRange, priority, tags } = await s.get('routes/r');
    assert.deepEqual([destRange, priority, tags], ['2001:db8::/64', 0, ['y', 'x']]);
  });

  it('allows a range broader than a subnet, and equal routes under two names', async () => {
    const s = stage();
    for (const name of ['one', 'two']) await s.finish(s.insert(name, { destRange: '10.0.0.0/8' }));
    assert.equal(
      s.simulator.staticRoutes('acme/a').filter((route) => route.destRange === '10.0.0.0/8').length,
      2,
    );
  });

  for (const [key, sent, read, warning] of [
    ['nextHopGateway', `projects/123456789012/${GATEWAY}`, own(GATEWAY)],
    ['nextHopInstance', `${ZONE}/instances/vm`, own(`${ZONE}/instances/vm`)],
    [
      'nextHopInstance',
      `${ZONE}/instances/plain`,
      own(`${ZONE}/instances/plain`),
      'NEXT_HOP_CANNOT_IP_FORWARD',
    ],
    [
      'nextHopInstance',
      `${ZONE}/instances/stopped`,
      own(`${ZONE}/instances/stopped`),
      'NEXT_HOP_NOT_RUNNING',
    ],
    ['nextHopIp', '10.0.0.2', '10.0.0.2'],
    ['nextHopIp', '10.0.0.3', '10.0.0.3', 'NEXT_HOP_ADDRESS_NOT_ASSIGNED'],
    ['nextHopVpnTunnel', `projects/acme/${REGION}/vpnTunnels/classic`, own(`${REGION}/vpnTunnels/classic`)],
    ['nextHopIlb', `${REGION}/forwardingRules/ilb`, own(`${REGION}/forwardingRules/ilb`)],
    ['nextHopIlb', '10.0.0.9', '10.0.0.9'],
    ['nextHopIlb', '10.1.0.9', '10.1.0.9'],
  ]) {
    it(`takes ${key} ${sent}${warning ? ', with a warning' : ''}`, async () => {
      const s = stageWithHops();
      const operation = await s.finish(s.insert('r', { [key]: sent }));
      const route = await s.get('routes/r');
      assert.equal(route[key], read);
      assert.deepEqual([route.warnings?.[0].code, operation.warnings?.[0].code], [warning, warning]);
    });
  }

  for (const [fields, status, message] of [
    [{ nextHopGateway: 'default-internet-gateway' }, 400, /malformed/],
    [{ nextHopGateway: 'global/gateways/other' }, 404, /gateways\/other/],
    [{ nextHopInstance: `${ZONE}/instances/gone` }, 404, /instances\/gone/],
    [{ nextHopInstance: `${ZONE}/instances/far` }, 400, /not on the route's network/],
    [{ nextHopIp: '10.1.0.2' }, 400, /address space/],
    [{ nextHopIp: '::ffff:10.0.0.2' }, 400, /Must be an IP address/],
    [{ nextHopVpnTunnel: `${REGION}/vpnTunnels/ha` }, 400, /Classic VPN/],
    [{ nextHopIlb: `${REGION}/forwardingRules/far` }, 400, /not on the route's network/],
    [{ nextHopIlb: '10.0.0.10' }, 400, /No forwarding rule/],
    [{ nextHopIlb: `${REGION}/forwardingRules/ilb`, destRange: '::/0' }, 400, /IP version/],
  ]) {
    it(`refuses ${JSON.stringify(fields)}`, () =>
      assertRefused(
        stageWithHops().insert('r', fields),
        status,
        status === 404 ? 'notFound' : 'invalid',
        message,
      ));
  }

  it('refuses an untagged duplicate of a route to a balancer, however the balancer is named', async () => {
    const s = stageWithHops();
    await s.finish(s.insert('one', { nextHopIlb: '10.0.0.9' }));
    for (const nextHopIlb of ['10.0.0.9', `${REGION}/forwardingRules/ilb`]) {
      await assertRefused(s.insert('two', { nextHopIlb }), 400, 'invalid', /untagged/);
    }
    assert.equal((await s.insert('tagged', { nextHopIlb: '10.0.0.9', tags: ['t'] })).status, 200);
    await s.finish(s.call('DELETE', 'routes/one'));
    assert.equal((await s.insert('two', { nextHopIlb: '10.0.0.9' })).status, 200);
  });

  it('takes next hops that it was never told about under anyNextHop', async () => {
    const s = stage({ anyNextHop: true });
    const hops = [
      { nextHopInstance: `${ZONE}/instances/vm` },
      { nextHopIp: '192.168.0.1' },
      { nextHopVpnTunnel: `${REGION}/vpnTunnels/t` },
      { nextHopIlb: '192.168.0.2' },
      { nextHopIlb: `${REGION}/forwardingRules/f` },
    ];
    for (const [index, hop] of hops.entries()) await s.finish(s.insert(`r${index}`, hop));
    assert.equal(s.simulator.staticRoutes('acme/a').length, hops.length + 1);
    await assertRefused(s.insert('r', { nextHopInstance: 'vm' }), 400, 'invalid', /malformed/);
  });

  it('lists system routes, of which the internet route can be deleted', async () => {
    const s = stage();
    s.connect('a', 'b');
    const routes = s.simulator.routes('acme/a');
    assert.deepEqual(
      routes.map((route) => [route.name.replace(/[0-9a-f]{16}$/, '*'), route.priority, route.description]),
      [
        ['default-route-r-*', 0, 'Default local route to the subnetwork 10.0.0.0/24.'],
        ['default-route-*', 1000, 'Default route to the Internet.'],
        ['peering-route-*', 0, 'Auto generated route via peering [to-b].'],
      ],
    );
    await s.finish(s.call('DELETE', `routes/${routes[1].name}`));
    assert.deepEqual(s.simulator.staticRoutes('acme/a'), []);
  });

  it('fails the slower of two operations on one name', async () => {
    const s = stage();
    await s.insert('r');
    const insert = await s.finish(s.insert('r'));
    assert.deepEqual(
      [insert.httpErrorStatusCode, insert.error.errors[0].code],
      [409, 'RESOURCE_ALREADY_EXISTS'],
    );
    await s.call('DELETE', 'routes/r');
    const removal = await s.finish(s.call('DELETE', 'routes/r'));
    assert.deepEqual(
      [removal.httpErrorStatusCode, removal.error.errors[0].code],
      [404, 'RESOURCE_NOT_FOUND'],
    );
  });
});
