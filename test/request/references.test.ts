import assert from 'node:assert/strict';
import { canonicalAddress, canonicalRange } from '../../shared/model/addresses.ts';
import { parseRequest } from '../../shared/request/parse/index.ts';
import { parseNetwork } from '../../shared/request/parse/references.ts';
import { HOPLESS, PEERING, ROUTE, accepted, assertProblems, assertRefused, net } from './support.ts';

const API = 'https://www.googleapis.com/compute/v1';

describe('references', () => {
  it('gives every form of a network one path', () => {
    const forms = [
      ...[
        'core',
        'acme/core',
        'global/networks/core',
        'acme/global/networks/core',
        net('core'),
        `/${net('core')}`,
      ],
      ...[API, 'https://compute.googleapis.com/compute/beta', '//compute.googleapis.com'].map(
        (api) => `${api}/${net('core')}`,
      ),
    ];
    for (const form of forms)
      assert.deepEqual(parseNetwork(form, 'acme'), { ok: true, path: net('core') }, form);
  });

  it('takes domain-scoped projects, and leaves numbers as they are', () => {
    assert.equal(parseNetwork('example.com:acme/core').path, net('core', 'example.com:acme'));
    assert.equal(
      parseNetwork(`${API}/${net('core', 'example.com%3Aacme')}`).path,
      net('core', 'example.com:acme'),
    );
    assert.equal(accepted({ ...PEERING, project: 123456 }).network, net('core', '123456'));
  });

  it('refuses whatever could mean another thing in a URL', () => {
    const forms = [
      ...[
        'Core',
        'ACME/core',
        'acme/core/',
        '../core',
        'acme/..',
        'acme%2Fx/core',
        'core?x=1',
        'core#x',
        'co re',
      ],
      ...[
        'acme:core',
        'a/b/c',
        'projects/acme/global/routes/core',
        'projects/acme/../x/global/networks/core',
      ],
      ...[
        `https://example.com/compute/v1/${net('core')}`,
        `https://www.googleapis.com.example.com/compute/v1/${net('core')}`,
      ],
      ...[
        `http://www.googleapis.com/compute/v1/${net('core')}`,
        net('1234567890'),
        '${google_compute_network.core.id}',
      ],
    ];
    for (const form of forms) assert.equal(parseNetwork(form, 'acme').ok, false, form);
  });

  it("takes a short name's project from project, then from network, then from the deployment", () => {
    const peerOf = (fields) => accepted({ ...PEERING, ...fields }).peerNetwork;
    assert.equal(peerOf({ project: 'one', network: 'two/core' }), net('shop', 'one'));
    assert.equal(peerOf({ network: 'two/core' }), net('shop', 'two'));
    assert.equal(peerOf({ peerNetwork: 'three/shop' }), net('shop', 'three'));
    assert.equal(peerOf({}), net('shop'));
  });

  it('says so once when there is no project, or no sound one', () => {
    assertProblems(parseRequest(PEERING, {}), /network "core" names no project/);
    assertProblems(parseRequest({ action: 'route.delete', name: 'web' }, {}), /name "web" names no project/);
    assertProblems(parseRequest(PEERING, { project: 'a/b' }), /"a\/b", which is no project/);
    assertRefused({ ...PEERING, project: 'Acme' }, /project "Acme" is not a project id/);
  });

  it('names a route to delete in every form', () => {
    const path = 'projects/acme/global/routes/web';
    for (const name of ['web', 'acme/web', 'global/routes/web', path, `${API}/${path}`]) {
      assert.equal(accepted({ action: 'route.delete', name }).name, path);
    }
  });

  it('deletes the very route that the same fields create', () => {
    const fields = { ...ROUTE, project: 'acme', network: 'data/lake' };
    assert.equal(accepted({ ...fields, action: 'route.delete' }).name, 'projects/data/global/routes/web');
    assertRefused({ ...fields, name: 'acme/web' }, /is not in the project of its network, data\/lake/);
  });
});

