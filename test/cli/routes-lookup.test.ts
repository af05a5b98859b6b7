import assert from 'node:assert/strict';
import { stripVTControlCharacters } from 'node:util';
import { lookUp } from '../../shared/inspect/lookup.ts';
import { renderLookup } from '../../cli/commands/routes-lookup-screen.ts';

const CORE = 'projects/acme/global/networks/core';
const GATEWAY = { nextHopGateway: 'projects/acme/global/gateways/default-internet-gateway' };
const VM = { nextHopIp: '10.0.0.5' };
const warned = (code) => ({ ...VM, warnings: [{ code, message: 'Look at the next hop.' }] });

function answerFor(routes, address = '10.8.0.7', tags = []) {
  const listed = Object.entries(routes).map(([name, fields]) => ({
    name,
    network: CORE,
    destRange: '10.8.0.0/16',
    ...fields,
  }));
  return lookUp(CORE, listed, address, tags);
}

function verdicts(...question) {
  const { winners, losers } = answerFor(...question);
  return Object.fromEntries([...winners, ...losers].map(({ name, reason = 'wins' }) => [name, reason]));
}

describe('routes lookup', () => {
  it('takes the longest prefix whatever its priority, and leaves out routes to elsewhere', () => {
    const routes = {
      wide: { ...VM, destRange: '0.0.0.0/0', priority: 0 },
      narrow: { ...VM, priority: 65535 },
      elsewhere: { ...VM, destRange: '10.8.0.8/29' },
    };
    assert.deepEqual(verdicts(routes), { narrow: 'wins', wide: '/0 is less specific than /16' });
  });

  it('then takes the lowest priority, of which 0 is one and 1000 the default', () => {
    assert.deepEqual(verdicts({ usual: VM, zero: { ...GATEWAY, priority: 0 } }), {
      zero: 'wins',
      usual: 'priority 1000 loses to 0',
    });
  });

  it('then ranks the kinds of next hop, and lets equals tie', () => {
    const tunnel = { nextHopVpnTunnel: 'projects/acme/regions/us-east1/vpnTunnels/office' };
    const last = { balancer: { nextHopIlb: '10.0.0.9', nextHopIp: '10.0.0.9' }, internet: GATEWAY };
    assert.deepEqual(verdicts({ vm: VM, tunnel, ...last }), {
      vm: 'wins',
      tunnel: 'wins',
      balancer: 'a VM or a VPN tunnel comes before a load balancer',
      internet: 'a VM or a VPN tunnel comes before the internet gateway',
    });
    assert.equal(verdicts(last).balancer, 'wins');
  });

  it('counts a tagged route only for an instance with one of its tags', () => {
    const routes = { tagged: { ...VM, priority: 1, tags: ['web', 'nat'] }, plain: VM };
    assert.deepEqual(verdicts(routes), {
      plain: 'wins',
      tagged: 'applies only to instances tagged web or nat',
    });
    assert.equal(verdicts(routes, '10.8.0.7', ['db', 'nat']).tagged, 'wins');
  });

  it("puts a subnet's route first, a peer's too", () => {
    for (const hop of [{ nextHopNetwork: CORE }, { nextHopPeering: 'core-shop', routeType: 'SUBNET' }]) {
      const routes = { subnet: hop, host: { ...VM, destRange: '10.8.0.7/32', priority: 0 } };
      assert.deepEqual(verdicts(routes), { subnet: 'wins', host: 'a subnet route comes first' });
    }
  });

  it("puts a local route before a peer's custom one", () => {
    const routes = { local: VM, imported: { nextHopPeering: 'core-shop', routeType: 'STATIC', priority: 0 } };
    assert.equal(verdicts(routes).imported, 'a local route comes before a peering route');
  });

  it('passes over a next hop that is down, but not one that only cannot forward', () => {
    const routes = {
      down: { ...warned('NEXT_HOP_NOT_RUNNING'), priority: 1 },
      deaf: warned('NEXT_HOP_CANNOT_IP_FORWARD'),
    };
    assert.deepEqual(verdicts(routes), {
      deaf: 'wins',
      down: 'its next hop is unusable (NEXT_HOP_NOT_RUNNING)',
    });
    assert.match(renderLookup(answerFor(routes)), /deaf: Look at the next hop/);
  });

  it('keeps IPv4 and IPv6 apart', () => {
    const routes = { four: { ...GATEWAY, destRange: '0.0.0.0/0' }, six: { ...GATEWAY, destRange: '::/0' } };
    assert.deepEqual(verdicts(routes, '255.255.255.255'), { four: 'wins' });
    assert.deepEqual(verdicts(routes, '::1'), { six: 'wins' });
  });

  it('shows the winner, why the others lose, and what it cannot see', () => {
    const answer = answerFor({ office: VM, internet: { ...GATEWAY, destRange: '0.0.0.0/0' } }, '10.8.0.7', [
      'web',
    ]);
    assert.deepEqual(
      stripVTControlCharacters(renderLookup(answer)).split(/\s+/).join(' '),
      [
        'From an instance tagged web on acme/core, 10.8.0.7 takes route office (address 10.0.0.5).',
        'ROUTE RANGE PRIORITY NEXT HOP OUTCOME',
        '✓ office 10.8.0.0/16 1000 address 10.0.0.5 wins',
        '✗ internet 0.0.0.0/0 1000 internet gateway /0 is less specific than /16',
        'Not seen here, and able to win instead: policy-based routes, dynamic routes from Cloud Router,',
        "custom routes imported from peers or a hub and Google's special paths.",
      ].join(' '),
    );
    assert.match(renderLookup(answerFor({})), /no usable route/);
  });
});
