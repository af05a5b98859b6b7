import assert from 'node:assert/strict';
import { queries } from '../../shared/engine/stored/queries.ts';
import { createClinic, hangs, messageOf, named, ok, refused, throws, TIMEOUT_MS } from './clinic.ts';

const INDEXES = Object.keys(queries).map((name) => `index ${name}`);
const AFTER_SUBMIT = [
  'topic operations',
  'topic results',
  'function poll',
  'version',
  'nudges',
  'delay',
  'rights',
];
const nothing = () => Promise.resolve();
const denied = (topic) => (asked) => ok(asked !== topic);

async function running(options?) {
  const clinic = createClinic(options);
  await clinic.clock.advance(61_000);
  return clinic;
}

describe('the doctor', () => {
  it('passes every check of a sound deployment within seconds', async () => {
    const { checks, ms } = await (await running()).doctor({ expectVersion: 'abc' });
    const others = ['topic requests', 'topic dead-letter', 'function submit', 'sweep', 'rights acme'];
    assert.deepEqual(
      named(checks, 'passed').sort(),
      ['database', ...INDEXES, ...AFTER_SUBMIT.slice(0, -1), ...others].sort(),
    );
    assert.equal(checks.length, named(checks, 'passed').length);
    assert.ok(ms < 3000, `${ms} ms`);
  });

  // The link, how it breaks, the check that fails, its remedy, and the checks that are then skipped.
  const FAULTS = [
    ['get', throws('missing'), 'database', /VPCQ_DATABASE/, ['function submit', ...AFTER_SUBMIT, 'sweep']],
    ['get', hangs, 'database', /did not answer/, ['function submit', ...AFTER_SUBMIT, 'sweep']],
    ['send', throws('permission'), 'topic requests', /publishers/, ['function submit', ...AFTER_SUBMIT]],
    ['send', hangs, 'topic requests', /did not answer/, ['function submit', ...AFTER_SUBMIT]],
    ['submit', nothing, 'function submit', /vpcq-submit .* dead, or too old/, AFTER_SUBMIT],
    ['commit', throws('permission'), 'function submit', /write to this database/, AFTER_SUBMIT],
    ['publish', throws('missing'), 'topic operations', /build again/, ['function poll', 'version']],
    ['publish', hangs, 'topic operations', /did not answer/, ['function poll', 'version']],
    ['poll', nothing, 'function poll', /vpcq-poll .* dead, or too old/, ['version']],
    ['mayPublish', denied('results'), 'topic results', /pubsub.publisher/, []],
    ['mayPublish', denied('requests'), 'nudges', /pubsub.publisher/, []],
    ['hasDeadLetterTopic', () => ok(false), 'topic dead-letter', /build again/, []],
    ['publishLater', throws('permission'), 'delay', /It is permission.*build again/, []],
    ['publishLater', nothing, 'delay', /gcloud tasks queues resume/, []],
    ['publishLater', hangs, 'delay', /Cloud Tasks did not answer/, []],
    ['projectLink', () => refused(403), 'rights acme', /managed_projects/, []],
    ['projectLink', () => refused(404), 'rights acme', /Correct the id/, []],
    ['projectLink', () => refused(0), 'rights acme', /compute.googleapis.com/, []],
    [
      'heldPermissions',
      (_, all) => ok(all.slice(1)),
      'rights acme',
      /lacks compute.globalOperations.get\./,
      [],
    ],
  ];
  for (const [link, broken, check, remedy, skipped] of FAULTS) {
    it(`blames only "${check}" when ${link} breaks, and says ${remedy}`, async () => {
      const clinic = await running();
      clinic.links[link] = broken;
      const { checks, ms } = await clinic.doctor();
      assert.deepEqual(named(checks, 'failed'), [check]);
      assert.match(messageOf(checks, check), remedy);
      assert.deepEqual(named(checks, 'skipped').sort(), [...skipped].sort());
      for (const name of skipped) assert.equal(messageOf(checks, name), `It needs "${check}", which failed.`);
      assert.ok(ms <= TIMEOUT_MS, `${ms} ms`);
      assert.deepEqual(
        clinic.logs.filter(({ severity }) => severity === 'ERROR'),
        [],
      );
      assert.deepEqual(clinic.bus.deadLetters, []);
    });
  }

  for (const [name, make] of Object.entries(queries)) {
    it(`names the index of the query ${name} at once, and does not blame the sweep for it`, async () => {
      const clinic = createClinic();
      const shape = ({ any, orderBy }) => `${any?.field} ${orderBy}`;
      const missing = shape(make(['value'], {}));
      const { query } = clinic.links;
      clinic.links.query = (asked) => (shape(asked) === missing ? throws('index')() : query(asked));
      const { checks, ms } = await clinic.doctor();
      assert.deepEqual([named(checks, 'failed'), named(checks, 'skipped')], [[`index ${name}`], ['sweep']]);
      assert.ok(ms < 3000, `${ms} ms`);
    });
  }

  it('does not wait for credentials that are missing', async () => {
    const clinic = await running();
    for (const link of ['send', 'get', 'query']) clinic.links[link] = throws('credentials');
    const { checks, ms } = await clinic.doctor();
    assert.deepEqual(named(checks, 'failed'), ['database', 'topic requests']);
    assert.ok(ms < 1000, `${ms} ms`);
  });

  it('names two links that are broken apart from each other', async () => {
    const clinic = await running();
    Object.assign(clinic.links, { poll: nothing, publishLater: nothing });
    assert.deepEqual(named((await clinic.doctor()).checks, 'failed'), ['function poll', 'delay']);
  });

  it("does not take an earlier checkup's answers for its own", async () => {
    const clinic = await running();
    for (let run = 0; run < 3; run++) await clinic.doctor();
    // Whichever documents the next run reads, they hold a good answer to another.
    const { get } = clinic.links;
    const slot = clinic.store
      .all('checkups')
      .find(({ id }) => id.endsWith('.submit'))
      .id.slice(0, 2);
    clinic.links.get = (collection, ids) =>
      get(
        collection,
        ids.map((id) => id.replace(/^\w\w\./, `${slot}.`)),
      );
    clinic.links.submit = nothing;
    assert.deepEqual(named((await clinic.doctor()).checks, 'failed'), ['function submit']);
  });

  it('says once what it is waiting for', async () => {
    const clinic = await running();
    clinic.links.submit = nothing;
    const heard = [];
    await clinic.doctor({ onWait: (...args) => heard.push(args) });
    assert.deepEqual(heard, [[['function submit'], 90_000]]);
  });

  describe('on versions', () => {
    for (const [builds, expectVersion, outcome, message] of [
      [{}, '1.2.3', 'passed', /Both functions run 1.2.3 \(build abc\)\.$/],
      [{}, 'def', 'failed', /run 1.2.3 \(build abc\), but def is expected/],
      [{ poll: 'old' }, 'abc', 'failed', /poll runs 1.2.3 \(build old\), but abc is expected/],
      [{ submit: 'old' }, undefined, 'failed', /submit runs 1.2.3 \(build old\) and poll/],
    ]) {
      it(`has ${outcome} with ${JSON.stringify({ builds, expectVersion })}`, async () => {
        const { checks } = await (await running({ builds })).doctor({ expectVersion });
        assert.deepEqual(named(checks, 'failed'), outcome === 'failed' ? ['version'] : []);
        assert.match(messageOf(checks, 'version'), message);
      });
    }
  });

  describe('on the sweep', () => {
    it('fails one that has stopped, and one that never ran', async () => {
      for (const [clinic, last] of [
        [await running(), /The last sweep was 5m01s ago/],
        [createClinic(), /No sweep is on record/],
      ]) {
        clinic.links.schedule = nothing;
        await clinic.clock.advance(300_000);
        const { checks } = await clinic.doctor();
        assert.deepEqual(named(checks, 'failed'), ['sweep']);
        assert.match(messageOf(checks, 'sweep'), last);
        assert.match(messageOf(checks, 'sweep'), /gcloud scheduler jobs resume/);
      }
    });

    it('does not blame it for a poll that has long been dead', async () => {
      const clinic = createClinic();
      clinic.links.poll = nothing;
      const { checks } = await clinic.doctor();
      assert.deepEqual(
        [named(checks, 'failed'), named(checks, 'skipped')],
        [['function poll'], ['version', 'sweep']],
      );
    });
  });

  describe('straight after a first deployment', () => {
    it('waits for the first sweep, and asks the functions only once meanwhile', async () => {
      const clinic = createClinic();
      const { checks, ms } = await clinic.doctor();
      assert.equal(named(checks, 'passed').length, checks.length);
      assert.ok(ms < 62_000, `${ms} ms`);
      assert.equal(clinic.bus.usage.delayed, 1);
    });

    it('waits for grants to spread', async () => {
      const clinic = createClinic();
      clinic.breakFor(15_000, 'send', throws('permission'));
      clinic.breakFor(20_000, 'get', throws('permission'));
      clinic.breakFor(20_000, 'query', throws('permission'));
      clinic.breakFor(35_000, 'submit', nothing);
      clinic.breakFor(55_000, 'publishLater', throws('permission'));
      clinic.breakFor(65_000, 'projectLink', () => refused(403));
      clinic.breakFor(75_000, 'heldPermissions', () => ok([]));
      const { checks } = await clinic.doctor();
      assert.equal(named(checks, 'passed').length, checks.length);
    });

    it('skips the sweep if poll could be reached too late for one to come', async () => {
      const clinic = createClinic();
      clinic.breakFor(75_000, 'poll', nothing);
      const { checks } = await clinic.doctor();
      assert.deepEqual([named(checks, 'failed'), named(checks, 'skipped')], [[], ['sweep']]);
      assert.match(messageOf(checks, 'sweep'), /only just begun/);
    });
  });

  describe('says why it skips', () => {
    for (const [link, broken, check, why] of [
      ['projectLink', () => refused(403, 'accessNotConfigured'), 'rights acme', /Compute API is off/],
      ['projectLink', () => refused(403, 'rateLimitExceeded'), 'rights acme', /rate limit/],
      ['heldPermissions', () => refused(403), 'rights acme', /can read routes.*cloudresourcemanager/],
      ['hasDeadLetterTopic', () => refused(403), 'topic dead-letter', /pubsub.topics.get/],
      [
        'mayPublish',
        (topic) => (topic === 'results' ? refused(503) : ok(true)),
        'topic results',
        /did not tell/,
      ],
    ]) {
      it(`"${check}": ${why}`, async () => {
        const clinic = await running();
        clinic.links[link] = broken;
        const { checks } = await clinic.doctor();
        assert.deepEqual([named(checks, 'failed'), named(checks, 'skipped')], [[], [check]]);
        assert.match(messageOf(checks, check), why);
      });
    }

    it('a wildcard, beside a project that it checks', async () => {
      const { checks } = await (await running({ projects: ['shop-*', 'acme'] })).doctor();
      assert.deepEqual([named(checks, 'failed'), named(checks, 'skipped')], [[], ['rights shop-*']]);
      assert.match(messageOf(checks, 'rights shop-*'), /wildcard/);
    });

    it('the projects after the first 200', async () => {
      const projects = Array.from({ length: 201 }, (_, index) => `acme-${index}`);
      const { checks } = await (await running({ projects })).doctor();
      assert.deepEqual([named(checks, 'failed'), named(checks, 'skipped')], [[], ['rights acme-200']]);
    });
  });
});
