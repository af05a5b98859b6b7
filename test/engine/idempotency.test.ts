import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { createWorld } from './world.ts';

const network = fc.constantFrom('core', 'acme/shop', 'projects/acme/global/networks/blog');
const flag = fc.boolean();
const peeringOptions = {
  exportCustomRoutes: flag,
  importCustomRoutes: flag,
  exportSubnetRoutesWithPublicIp: flag,
  importSubnetRoutesWithPublicIp: flag,
  stackType: fc.constantFrom('IPV4_ONLY', 'ipv4_ipv6'),
  updateStrategy: fc.constantFrom('INDEPENDENT', 'CONSENSUS'),
};
const routeName = fc.constantFrom('web', 'egress');
const routeFields = {
  network,
  destRange: fc.constantFrom('0.0.0.0/0', '192.168.0.0/24', '2001:0DB8:0:0::/64'),
  priority: fc.constantFrom(0, 1, 1000, 65535),
  tags: fc.array(fc.constantFrom('a', 'b'), { maxLength: 3 }),
};
const hop = fc.constantFrom(
  { nextHopGateway: 'default-internet-gateway' },
  { nextHopIp: '10.0.0.5' },
  { nextHopIlb: 'lb', region: 'us-east1' },
  { nextHopInstance: 'vm', nextHopInstanceZone: 'us-east1-b' },
);

const shaped = (action, fields, requiredKeys) =>
  fc.record(fields, { requiredKeys }).map((request) => ({ action, ...request }));
const peering = {
  network,
  peerNetwork: network,
  bothSides: flag,
  name: fc.constantFrom('link', 'core-shop'),
};
const request = fc.oneof(
  {
    weight: 3,
    arbitrary: shaped('peering.create', { ...peering, ...peeringOptions }, ['network', 'peerNetwork']),
  },
  shaped('peering.update', { ...peering, ...peeringOptions }, ['network']),
  shaped('peering.delete', peering, ['network']),
  {
    weight: 3,
    arbitrary: fc
      .tuple(
        shaped('route.create', { ...routeFields, name: routeName, replace: flag, description: fc.string() }, [
          'name',
          'network',
          'destRange',
        ]),
        hop,
      )
      .map(([fields, nextHop]) => ({ ...fields, ...nextHop })),
  },
  shaped('route.delete', { name: routeName, network }, ['name']),
  shaped('route.delete', routeFields, ['network', 'destRange']),
);

describe('any request, sent twice', () => {
  it('changes nothing the second time, and if it succeeded writes nothing', async () => {
    let changes = 0;
    const property = fc.asyncProperty(
      fc.array(request, { minLength: 4, maxLength: 10 }),
      async (requests) => {
        const world = createWorld({ simulator: { anyNextHop: true } });
        for (const each of requests) {
          const first = await world.run(each);
          const { writes } = world.simulator;
          const second = await world.run(each);
          assert.deepEqual([second.state, second.changed], [first.state, false]);
          if (first.state === 'succeeded') assert.equal(world.simulator.writes, writes);
          changes += Number(first.changed);
        }
      },
    );
    await fc.assert(property, { seed: 20260101, numRuns: 150 });
    assert.ok(changes > 200, `only ${changes} of the requests changed anything`);
  });
});
