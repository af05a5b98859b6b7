import assert from 'node:assert/strict';
import { Lines } from './checker/lines.ts';
import { Sizes } from './checker/sizes.ts';
import { Waiting } from './checker/waiting.ts';

const HUB = ['core'];
const JOIN = ['core', 'shop'];
const STANDINGS = {
  waits: { state: 'queued', waiting: { reason: 'network' } },
  runs: { state: 'running' },
  parks: { state: 'queued', waiting: { reason: 'retry' }, gate: { kind: 'peerings' } },
  ends: { state: 'succeeded', changed: true },
};

/** The checker's watches over the lines, shown made-up documents. It notes the second of each property's first failure. */
class Stage {
  broken = {};
  options = { travelMs: 40 };
  lines = new Lines();
  requests = { get: () => ({ names: [] }) };
  requestsOn = () => [];
  urgency = { holdsFor: (id) => this.#documents.get(id).request.urgent === true };
  waiting = new Waiting(this);
  #documents = new Map();
  #second = 0;

  fail(property) {
    this.broken[property] ??= this.#second;
  }

  at(second) {
    this.#second = second;
    return this;
  }

  store(id, standing, networks?, request = {}) {
    const now = this.#second * 1000;
    const locks = networks?.map((network) => `acme:${network}`);
    if (locks) this.#documents.set(id, { id, request, locks, order: now, publishedAt: now });
    this.waiting.stored([{ ...this.#documents.get(id), ...STANDINGS[standing] }], now);
    return this;
  }

  start(id, networks, request?) {
    return this.store(id, 'waits', networks, request).store(id, 'runs');
  }

  /** From 40 s on, a new request has the hub for each 10 s. */
  stream(draw, each?) {
    for (let second = 40; second < 600; second += 10) {
      const { id = `r${second}`, ...request } = draw(second);
      this.at(second).start(id, HUB, request);
      each?.(this);
      this.at(second + 10).store(id, 'ends');
    }
    return this.broken;
  }
}

const waiting = (request?, id = 'waiter') => new Stage().store(id, 'waits', JOIN, request);
const held = (stage) => stage.start('hold', ['shop'], { action: 'network.hold' });

describe("the checker's watch for starvation", () => {
  for (const [rule, stage, draw, second] of [
    ['lets ordinary requests pass three times', waiting, () => ({}), 70],
    ['lets urgent requests pass for 90 s more', waiting, () => ({ urgent: true }), 170],
    [
      'gives urgent requests no right to pass an urgent one',
      () => waiting({ urgent: true }),
      () => ({ urgent: true }),
      70,
    ],
    ['gives another run one turn', waiting, (at) => ({ id: `ci.r${at}` }), 80],
    ['gives ever new runs their turns for 90 s', waiting, (at) => ({ id: `ci${at}.r` }), 170],
    [
      'takes a parked request to be out of line',
      () => waiting().store('waiter', 'parks'),
      () => ({}),
      undefined,
    ],
    ['lets others pass a blocked request', () => held(waiting()), () => ({}), undefined],
  ]) {
    it(rule, () => assert.equal(stage().stream(draw).starvation, second));
  }

  it('does not let later holds take each side in turn for ever', () => {
    const stage = waiting({ urgent: true });
    for (let round = 0; round < 12; round++) {
      stage.at(100 * round).start(`h${round}`, [JOIN[round % 2]], { action: 'network.hold' });
      if (round > 0) stage.at(100 * round + 50).store(`h${round - 1}`, 'ends');
    }
    assert.equal(stage.broken.starvation, 800);
  });
});

describe("the checker's count of turns", () => {
  const team = (at) => ({ id: `ads~r${at}` });
  const knock = (stage) => stage.start('shop~knock', ['core', 'busy']).store('shop~knock', 'parks');
  for (const [rule, stage, draw, each, second] of [
    [
      'refuses a team a third turn in a row, whatever its ids',
      waiting,
      (at) => ({ id: `ads~ci${at}.r` }),
      undefined,
      60,
    ],
    ['counts no urgent request', waiting, (at) => ({ ...team(at), urgent: true }), undefined, undefined],
    ['owes no turn to a blocked request', () => held(waiting()), team, undefined, undefined],
    ['takes a try that met an outsider for no turn', () => waiting({}, 'shop~join'), team, knock, 60],
  ]) {
    it(rule, () => assert.equal(stage().stream(draw, each).turn, second));
  }
});

describe("the checker's watch for idle networks", () => {
  /** The hub's route waits for `idle` seconds and then runs for `busy`, again and again. */
  function idleAt(idle, busy) {
    const stage = new Stage();
    for (let second = 0; second < 1800; second += idle + busy) {
      stage.at(second).store(`r${second}`, 'waits', HUB);
      stage.at(second + idle).store(`r${second}`, 'runs');
      stage.at(second + idle + busy).store(`r${second}`, 'ends');
    }
    return stage.broken.idle;
  }
  it('allows a minute at a time, for less than half of the time', () =>
    assert.equal(idleAt(60, 140), undefined));
  it('refuses more than a minute', () => assert.equal(idleAt(70, 500), 70));
  it('refuses most of the time', () => assert.equal(idleAt(50, 10), 410));
});

describe("the checker's count of reads", () => {
  const finding = (ids) => {
    let second = 30;
    return (stage) => stage.waiting.found(ids, (second += 10) * 1000);
  };
  const readsAt = (stage, ids) => stage.stream(() => ({}), finding(ids)).reads;
  it('refuses a blocked request that is read in every turn', () =>
    assert.equal(readsAt(held(waiting()), ['waiter', 'other']), 130));
  it('counts no read that an empty answer would cost too', () =>
    assert.equal(readsAt(held(waiting()), ['waiter']), undefined));
  it('lets a request that is in line be read', () =>
    assert.equal(readsAt(waiting(), ['waiter', 'other']), undefined));
});

describe("the checker's limits on size", () => {
  const sizes = new Sizes({ fail: () => undefined });
  const put = (characters) => ({
    collection: 'requests',
    id: 'r',
    data: { list: [{ text: '語'.repeat(characters) }] },
  });
  const publish = (bytes, attributes, isTask?) => sizes.message('x'.repeat(bytes), attributes, { isTask });
  for (const [kind, send, fits, passes] of [
    ['document', (size) => sizes.commit([put(size)]), 349_000, 350_000],
    ['commit', (count) => sizes.commit(Array(count).fill(put(349_000))), 10, 11],
    ['message', (size) => publish(size, {}), 9_999_000, 10_000_000],
    ['task', (size) => publish(size, {}, true), 1_048_000, 1_049_000],
    ['attribute', (size) => publish(1, { hold: 'x'.repeat(size) }), 1024, 1025],
  ]) {
    it(`refuses any ${kind} that is too large`, () => {
      send(fits);
      assert.throws(() => send(passes), new RegExp(`the ${kind} of`));
    });
  }
});
