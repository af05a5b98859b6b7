import assert from 'node:assert/strict';
import { googleBus } from '../../shared/google/bus.ts';
import { googleCompute } from '../../shared/google/compute.ts';
import { firestoreStore } from '../../shared/google/store.ts';
import { localServer } from '../../harness/emulators/local-server.ts';
import { startSilencer } from '../../harness/emulators/silencer.ts';
import { until } from '../../harness/emulators/until.ts';
import { failingGrpcServer } from '../google/fake-grpc.ts';

const settings = { project: 'acme', callLimitMs: 1000 };
const QUEUE = { queue: 'projects/acme/locations/local/queues/vpcq', serviceAccount: 'tasks@acme.test' };
const AT_ONCE = 4;

const grpcServer = async () =>
  Object.assign(await failingGrpcServer(), { failure: { code: 7, details: 'Heard you' } });

/** It answers slowly, so that calls made together each open a connection. */
async function restServer() {
  const reply = { status: 403, body: { error: { code: 403, message: 'Heard you' } } };
  const server = await localServer(() => new Promise((resolve) => setTimeout(resolve, 50, reply)));
  return { ...server, host: `127.0.0.1:${server.port}` };
}

const openStore = (emulator) => firestoreStore({ ...settings, database: '(default)', emulator });
const wordsOf = (call) => call.catch((error) => error.message);

const CALLS = {
  'a read of Firestore': [grpcServer, openStore, (store) => wordsOf(store.get('requests', ['a']))],
  'a write to Firestore': [
    grpcServer,
    openStore,
    (store) => wordsOf(store.commit([{ kind: 'put', collection: 'requests', id: 'a', data: {} }])),
  ],
  'a message to Pub/Sub': [
    grpcServer,
    (emulator) => googleBus({ ...settings, prefix: 'vpcq', emulator }),
    (bus) => wordsOf(bus.publish('results', {})),
  ],
  'a task for Cloud Tasks': [
    restServer,
    (host) => googleBus({ ...settings, prefix: 'vpcq', tasks: { ...QUEUE, endpoint: `http://${host}` } }),
    (bus) => wordsOf(bus.publishLater({}, {}, 0)),
  ],
  'a read of Compute': [
    restServer,
    (host) => googleCompute({ ...settings, endpoint: `http://${host}` }),
    async (compute) => (await compute.getNetwork('projects/acme/global/networks/core')).error.message,
  ],
};

for (const [name, [serve, open, call]] of Object.entries(CALLS)) {
  describe(name, () => {
    let server, silencer, adapter;
    const isHeard = async () => (await call(adapter)).includes('Heard you');
    const together = () => Promise.all(Array.from({ length: AT_ONCE }, isHeard));

    beforeEach(async () => {
      server = await serve();
      silencer = await startSilencer(server.host);
      adapter = open(silencer.host);
      await until('the first connections', async () => (await together()).every(Boolean));
    });
    afterEach(async () => {
      await adapter.close();
      silencer.close();
      await server.close();
    });

    it('gets through after one failed call, each time that the connections go silent', async () => {
      for (let round = 0; round < 2; round++) {
        silencer.silence();
        assert.match(await call(adapter), /could not be reached/);
        assert.deepEqual(await together(), Array(AT_ONCE).fill(true));
      }
    });

    it('keeps a connection that answers, also with a refusal', async () => {
      const before = silencer.connections;
      for (let round = 0; round < 3; round++) assert.ok(await isHeard());
      assert.equal(silencer.connections, before);
    });
  });
}
