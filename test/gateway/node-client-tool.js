// Google's own Node client, set up as docs/existing-tools.md says. Prints what it sees as JSON.
import '../../scripts/loopback.ts';
import { GlobalOperationsClient, NetworksClient, RoutesClient } from '@google-cloud/compute';
import { PassThroughClient } from 'google-auth-library';

const project = 'acme';
const options = {
  apiEndpoint: process.env.VPCQ_GATEWAY_URL.replace('http://', ''),
  protocol: 'http',
  projectId: project,
  authClient: new PassThroughClient(),
};
const networks = new NetworksClient(options);
const routes = new RoutesClient(options);
const operations = new GlobalOperationsClient(options);

async function finish(call) {
  let operation = (await call)[0].latestResponse;
  [operation] = await operations.get({ project, operation: operation.name });
  while (operation.status !== 'DONE')
    [operation] = await operations.wait({ project, operation: operation.name });
  if (operation.error) throw new Error(operation.error.errors[0].message);
}

const network = 'core';
const peer = (name) => ({
  networkPeering: { name, network: `global/networks/${name}`, exchangeSubnetRoutes: true },
});
const routeResource = {
  name: 'web',
  network: 'global/networks/core',
  destRange: '192.168.0.0/24',
  priority: 0,
  nextHopGateway: 'global/gateways/default-internet-gateway',
};

await Promise.all([
  finish(networks.addPeering({ project, network, networksAddPeeringRequestResource: peer('shop') })),
  finish(networks.addPeering({ project, network, networksAddPeeringRequestResource: peer('blog') })),
  finish(routes.insert({ project, routeResource, requestId: crypto.randomUUID() })),
]);
const [{ priority }] = await routes.get({ project, route: 'web' });
const again = await routes.insert({ project, routeResource }).catch((error) => error.message);
const update = { networkPeering: { name: 'shop', exportCustomRoutes: true } };
await Promise.all([
  finish(networks.updatePeering({ project, network, networksUpdatePeeringRequestResource: update })),
  finish(
    networks.removePeering({ project, network, networksRemovePeeringRequestResource: { name: 'blog' } }),
  ),
  finish(routes.delete({ project, route: 'web' })),
]);
const [{ peerings }] = await networks.get({ project, network });
console.log(
  JSON.stringify({ priority, again, peerings: peerings.map((one) => [one.name, one.exportCustomRoutes]) }),
);
