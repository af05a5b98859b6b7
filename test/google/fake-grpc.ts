import { promisify } from 'node:util';
import { grpc } from 'google-gax';

const METHODS = {
  '/google.firestore.v1.Firestore/Commit': 'unary',
  '/google.firestore.v1.Firestore/RunQuery': 'serverStream',
  '/google.firestore.v1.Firestore/BatchGetDocuments': 'serverStream',
  '/google.pubsub.v1.Publisher/Publish': 'unary',
};

/** Fails each call with `failure`, as the emulators never do. With none it stays silent. */
export async function failingGrpcServer() {
  const server = new grpc.Server();
  const fake = { host: '', calls: 0, cancelled: 0, failure: undefined, close: () => server.forceShutdown() };
  const raw = (bytes) => bytes;
  const handle = (call, reply) => {
    fake.calls += 1;
    if (!fake.failure) call.on('cancelled', () => (fake.cancelled += 1));
    else if (reply) reply(fake.failure);
    else if (fake.failure.halfWay) call.write(Buffer.alloc(0), () => call.emit('error', fake.failure));
    else call.emit('error', fake.failure);
  };
  for (const [path, type] of Object.entries(METHODS)) server.register(path, handle, raw, raw, type);
  const port = await promisify(server.bindAsync).call(
    server,
    '127.0.0.1:0',
    grpc.ServerCredentials.createInsecure(),
  );
  fake.host = `127.0.0.1:${port}`;
  return fake;
}
