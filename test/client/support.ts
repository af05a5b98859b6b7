import { Client } from '../../shared/client/index.ts';
import { EmbeddedQueue } from '../../shared/memory/embedded-queue.ts';
import { restCompute } from '../../shared/memory/rest-compute.ts';
import { VirtualClock } from '../../shared/memory/virtual-clock.ts';
import { Simulator } from '../../simulator/index.ts';

export const peer = (network, peerNetwork, more = {}) => ({
  action: 'peering.create',
  network,
  peerNetwork,
  bothSides: true,
  ...more,
});

/** A queue whose time passes only in `clock.advance` and `finish`. */
export function testQueue() {
  const clock = new VirtualClock();
  const simulator = new Simulator({ clock, operationMs: 10_000 });
  simulator.addProject('acme', { number: '1234' });
  for (const name of ['core', 'shop', 'blog']) simulator.addNetwork(`acme/${name}`);
  const compute = restCompute((call) => simulator.handle(call), clock);
  const queue = new EmbeddedQueue({ compute, clock, project: 'acme' });
  const clientOn = (connection = {}) =>
    new Client({
      project: 'acme',
      connect: async () => ({ store: queue.store, bus: queue.bus, close: async () => {}, ...connection }),
    });
  async function finish(promise) {
    const [value] = await Promise.all([promise, clock.advance(300_000)]);
    return value;
  }
  return { clock, simulator, queue, client: clientOn(), clientOn, finish };
}
