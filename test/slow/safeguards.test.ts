import assert from 'node:assert/strict';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { EVERY } from '../simulation/seeds.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const MAX_SEEDS = { small: 10_000, crowded: 200, large: 100 };

/** Each removes one safeguard, and names the properties of which the checker should report one. `step` skips seeds. */
const REMOVALS = {
  'the precondition on a lock': {
    file: 'shared/memory/store.ts',
    from: "write.kind === 'put' && this.#documents",
    to: "write.kind === 'put' && write.collection !== 'locks' && this.#documents",
    breaks: ['overlap'],
  },
  'the precondition on a request': {
    file: 'shared/memory/store.ts',
    from: "write.kind === 'put' && this.#documents",
    to: "write.kind === 'put' && (write.collection === 'locks' || !write.revision) && this.#documents",
    breaks: ['result', 'overlap', 'twice'],
  },
  'the stored requestId': {
    file: 'shared/engine/driver/send.ts',
    from: 'compute.send(call.write, call.requestId,',
    to: 'compute.send(call.write, invocation.ports.random.uuid(),',
    breaks: ['overlap', 'twice'],
  },
  'the all-or-none grant': {
    file: 'shared/engine/line/choose.ts',
    from: 'if (waiter.locks.every((id) => isOpen(id)',
    to: 'if (waiter.locks.some((id) => isOpen(id)',
    breaks: ['overlap'],
  },
  "the sweep's re-drive": {
    file: 'shared/engine/sweep.ts',
    from: 'for (const record of page.records) invocation',
    to: "for (const record of page.records) if (record.data.phase.kind !== 'running') invocation",
    breaks: ['ends'],
  },
  'the starvation guard that keeps routes from joining a lease': {
    file: 'shared/engine/line/choose.ts',
    from: 'if (busy.includes(id)) close(id, waiter);',
    to: ';',
    breaks: ['starvation'],
  },
  'the starvation guard that reserves free networks': {
    file: 'shared/engine/line/choose.ts',
    from: 'if (until <= now) continue;',
    to: 'continue;',
    breaks: ['starvation'],
  },
  "the look for the queue's own work behind a busy network": {
    file: 'shared/engine/driver/busy.ts',
    from: "if (cause.kind !== 'outsider') return yieldToOwnWork(driver, write, cause);",
    to: '',
    breaks: ['own work'],
  },
  "the look for the queue's own work on peers": {
    file: 'shared/engine/driver/busy.ts',
    from: 'if (atWork.length > 0)',
    to: 'if (false)',
    breaks: ['own work'],
  },
  "the look for the queue's own work behind a rate limit": {
    file: 'shared/engine/driver/retry.ts',
    from: '(await isOwnLoad(driver, error))',
    to: 'false',
    breaks: ['own work'],
  },
  'the limit on urgent requests that pass a waiter': {
    file: 'shared/engine/line/turns.ts',
    from: 'yields ? waiters.length : -1',
    to: '-1',
    breaks: ['starvation'],
  },
  'the doubling of patience for a waiter that is blocked on each side in turn': {
    family: 'crowded',
    file: 'shared/engine/line/blocked.ts',
    from: 'blockedOn.times + Number(blockedOn.lock !== lock)',
    to: '0',
    breaks: ['starvation'],
  },
  'the turn that a run keeps when it meets an outsider': {
    family: 'crowded',
    file: 'shared/engine/line/rotation.ts',
    from: 'KEPT_TURN_MS = 10_000',
    to: 'KEPT_TURN_MS = 0',
    breaks: ['turn'],
  },
  "a blocked request's leaving the line": {
    family: 'crowded',
    file: 'shared/engine/line/blocked.ts',
    from: "phase: { kind: 'blocked', lock }",
    to: "phase: { kind: 'in-line' }",
    breaks: ['reads'],
  },
  'the end of a reservation after a minute': {
    family: 'crowded',
    file: 'shared/engine/line/locks.ts',
    from: 'STALL_MS = 60_000',
    to: 'STALL_MS = 90_000',
    breaks: ['idle'],
  },
  "the limit of a team's urgency to its own networks": {
    family: 'crowded',
    file: 'shared/engine/line/urgent.ts',
    from: '?.ownsLocks(from.data.locks) === false',
    to: ' && false',
    breaks: ['turn'],
  },
  'the one turn of a team, whatever its ids': {
    family: 'crowded',
    file: 'shared/model/runs.ts',
    from: "return id.includes('~') ?",
    to: 'return false ?',
    breaks: ['turn'],
  },
  'the end of a waiting hold whose sender is silent': {
    family: 'crowded',
    file: 'shared/engine/control/hold.ts',
    from: "if (stateOf(data) !== 'queued' ||",
    to: 'if (true ||',
    breaks: ['hold'],
  },
  'the limit on the size of a grant': {
    family: 'large',
    step: EVERY.bulky,
    file: 'shared/engine/line/start.ts',
    from: 'bytes: 5_000_000',
    to: 'bytes: Infinity',
    breaks: ['size'],
  },
  "the limit on the size of a request's resources": {
    family: 'large',
    step: EVERY.bulky,
    file: 'shared/engine/state/bounds.ts',
    from: 'RESOURCES_BYTES = 64 * 1024',
    to: 'RESOURCES_BYTES = Infinity',
    breaks: ['size'],
  },
  // What is left is the swap of the first release, at the next priority whatever else is there.
  "the choice of a temporary route's priority": {
    file: 'shared/model/route/temporary.ts',
    from: 'if (!mayNotHaveTwin(request)) return { ok: true, route: at(request.priority),',
    to: 'return { ok: true, route: at(request.priority + (request.priority < MAX_PRIORITY ? 1 : -1)),',
    breaks: ['traffic'],
  },
  'the search for a priority beyond a harmless rival': {
    file: 'shared/model/route/temporary.ts',
    from: 'if (harmless) return',
    to: 'if (false) return',
    breaks: ['reason'],
  },
  'the order of deletes, losers first': {
    file: 'shared/model/route/delete.ts',
    from: 'if (routes.length === 1) return routes;',
    to: 'return routes;',
    breaks: ['traffic'],
  },
  "the look at a temporary route's warnings": {
    file: 'shared/model/route/swap.ts',
    from: 'if (!warning) return undefined;',
    to: 'return undefined;',
    breaks: ['dead hop'],
  },
  'the priority in a delete by range': {
    file: 'shared/model/route/content.ts',
    from: 'priority === (request.priority ?? priority) &&',
    to: '',
    breaks: ['reach'],
  },
  "a batch's sequence": {
    file: 'shared/engine/state/order.ts',
    from: 'attributes.sequence',
    to: 'attributes.missing',
    breaks: ['order'],
  },
  'the look for a refusal under an id in after': {
    file: 'shared/engine/stored/marks.ts',
    from: '[marks.reuses(reuses)]',
    to: '[]',
    breaks: ['order'],
  },
  "the look for a run's cancel before a grant": {
    file: 'shared/engine/state/rank.ts',
    from: 'if (stopsRun(ticket)) return stopRankOf(ticket);',
    to: '',
    breaks: ['stop'],
  },
  'the refusal of a CONSENSUS change that cannot finish': {
    file: 'shared/model/peering/steps.ts',
    from: "if (deadlock?.kind === 'fail') return { ...deadlock, targets };",
    to: '',
    breaks: ['consensus'],
  },
  "the note of a holder's repeat": {
    file: 'shared/engine/state/timeout.ts',
    from: '(aliveAt ?? publishedAt)',
    to: 'publishedAt',
    breaks: ['hold'],
  },
  'the refusal of a request from inside a hold': {
    file: 'shared/engine/intake/accept.ts',
    from: 'message.attributes.hold?',
    to: 'message.attributes.missing?',
    breaks: ['hold'],
  },
  'the final state in an entry that a later one overrides': {
    family: 'large',
    file: 'shared/request/manifest/final-state.ts',
    from: 'if (added.length === 0 ||',
    to: 'if (true ||',
    breaks: ['again'],
  },
  'the wait for a spare route': {
    family: 'large',
    file: 'shared/engine/driver/quota.ts',
    from: "if (write.method !== 'insertRoute' ||",
    to: 'if (true ||',
    breaks: ['alone'],
  },
  "the plan's look at dependencies that fail": {
    family: 'large',
    file: 'shared/plan/index.ts',
    from: 'refusal ?? failedDependency(request, walks)',
    to: 'refusal',
    breaks: ['plan'],
  },
  'the export of a switch to CONSENSUS': {
    family: 'large',
    file: 'shared/inspect/export.ts',
    from: '...(switches && { requests: switches }),',
    to: '',
    breaks: ['round trip'],
  },
  "the name that the release gives a network's lock": {
    mixed: true,
    file: 'shared/model/paths.ts',
    from: 'return `${projectOf(network)}:${nameOf(network)}`;',
    to: 'return `${projectOf(network)}:${nameOf(network)}2`;',
    breaks: ['overlap'],
  },
};

