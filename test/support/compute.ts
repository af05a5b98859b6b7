import { systemClock } from '../../shared/system.ts';
import { Simulator } from '../../simulator/index.ts';
import { serveSimulator } from '../../simulator/server.ts';

/** A simulated Compute on loopback with these networks in `acme`, and the variables that point vpcq at it. */
export async function serveNetworks(names: string[], operationMs = 20) {
  const simulator = new Simulator({ clock: systemClock, operationMs });
  simulator.addProject('acme', { number: '1234' });
  for (const name of names) simulator.addNetwork(`acme/${name}`);
  const { url, close } = await serveSimulator(simulator);
  return { simulator, close, env: { GOOGLE_CLOUD_PROJECT: 'acme', VPCQ_COMPUTE_ENDPOINT: url } };
}
