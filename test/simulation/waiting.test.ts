import assert from 'node:assert/strict';
import { Lines } from './checker/lines.ts';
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
