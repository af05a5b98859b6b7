import assert from 'node:assert/strict';
import { once } from 'node:events';
import { cloudEvent } from '@google-cloud/functions-framework';
import { getTestServer } from '@google-cloud/functions-framework/testing';
import sinon from 'sinon';
import { target } from '../../functions/target.ts';

const publishTime = '2026-01-01T10:00:00.123Z';
const subscription = 'projects/acme/subscriptions/vpcq-requests';
const data = Buffer.from([0xff, 0xfe, 0x7b, 0x00]);
const message = { messageId: '7', publishTime, data: data.toString('base64'), attributes: { nudge: 'true' } };

describe('a target, behind the functions framework', () => {
  let server, handle, stderr;

  async function push(body, headers = {}) {
    const response = await fetch(
      `http://127.0.0.1:${server.address().port}/projects/acme/topics/vpcq-requests`,
      {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify(body),
      },
    );
    await response.text();
    return response.status;
  }

  before(async () => {
    cloudEvent(
      'under-test',
      target((received) => handle(received)),
    );
    server = getTestServer('under-test');
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  beforeEach(() => {
    handle = sinon.stub().resolves();
    stderr = sinon.stub(console, 'error');
  });
  after(() => server.close().closeAllConnections());

  it('gets the bytes, attributes, id and time of a push, and acknowledges it', async () => {
    assert.equal(await push({ message, subscription }), 204);
    assert.deepEqual(handle.args, [[{ id: '7', publishTime, data, attributes: { nudge: 'true' } }]]);
  });

  it('gets a push that has no data, which the framework does not convert', async () => {
    assert.equal(await push({ message: { ...message, data: undefined }, subscription }), 204);
    assert.deepEqual(handle.args, [
      [{ id: '7', publishTime, data: Buffer.alloc(0), attributes: { nudge: 'true' } }],
    ]);
  });

  it('gets the same message from a CloudEvent', async () => {
    const type = 'google.cloud.pubsub.topic.v1.messagePublished';
    const headers = { 'ce-id': '7', 'ce-specversion': '1.0', 'ce-source': '//pubsub', 'ce-type': type };
    assert.equal(await push({ message: { ...message, attributes: undefined } }, headers), 204);
    assert.deepEqual(handle.args, [[{ id: '7', publishTime, data, attributes: {} }]]);
  });

  it('fails the push when the engine fails, with one line of JSON', async () => {
    handle.rejects(new Error('Firestore is down.\nReally.'));
    assert.equal(await push({ message, subscription }), 500);
    const [[line]] = stderr.args;
    const { severity, event, messageId, error } = JSON.parse(line);
    assert.doesNotMatch(line, /\n/);
    assert.deepEqual([severity, event, messageId], ['WARNING', 'push-failed', '7']);
    assert.match(error, /Firestore is down.*target\.test\.ts/s);
  });

  it('fails a body that is no push, so that a wrong subscription loses nothing', async () => {
    assert.equal(await push({ id: 'a', action: 'peering.create' }), 500);
    const { severity, message } = JSON.parse(stderr.args[0][0]);
    assert.equal(severity, 'ERROR');
    assert.match(message, /not a Pub\/Sub push/);
    assert.equal(handle.callCount, 0);
  });
});
