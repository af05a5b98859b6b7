import type * as compute from '@google-cloud/compute';
import { LazyClient } from './lazy-client.ts';
import type { RestAccess } from './rest.ts';
import { gaxFor } from './trimmed-protos.ts';

export interface ComputeClients {
  networks: LazyClient<compute.NetworksClient>;
  routes: LazyClient<compute.RoutesClient>;
  operations: LazyClient<compute.GlobalOperationsClient>;
  subnets: LazyClient<compute.SubnetworksClient>;
}

/** Each client comes from its own file: the package's root loads them all, for two API versions. */
export function computeClients({ clientOptions }: RestAccess): ComputeClients {
  return {
    networks: new LazyClient(async () => {
      const { NetworksClient } = await import('@google-cloud/compute/build/src/v1/networks_client.js');
      return new NetworksClient({ ...clientOptions }, gaxFor('google.cloud.compute.v1.Networks'));
    }),
    routes: new LazyClient(async () => {
      const { RoutesClient } = await import('@google-cloud/compute/build/src/v1/routes_client.js');
      return new RoutesClient({ ...clientOptions }, gaxFor('google.cloud.compute.v1.Routes'));
    }),
    operations: new LazyClient(async () => {
      const { GlobalOperationsClient } =
        await import('@google-cloud/compute/build/src/v1/global_operations_client.js');
      return new GlobalOperationsClient(
        { ...clientOptions },
        gaxFor('google.cloud.compute.v1.GlobalOperations'),
      );
    }),
    subnets: new LazyClient(async () => {
      const { SubnetworksClient } = await import('@google-cloud/compute/build/src/v1/subnetworks_client.js');
      return new SubnetworksClient({ ...clientOptions }, gaxFor('google.cloud.compute.v1.Subnetworks'));
    }),
  };
}
