import assert from 'node:assert/strict';
import sinon from 'sinon';
import { Deadline, DeadlineError } from '../../shared/google/deadline.ts';
import { TopicPublisher } from '../../shared/google/topic-publisher.ts';

describe('the topic publisher', () => {
  let clock, batches, publisher;
  const publish = (text, limitMs?) =>
    publisher.publish({ data: Buffer.from(text), attributes: {} }, new Deadline(limitMs));
  const finish = (index) => {
    batches[index].resolve(batches[index].texts.map((text) => `id-${text}`));
    return clock.tickAsync(0);
  };

  beforeEach(() => {
    clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    batches = [];
    publisher = new TopicPublisher(
      (messages) =>
        new Promise((resolve, reject) =>
          batches.push({ texts: messages.map(({ data }) => `${data}`), resolve, reject }),
        ),
    );
  });

  it('sends a lone message with no time passing', async () => {
    const published = publish('a');
    await clock.tickAsync(0);
    await finish(0);
    assert.equal(await published, 'id-a');
  });

  it('sends thousands in order, a full batch at a time', async () => {
    const texts = Array.from({ length: 2500 }, (_, index) => `${index}`);
    const published = Promise.all(texts.map((text) => publish(text)));
    await clock.tickAsync(0);
    for (const index of [0, 1, 2]) {
      assert.equal(batches.length, index + 1);
      await finish(index);
    }
    assert.deepEqual(
      batches.map((batch) => batch.texts),
      [texts.slice(0, 1000), texts.slice(1000, 2000), texts.slice(2000)],
    );
    assert.deepEqual(
      await published,
      texts.map((text) => `id-${text}`),
    );
  });

  it('keeps a batch under a megabyte, but sends a larger message alone', async () => {
    for (const size of [400_000, 400_000, 400_000, 2_000_000]) void publish('x'.repeat(size));
    await clock.tickAsync(0);
    for (const index of [0, 1, 2]) await finish(index);
    assert.deepEqual(
      batches.map(({ texts }) => texts.length),
      [2, 1, 1],
    );
  });

  it('carries on after a batch has failed', async () => {
    const failing = assert.rejects(publish('a'), /refused/);
    await clock.tickAsync(0);
    const next = publish('b');
    batches[0].reject(new Error('refused'));
    await clock.tickAsync(0);
    await finish(1);
    await failing;
    assert.equal(await next, 'id-b');
  });

  it('never sends a message whose time ran out while it waited', async () => {
    void publish('a');
    await clock.tickAsync(0);
    const late = assert.rejects(publish('b', 100), DeadlineError);
    await clock.tickAsync(100);
    await finish(0);
    await late;
    assert.equal(batches.length, 1);
  });
});