describe('next hops', () => {
  const hops = [
    ['nextHopGateway', 'global/gateways/default-internet-gateway', {}],
    ['nextHopInstance', 'zones/us-east1-b/instances/nat', { nextHopInstanceZone: 'us-east1-b' }],
    ['nextHopVpnTunnel', 'regions/us-east1/vpnTunnels/office', { region: 'us-east1' }],
    [
      'nextHopIlb',
      'regions/us-east1/forwardingRules/abc',
      { region: `${API}/projects/acme/regions/us-east1` },
    ],
  ];
  for (const [hop, partial, location] of hops) {
    it(`gives every form of ${hop} one path`, () => {
      const path = `projects/acme/${partial}`;
      const name = partial.split('/').at(-1);
      for (const form of [partial, path, `${API}/${path}`])
        assert.equal(accepted({ ...HOPLESS, [hop]: form })[hop], path);
      for (const form of [name, `acme/${name}`, path]) {
        assert.equal(accepted({ ...HOPLESS, ...location, [hop]: form })[hop], path);
      }
    });
  }

  it('refuses a hop whose place is missing or in doubt', () => {
    assertRefused({ ...HOPLESS, nextHopVpnTunnel: 'office' }, /needs region/);
    assertRefused(
      { ...HOPLESS, nextHopIlb: 'regions/a/forwardingRules/lb', region: 'b' },
      /region is b, but nextHopIlb is in a/,
    );
    assertRefused({ ...HOPLESS, nextHopGateway: 'internet' }, /is not default-internet-gateway/);
    assertRefused({ ...HOPLESS, nextHopInstance: 'regions/a/vpnTunnels/t' }, /is not an instance/);
  });

  for (const hop of ['nextHopIp', 'nextHopIlb']) {
    it(`writes an address in ${hop} as Compute reads it back, and refuses a mapped one`, () => {
      assert.equal(accepted({ ...HOPLESS, [hop]: 'FD20:0:0:0:0:0:0:0001' })[hop], 'fd20::1');
      assertRefused({ ...HOPLESS, [hop]: '::ffff:10.0.0.5' }, /IPv4-mapped .* Write 10\.0\.0\.5/);
      assertRefused({ ...HOPLESS, [hop]: '::ffff:a00:5' }, /IPv4-mapped/);
      assertRefused({ ...HOPLESS, [hop]: '10.0.0.256' }, /is not an IPv4 or IPv6 address/);
    });
  }
});

describe('addresses', () => {
  it('writes IPv6 in RFC 5952 form', () => {
    assert.equal(
      accepted({ ...ROUTE, destRange: '2001:0DB8:0002:1000::/64' }).destRange,
      '2001:db8:2:1000::/64',
    );
    assert.equal(canonicalRange('0::0/0'), '::/0');
    assert.equal(canonicalAddress('2001:db8:0:0:1:0:0:1'), '2001:db8::1:0:0:1');
    assert.equal(canonicalAddress('2001:db8:0:1:1:1:1:1'), '2001:db8:0:1:1:1:1:1');
    assert.equal(canonicalAddress('1:0:0:2:0:0:0:3'), '1:0:0:2::3');
    assert.equal(canonicalAddress('::1.2.3.4'), '::102:304');
  });

  it('suggests a range, but never guesses one', () => {
    assertRefused({ ...ROUTE, destRange: '10.1.2.3/16' }, /host bits set. Did you mean 10\.1\.0\.0\/16\?/);
    assertRefused({ ...ROUTE, destRange: '2001:db8::1/32' }, /Did you mean 2001:db8::\/32\?/);
  });

  it('reads a bare address as the range of that one address', () => {
    assert.deepEqual(['10.1.2.3', '2001:DB8::1'].map(canonicalRange), ['10.1.2.3/32', '2001:db8::1/128']);
  });

  it('refuses the forms that programs read differently', () => {
    for (const address of ['010.0.0.1', '10.1', '0x0a.0.0.1', '167772161', 'fe80::1%eth0', '']) {
      assert.equal(canonicalAddress(address), undefined, address);
    }
    for (const range of ['10/8', '10.0.0.0/33', '10.0.0.0/08', '10.0.0.0/255.0.0.0', '::/129', '/0']) {
      assert.equal(canonicalRange(range), undefined, range);
    }
  });
});
