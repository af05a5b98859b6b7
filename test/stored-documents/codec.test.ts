import assert from 'node:assert/strict';
import { documentOf, encode, ticketOf } from '../../shared/engine/stored/codec.ts';
import { decodeRequest } from '../../shared/engine/stored/decode.ts';
import { ended, granted, rejoined } from '../../shared/engine/state/transitions.ts';
import { FIXTURES, readFixture, VERSION_2_FIXTURES } from './fixtures.ts';

const stored = [...FIXTURES, ...VERSION_2_FIXTURES].flatMap((name) =>
  Object.values(readFixture(name).requests),
);
const read = (data) => ticketOf(decodeRequest({ id: data.id, revision: 1, data }).data);
const plain = (value) => JSON.parse(JSON.stringify(value));
const firstIn = (kind) => stored.map(read).find(({ phase }) => phase.kind === kind);

describe('the codec', () => {
  it('gives back each stored document as it was', () => {
    assert.ok(stored.length > 20);
    for (const document of stored) {
      // A line stops the stopwatch, which the first release did not do.
      const { lost, ...same } = plain(document);
      const { lost: ours, ...again } = plain(documentOf(read(document)));
      assert.deepEqual(again, same);
      assert.equal(ours?.ms, lost?.ms);
    }
  });

  it('keeps a field that a later release has added, through every transition', () => {
    const waiter = read({ ...documentOf(firstIn('in-line')), later: { field: 1 } });
    const over = ended(rejoined(granted(waiter, 0, 1000), 0), { state: 'cancelled' }, 0);
    assert.deepEqual(encode(over).later, { field: 1 });
  });

  it('stores nothing of a phase that a request has left', () => {
    const fields = ['waitsFor', 'watching', 'retryAt', 'dueAt', 'leaseExpiresAt', 'call', 'notes'];
    for (const kind of ['after', 'behind', 'running']) {
      const document = plain(encode(rejoined(firstIn(kind), 0)));
      assert.deepEqual(
        fields.filter((field) => field in document),
        [],
        kind,
      );
    }
  });
});
