import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { ERROR_CODES } from '../../shared/model/result.ts';
import { buildNetworks, hopsOf } from './topology.ts';
import { World } from './world.ts';

const NETWORKS = ['core', 'shop', 'blog'];
const HOPS = hopsOf(NETWORKS, 'core');
const WEB = { name: 'web', destRange: '192.168.0.0/24' };
const CREATE = { action: 'route.create', network: 'core', ...WEB, ...HOPS.nat };
const PAIR = { network: 'core', peerNetwork: 'shop', bothSides: true };
const PEER = { action: 'peering.create', ...PAIR };
const UPDATE = { action: 'peering.update', ...PAIR, exportCustomRoutes: true };
const OVER_QUOTA = { code: 'QUOTA_EXCEEDED', status: 403, message: "Quota 'ROUTES' exceeded." };
const CONSENSUS = { updateStrategy: 'CONSENSUS', exportSubnetRoutesWithPublicIp: false };

/**
 * Runs one request on the real engine, with no fault but those that `prepare` sets up. Just before the checker sees
 * the result, `meddle` acts and `lie` changes it. Gives how the request really ended, and the last violation.
 */
async function play({ request, isRefused, prepare, meddle }, lie?) {
  class Story {
    limits = { ms: 3_600_000, events: 10_000 };
    faults = new Map();
    modes = { names: [], options: {} };
    networks = NETWORKS;
    operationMs = 1000;
    build = (simulator) => buildNetworks(simulator, NETWORKS, { internetRoute: false });
    async play(world) {
      prepare?.(world.simulator);
      await world.scheduler.sleep(1000);
      world.send({ id: 'r', ...request }, { isRefused });
    }
  }
  const world = new World(Story, 1, { counts: {} });
  const { checker } = world;
  const stored = checker.stored.bind(checker);
  const resultPublished = checker.resultPublished.bind(checker);
  let ended;
  checker.stored = (documents) => {
    const end = documents.find(({ finishedAt }) => finishedAt);
    const see = () => stored(documents.map((each) => (each === end ? { ...each, ...lie?.(each) } : each)));
    if (!end || ended) return see();
    ended = end.error?.code ?? end.state;
    meddle?.(world.simulator, checker);
    world.scheduler.after(1, see);
  };
  checker.resultPublished = (text) => {
    const result = JSON.parse(text);
    resultPublished(JSON.stringify({ ...result, ...lie?.(result) }));
  };
  const violations = await world.run();
  return { ended, broken: violations.at(-1)?.property };
}

const failing = (code) => (end) => ({ state: 'failed', error: { message: 'No.', ...end.error, code } });
const addWeb = (simulator, hop = HOPS.nat) => simulator.addRoute('acme/core', { ...WEB, ...hop });

function addPair(simulator, options = {}) {
  simulator.addPeering('acme/core', { name: 'down', peer: 'acme/shop', ...options });
  simulator.addPeering('acme/shop', { name: 'up', peer: 'acme/core', ...options });
}