describe("the simulation's checker", () => {
  let copy;
  beforeEach(() => {
    copy = mkdtempSync(join(tmpdir(), 'vpcq-safeguard-'));
    for (const path of ['package.json', 'cli', 'shared', 'simulator', 'test/simulation']) {
      cpSync(join(ROOT, path), join(copy, path), { recursive: true });
    }
    symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  });
  afterEach(() => rmSync(copy, { recursive: true }));

  for (const [safeguard, { family = 'small', step = 1, mixed, file, from, to, breaks }] of Object.entries(
    REMOVALS,
  )) {
    it(`fails without ${safeguard}`, async () => {
      const parts = readFileSync(join(copy, file), 'utf8').split(from);
      assert.equal(parts.length, 2, `${file} no longer has "${from}" exactly once; update this test`);
      writeFileSync(join(copy, file), parts.join(to));
      if (mixed) symlinkSync(join(ROOT, '.git'), join(copy, '.git'));

      const { runSeeds } = await import(pathToFileURL(join(copy, 'test/simulation/seeds.ts')).href);
      const intact = await import('../simulation/seeds.ts');
      for (let seed = step; seed <= step * MAX_SEEDS[family]; seed += step) {
        const { failures } = await runSeeds({ family, mixed, first: seed, count: 1 });
        if (!breaks.includes(failures[0]?.property)) continue;
        assert.deepEqual((await intact.runSeeds({ family, mixed, first: seed, count: 1 })).failures, []);
        return console.log(`      seed ${seed}: ${failures[0].detail}`);
      }
      assert.fail(`${MAX_SEEDS[family]} seeds did not break ${breaks.join(' or ')}`);
    });
  }
});
