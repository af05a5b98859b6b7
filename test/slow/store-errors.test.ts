import assert from 'node:assert/strict';
import { firestoreStore } from '../../shared/google/store.ts';
import { until } from '../../harness/emulators/until.ts';
import { failingGrpcServer } from '../google/fake-grpc.ts';

const NO_DATABASE = 'The database (default) does not exist for project acme Please visit the console.';
const DATASTORE_MODE = 'The Cloud Firestore API is not available for Firestore in Datastore Mode database x.';
const LOST_RACE = { code: 6, details: 'Document already exists' };

describe('the Firestore store, when Firestore refuses', () => {
  let server, store;
  const open = (callLimitMs?, log?) =>
    firestoreStore({ project: 'acme', database: '(default)', emulator: server.host, callLimitMs, log });
  const commit = (on = store) => on.commit([{ kind: 'put', collection: 'requests', id: 'index', data: {} }]);
  const query = (on = store) => on.query({ orderBy: 'dueAt', limit: 1 });
  const get = (on = store) => on.get('requests', ['a']);

  before(async () => {
    server = await failingGrpcServer();
    store = open();
  });
  beforeEach(() => Object.assign(server, { calls: 0, cancelled: 0, failure: undefined }));
  after(async () => {
    await store.close();
    server.close();
  });

  for (const [code, details] of [
    [5, 'No document to update: projects/acme/databases/(default)/documents/requests/index'],
    [6, 'Document already exists: projects/acme/databases/(default)/documents/requests/index'],
    [9, 'the stored version (2) does not match the required base version (1)'],
  ]) {
    it(`takes "${details.slice(0, 24)}" for contention, at the first try`, async () => {
      server.failure = { code, details };
      assert.equal(await commit(), undefined);
      assert.equal(server.calls, 1);
    });
  }

  for (const [code, details, fault, words] of [
    [5, NO_DATABASE, 'missing', /databases\/\(default\) does not exist .*check that vpcq is deployed/],
    [7, 'Missing or insufficient permissions.', 'permission', /denied permission .*roles\/datastore\.user/],
    [9, DATASTORE_MODE, 'other', /Datastore Mode/],
    [9, 'The query requires an index. You can create it here: link', 'index', /lacks an index.*here: link$/],
    [16, 'Request had invalid authentication credentials.', 'credentials', /did not accept the credentials/],
  ]) {
    it(`throws "${details.slice(0, 24)}" as what it is, with no retry`, async () => {
      server.failure = { code, details };
      for (const call of [commit, query, get]) {
        await assert.rejects(call(), (error) => {
          assert.match(error.message, words);
          assert.deepEqual([error.fault, error.cause.code], [fault, code]);
          return true;
        });
      }
      assert.equal(server.calls, 3);
    });
  }

  it('does not take an answer that broke off for a whole one', async () => {
    server.failure = { code: 15, details: 'Data loss', halfWay: true };
    for (const call of [query, get]) await assert.rejects(call(), /Data loss/);
  });

  it('tries again after a dropped connection', async () => {
    server.failure = { code: 14, details: 'Connection dropped' };
    const committing = commit();
    await until('the first try', () => server.calls > 0);
    server.failure = LOST_RACE;
    assert.equal(await committing, undefined);
    assert.ok(server.calls > 1);
  });

  for (const [code, details] of [
    [10, 'Too much contention on these documents. Please try again.'],
    [8, 'This database has exceeded their maximum request rate.'],
  ]) {
    it(`waits out "${details.slice(0, 24)}", and logs nothing if it passes soon`, async () => {
      const logs = [];
      const patient = open(undefined, (entry) => logs.push(entry));
      server.failure = { code, details };
      const committing = commit(patient).catch((error) => error);
      await until('the third try', () => server.calls >= 3, 2000).finally(() => (server.failure = LOST_RACE));
      assert.equal(await committing, undefined);
      await patient.close();
      assert.deepEqual(logs, []);
    });

    it(`backs off while "${details.slice(0, 24)}" lasts, logs that once a call, and gives up at the limit`, async () => {
      const logs = [];
      const hasty = open(2000, (entry) => logs.push(entry));
      server.failure = { code, details };
      const message = new RegExp(`is overloaded \\(${details.slice(0, 24)}`);
      await Promise.all([commit, query, get].map((call) => assert.rejects(call(hasty), { message })));
      await hasty.close();
      assert.ok(server.calls >= 3 * 4 && server.calls <= 3 * 7, `${server.calls} calls`);
      assert.deepEqual(
        logs.map((entry) => [entry.severity, entry.event, message.test(entry.message)]),
        Array(3).fill(['WARNING', 'overloaded', true]),
      );
    });
  }

  it('ends silent calls at the limit, on the server as well, and does not repeat them', async () => {
    const hasty = open(500);
    server.failure = LOST_RACE;
    await until('a connection', () =>
      commit(hasty).then(
        () => true,
        () => false,
      ),
    );
    Object.assign(server, { calls: 0, failure: undefined });
    await Promise.all(
      [commit, query, get].map((call) => assert.rejects(call(hasty), { fault: 'unreachable' })),
    );
    await until('the calls to be cancelled', () => server.cancelled === 3, 5000);
    await hasty.close();
    assert.equal(server.calls, 3);
  });
});