describe("the checker's search for a cause", () => {
  const CODES = [...ERROR_CODES, 'unheard_of'];
  const CASES = {
    'a new route': { request: CREATE, ends: 'succeeded' },
    'a swap': { request: { ...CREATE, ...HOPS.standby, replace: true }, prepare: addWeb, ends: 'succeeded' },
    'a delete of nothing': { request: { action: 'peering.delete', ...PAIR }, ends: 'succeeded' },
    'a new peering': { request: PEER, ends: 'succeeded' },
    'an update under CONSENSUS': {
      request: UPDATE,
      prepare: (simulator) => addPair(simulator, CONSENSUS),
      ends: 'succeeded',
    },
    'a route that met a busy network and a 5xx': {
      request: CREATE,
      prepare(simulator) {
        for (const error of ['peeringBusy', 'unavailable', 'rateLimit', 'notReady'])
          simulator.inject('insertRoute', { error });
        simulator.inject('insertRoute', { failOperation: 'internal' });
      },
      ends: 'succeeded',
    },
    'a denied read': {
      request: CREATE,
      prepare: (simulator) => simulator.deny('acme', 'compute.routes.get'),
      ends: 'permission_denied',
    },
    'a full quota': {
      request: CREATE,
      prepare: (simulator) => simulator.inject('insertRoute', { failOperation: OVER_QUOTA }, Infinity),
      ends: 'quota_exceeded',
    },
    'a route that hides a subnet': { request: { ...CREATE, destRange: '10.0.0.0/25' }, ends: 'rejected' },
    'a swap to a dead next hop': {
      request: { ...CREATE, ...HOPS.typo, replace: true },
      prepare: addWeb,
      ends: 'rejected',
    },
    'an update of no peering': { request: UPDATE, ends: 'not_found' },
    'a peer that is not there': { request: { ...PEER, peerNetwork: 'missing' }, ends: 'not_found' },
    'a peering of another name': {
      request: { ...UPDATE, name: 'other' },
      prepare: addPair,
      ends: 'conflict',
    },
    'an update beside another that awaits the peer': {
      request: UPDATE,
      prepare(simulator) {
        addPair(simulator, CONSENSUS);
        const url = '/compute/v1/projects/acme/global/networks/core/updatePeering';
        const body = { networkPeering: { name: 'down', importCustomRoutes: true } };
        void simulator.handle({ method: 'PATCH', url, body });
      },
      ends: 'conflict',
    },
    'a cancel of nothing': { request: { action: 'request.cancel', request: 'other' }, ends: 'not_found' },
    'a message that is not valid': {
      request: { action: 'route.create' },
      isRefused: true,
      ends: 'invalid_request',
    },
    'a project that is not listed': {
      request: { ...PEER, peerNetwork: 'partner/edge' },
      isRefused: true,
      ends: 'not_allowed',
    },
  };

  for (const [title, staged] of Object.entries(CASES)) {
    it(`accepts ${staged.ends} for ${title}, and no other error`, async () => {
      assert.deepEqual(await play(staged), { ended: staged.ends, broken: undefined });
      for (const code of CODES.filter((each) => each !== staged.ends))
        assert.equal((await play(staged, failing(code))).broken, 'reason', code);
    });
  }

  it("wants Compute's words in the error", async () => {
    const lie = ({ error }) => ({ error: { ...error, message: 'Something went wrong.' } });
    assert.equal((await play(CASES['a denied read'], lie)).broken, 'reason');
  });

  it('refuses a success for a refused message, or for a cancel of nothing', async () => {
    for (const title of ['a project that is not listed', 'a cancel of nothing'])
      assert.equal(
        (await play(CASES[title], () => ({ state: 'succeeded', error: undefined }))).broken,
        'reason',
      );
  });
});

describe("the checker's allowance for others' changes", () => {
  const ELSEWHERE = {
    'another route': (simulator) => simulator.addRoute('acme/core', { ...WEB, ...HOPS.nat, name: 'other' }),
    'another peering': (simulator) => simulator.addPeering('acme/core', { name: 'side', peer: 'acme/blog' }),
    "another network's lock": (_simulator, checker) => checker.lockDeleted('blog'),
  };
  const UNDONE = {
    route: [CREATE, (simulator) => simulator.removeRoute('acme/web')],
    peering: [PEER, (simulator) => simulator.removePeering('acme/shop', 'shop-core')],
  };

  for (const [kind, [request, undo]] of Object.entries(UNDONE)) {
    it(`lets an outsider undo a ${kind} just before its success is stored`, async () => {
      assert.deepEqual(await play({ request, meddle: undo }), { ended: 'succeeded', broken: undefined });
    });
  }

  for (const [what, meddle] of Object.entries(ELSEWHERE)) {
    it(`does not let a change to ${what} excuse a success that is no longer true`, async () => {
      const undoItself = (simulator, checker) => {
        meddle(simulator, checker);
        simulator.inject('deleteRoute', { operationMs: 1 });
        const url = `/compute/v1/projects/acme/global/routes/web?requestId=${randomUUID()}`;
        void checker.watchCall('r', { method: 'DELETE', url });
      };
      assert.equal((await play({ request: CREATE, meddle: undoItself })).broken, 'truth');
    });

    it(`does not let a change to ${what} excuse a change that was not made`, async () => {
      const prepare = (simulator) => simulator.deny('acme', 'compute.routes.create');
      assert.equal(
        (await play({ request: CREATE, prepare, meddle }, () => ({ changed: true }))).broken,
        'changed',
      );
    });
  }

  describe("of an outsider's route to a load balancer in another form", () => {
    const succeeding = () => ({ state: 'succeeded', error: undefined });
    /** The outsider makes the route just as the first insert meets its fault. */
    const staged = (fault) => ({
      request: { ...CREATE, nextHopIp: undefined, ...HOPS.firewallByName },
      prepare(simulator) {
        const stop = simulator.intercept(({ method, requestId }) => {
          if (method !== 'insertRoute' || !requestId) return undefined;
          stop();
          addWeb(simulator, HOPS.proxy);
          return fault;
        });
      },
    });

    it('holds after an insert that got no answer', async () => {
      assert.deepEqual(await play(staged({ loseRequest: true })), { ended: 'succeeded', broken: undefined });
    });

    it('does not hold after an insert that Compute refused', async () => {
      const refused = staged({ error: 'rateLimit' });
      assert.deepEqual(await play(refused), { ended: 'conflict', broken: undefined });
      assert.equal((await play(refused, succeeding)).broken, 'truth');
    });
  });
});
