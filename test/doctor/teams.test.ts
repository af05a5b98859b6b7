import assert from 'node:assert/strict';
import { checkupMessage } from '../../shared/engine/checkup/message.ts';
import { parseTeams } from '../../shared/request/rights/teams.ts';
import { createClinic, messageOf, named, refused, throws } from './clinic.ts';

const teams = parseTeams(
  JSON.stringify({
    shop: { allowedProjects: ['acme-shop'], hubs: ['acme-net/core'] },
    constructor: { allowedProjects: ['acme-blog'] },
  }),
);

/** `send` stands in for publishing to the topic of the team shop, and `pass` for its push. */
async function withShop({ send = undefined, pass = (message) => message } = {}) {
  const clinic = createClinic({ projects: ['acme-net', 'acme-shop', 'acme-blog'], teams });
  await clinic.clock.advance(61_000);
  const sound = { ...clinic.links };
  clinic.links.send = (topic, ...rest) =>
    (topic === 'requests-shop' && send ? send : sound.send)(topic, ...rest);
  clinic.links.submit = (message) => {
    const pushed = message.team === 'shop' ? pass(message) : message;
    return pushed && sound.submit(pushed);
  };
  return clinic;
}

const asTeam = (team) => (message) => ({ ...message, team });

describe('the doctor, with teams', () => {
  it("checks each team's topic for an administrator", async () => {
    const { checks, ms } = await (await withShop()).doctor();
    assert.equal(named(checks, 'passed').length, checks.length);
    assert.deepEqual(
      named(checks, 'passed').filter((name) => name.startsWith('team')),
      ['team shop', 'team constructor'],
    );
    assert.ok(ms < 3000, `${ms} ms`);
  });

  for (const [fault, links, message] of [
    ['is gone', { send: throws('missing') }, /It is missing/],
    ['has no push', { pass: () => undefined }, /no answer .* vpcq-submit-teams may be dead/],
    ["is pushed as the administrators'", { pass: asTeam(undefined) }, /rights of the administrators/],
    ["is pushed as another team's", { pass: asTeam('constructor') }, /rights of team constructor/],
  ]) {
    it(`names a team whose topic ${fault}`, async () => {
      const { checks } = await (await withShop(links)).doctor();
      assert.deepEqual([named(checks, 'failed'), named(checks, 'skipped')], [['team shop'], []]);
      assert.match(messageOf(checks, 'team shop'), message);
    });
  }

  it("names the teams' function if it alone runs old code, and not if another does", async () => {
    const run = async (builds) =>
      (await createClinic({ teams, builds }).doctor({ expectVersion: 'abc' })).checks;
    const checks = await run({ teams: 'old' });
    assert.deepEqual(named(checks, 'failed'), ['team shop', 'team constructor']);
    assert.match(messageOf(checks, 'team shop'), /vpcq-submit-teams runs 1.2.3 \(build old\)/);
    assert.deepEqual(named(await run({ submit: 'old' }), 'failed'), ['version']);
  });

  it("names the teams' function to a team's publisher when it is silent", async () => {
    const { checks } = await (await withShop({ pass: () => undefined })).doctor({ team: 'shop' });
    assert.deepEqual(named(checks, 'failed'), ['function submit-teams']);
  });

  it('skips a team to whose topic the caller may not publish, without waiting', async () => {
    const { checks, ms } = await (await withShop({ send: throws('permission') })).doctor();
    assert.deepEqual([named(checks, 'failed'), named(checks, 'skipped')], [[], ['team shop']]);
    assert.match(messageOf(checks, 'team shop'), /--team shop/);
    assert.ok(ms < 3000, `${ms} ms`);
  });

  it("needs only a team's own topic for its publisher, and leaves out other teams' projects", async () => {
    const clinic = await withShop();
    const { send, projectLink } = clinic.links;
    clinic.links.send = (topic, ...rest) =>
      (topic === 'requests-shop' ? send : throws('permission'))(topic, ...rest);
    clinic.links.projectLink = (project) => (project === 'acme-blog' ? refused(403) : projectLink(project));
    const { checks } = await clinic.doctor({ team: 'shop' });
    assert.equal(named(checks, 'passed').length, checks.length);
    assert.deepEqual(
      named(checks, 'passed').filter((name) => /^(topic requests|team|rights|delay)/.test(name)),
      ['topic requests-shop', 'team shop', 'delay', 'rights acme-net', 'rights acme-shop'],
    );
  });

  it("tells a team's publisher that the functions do not know the team, or take it for another", async () => {
    const unknown = await (await withShop()).doctor({ team: 'ghost' });
    assert.deepEqual(named(unknown.checks, 'failed'), ['team ghost']);
    assert.match(messageOf(unknown.checks, 'team ghost'), /do not know this team/);
    const mistaken = await (await withShop({ pass: asTeam(undefined) })).doctor({ team: 'shop' });
    assert.deepEqual(named(mistaken.checks, 'failed'), ['team shop']);
  });

  it("stores nothing for a team's message that claims a delay, or a team that does not exist", async () => {
    const { bus, clock, store } = createClinic({ teams });
    for (const claim of [{ delayed: true }, { sentAs: 'ghost' }, { sentAs: 'toString' }]) {
      await bus.publish('requests-shop', ...checkupMessage({ id: '0'.repeat(32), round: 0, ...claim }));
    }
    await clock.advance(5000);
    assert.deepEqual([store.usage.writes, bus.usage.messages], [0, 3]);
  });
});
