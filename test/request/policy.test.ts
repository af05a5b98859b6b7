import assert from 'node:assert/strict';
import { checkPolicy, parseAllowList } from '../../shared/request/rights/policy.ts';
import { projectNumbers, withProjectIds } from '../../shared/request/parse/project-numbers.ts';
import { HOPLESS, PEERING, ROUTE, accepted, assertProblems, net } from './support.ts';

const POLICY = { allowedProjects: ['acme', 'team-*', 'example.com:net'], allowedPeerProjects: ['vendor'] };
const balancerIn = (project) => ({ ...HOPLESS, nextHopIlb: `${project}/lb`, region: 'us-east1' });

describe('the allow-lists', () => {
  const allowed = {
    'both sides in allowed projects': { ...PEERING, peerNetwork: 'team-a/shop', bothSides: true },
    'one side to a peer project': { ...PEERING, peerNetwork: 'vendor/svc' },
    'a next hop in a peer project': balancerIn('vendor'),
    'a delete by name, whatever the peer': { action: 'peering.delete', network: 'core', name: 'sql' },
    'a domain-scoped project': { ...ROUTE, project: 'example.com:net' },
    'a cancel': { action: 'request.cancel', request: 'a' },
  };
  for (const [what, value] of Object.entries(allowed)) {
    it(`allow ${what}`, () => assert.equal(checkPolicy(accepted(value), POLICY), undefined));
  }

  const refused = [
    [
      'a network in a peer project',
      { ...ROUTE, project: 'vendor' },
      /vendor \(in network\) is not in VPCQ_ALLOWED_PROJECTS/,
    ],
    [
      'both sides with a peer project',
      { ...PEERING, peerNetwork: 'vendor/svc', bothSides: true },
      /leave out bothSides/,
    ],
    ['an unlisted peer', { ...PEERING, peerNetwork: 'other/svc' }, /other \(in peerNetwork\) is in neither/],
    ['an unlisted next hop', balancerIn('other'), /other \(in nextHopIlb\)/],
    [
      'a route in a peer project',
      { action: 'route.delete', name: 'vendor/web', network: 'core' },
      /vendor \(in name\)/,
    ],
    ['a peer project as userProject', { ...ROUTE, userProject: 'vendor' }, /vendor \(in userProject\)/],
    ['a project that only starts alike', { ...ROUTE, project: 'acme-2' }, /acme-2/],
    ['a project that only ends alike', { ...ROUTE, project: 'my-team-a' }, /my-team-a/],
    ['a domain that matches only as a pattern', { ...ROUTE, project: 'exa.ple.com:net' }, /exa\.ple/],
    [
      'two projects at once',
      { ...PEERING, network: 'one/a', peerNetwork: 'two/b' },
      /Project one .* Project two/,
    ],
  ];
  for (const [what, value, pattern] of refused) {
    it(`refuse ${what}`, () => assert.match(checkPolicy(accepted(value), POLICY), pattern));
  }

  it('never pass a project number, even under *', () => {
    const anything = { allowedProjects: ['*'], allowedPeerProjects: [] };
    assert.match(checkPolicy(accepted({ ...ROUTE, project: '123' }), anything), /123 .* is a number/);
  });

  it('are read from comma-separated text', () => {
    assert.deepEqual(parseAllowList(' acme, team-* ,*,example.com:*,*:net,acme,'), [
      'acme',
      'team-*',
      '*',
      'example.com:*',
      '*:net',
    ]);
    assert.deepEqual(parseAllowList(''), []);
    for (const text of [
      'acme vendor',
      'acme;vendor',
      'team-?',
      'team-.*',
      'Acme',
      'projects/acme',
      '123456',
    ]) {
      assert.throws(() => parseAllowList(text), /project/, text);
    }
  });
});

describe('project numbers', () => {
  it('are listed once each, with a network to ask about where there is one', () => {
    assert.deepEqual(projectNumbers(accepted({ ...balancerIn('22'), project: '11', userProject: '11' })), [
      { number: '11', network: net('core', '11') },
      { number: '22' },
    ]);
    assert.deepEqual(projectNumbers(accepted({ ...PEERING, peerNetwork: '1st/shop' })), []);
  });

  it('give way to ids in every field, and nowhere else', () => {
    const ids = new Map(Object.entries({ 11: 'acme', 22: 'vendor' }));
    const rest = { name: 'web-11', description: 'projects/11/x' };
    const { request } = withProjectIds(
      accepted({ ...balancerIn('22'), ...rest, project: '11', userProject: '11' }),
      ids,
    );
    assert.deepEqual(request, accepted({ ...balancerIn('vendor'), ...rest, userProject: 'acme' }));
  });

  it('cannot hide a self-peering', () => {
    const request = accepted({ ...PEERING, peerNetwork: '11/core' });
    assertProblems(withProjectIds(request, new Map([['11', 'acme']])), /cannot peer with itself/);
  });
});
