import assert from 'node:assert/strict';
import { parseTeams } from '../../shared/request/rights/teams.ts';
import { closeAll, GLOBAL, net, route, startWorld, until } from './support.ts';

/** The calls that Terraform's Google provider makes, as its source shows them. The provider itself is not run. */
function provider({ call }, version, project = 'acme') {
  const base = GLOBAL.replace('v1', version).replace('acme', project);
  const headers = {
    authorization: 'Bearer terraform',
    'user-agent': 'Terraform/1.9 terraform-provider-google/7',
  };
  const ask = (method, path, body) =>
    call(method, `${base}/${path}?alt=json&prettyPrint=false`, body, headers);

  async function mutate(method, path, body) {
    const { status, body: answer } = await ask(method, path, body);
    let operation = answer;
    if (status === 404 && /^DELETE|removePeering$/.test(`${method} ${path}`)) return 'already gone';
    if (status !== 200) throw new Error(`Error ${status}: ${operation.error.message}`);
    await until(
      async () => (operation = (await ask('GET', `operations/${operation.name}`)).body).status === 'DONE',
    );
    if (operation.error) throw new Error(operation.error.errors[0].message);
    return 'done';
  }
  const readPeering = async (network, name) =>
    (await ask('GET', `networks/${network}`)).body.peerings?.find((peering) => peering.name === name);
  const peeringBody = (name, peer, flags) => ({
    networkPeering: {
      name,
      network: `https://www.googleapis.com/compute/${version}/${peer.includes('/') ? peer : net(peer)}`,
      exchangeSubnetRoutes: true,
      exportCustomRoutes: false,
      importCustomRoutes: false,
      exportSubnetRoutesWithPublicIp: true,
      stackType: 'IPV4_ONLY',
      updateStrategy: 'INDEPENDENT',
      ...flags,
    },
  });
  const thenRead = (method, verb) => async (network, name, peer, flags) => {
    await mutate(method, `networks/${network}/${verb}`, peeringBody(name, peer, flags));
    return readPeering(network, name);
  };
  return {
    readPeering,
    createPeering: thenRead('POST', 'addPeering'),
    updatePeering: thenRead('PATCH', 'updatePeering'),
    deletePeering: (network, name) => mutate('POST', `networks/${network}/removePeering`, { name }),
    async configureRoutes(network, name, flags) {
      await mutate('PATCH', `networks/${network}/updatePeering`, { networkPeering: { name, ...flags } });
      return readPeering(network, name);
    },
    async createRoute(name, fields) {
      await mutate('POST', 'routes', route(name, { priority: 1000, ...fields }));
      return (await ask('GET', `routes/${name}`)).body;
    },
    deleteRoute: (name) => mutate('DELETE', `routes/${name}`),
  };
}

describe("Terraform's calls, replayed through the gateway", () => {
  afterEach(closeAll);

  for (const version of ['v1', 'beta']) {
    it(`create, update and delete a peering on ${version}, with reads that lag`, async () => {
      const terraform = provider(await startWorld({ modes: { readLagMs: 8 } }), version);
      assert.equal((await terraform.createPeering('core', 'to-shop', 'shop')).state, 'INACTIVE');
      assert.equal((await terraform.createPeering('shop', 'to-core', 'core')).state, 'ACTIVE');

      const flags = ({ exportCustomRoutes, importCustomRoutes }) => [exportCustomRoutes, importCustomRoutes];
      const updated = await terraform.updatePeering('core', 'to-shop', 'shop', { exportCustomRoutes: true });
      assert.deepEqual(flags(updated), [true, false]);
      const reversed = { exportCustomRoutes: false, importCustomRoutes: true };
      assert.deepEqual(flags(await terraform.configureRoutes('core', 'to-shop', reversed)), [false, true]);

      assert.equal(await terraform.deletePeering('core', 'to-shop'), 'done');
      assert.equal(await terraform.readPeering('core', 'to-shop'), undefined);
      assert.equal((await terraform.readPeering('shop', 'to-core')).state, 'INACTIVE');
      await assert.rejects(
        terraform.deletePeering('core', 'to-shop'),
        /400: There is no peering \(to-shop\)/,
      );
      assert.equal(await terraform.deletePeering('gone', 'to-shop'), 'already gone');
    });

    it(`create, replace and delete a route on ${version}`, async () => {
      const terraform = provider(await startWorld(), version);
      const created = await terraform.createRoute('web', { priority: 0, tags: ['a'], description: 'Café' });
      assert.deepEqual([created.priority, created.tags, created.description], [0, ['a'], 'Café']);
      assert.match(created.selfLink, /routes\/web$/);
      assert.equal(await terraform.deleteRoute('web'), 'done');
      assert.equal((await terraform.createRoute('web', { priority: 5 })).priority, 5);
      assert.equal(await terraform.deleteRoute('web'), 'done');
      assert.equal(await terraform.deleteRoute('web'), 'already gone');
    });
  }

  it('apply three states on one hub at once, without a collision', async () => {
    const world = await startWorld({ modes: { operationMs: 10 } });
    await Promise.all(
      ['shop', 'blog', 'wiki'].map(async (spoke) => {
        const terraform = provider(await world.open(), 'v1');
        await Promise.all([
          terraform.createPeering('core', spoke, spoke),
          terraform.createPeering(spoke, 'hub', 'core'),
          terraform.createRoute(spoke),
        ]);
      }),
    );
    assert.deepEqual(
      world.simulator.peerings('acme/core').map(({ state }) => state),
      Array(3).fill('ACTIVE'),
    );
    assert.equal(world.simulator.collisions, 0);
  });

  it('let only one of two states own a route that both create at once', async () => {
    const world = await startWorld({ modes: { operationMs: 30 } });
    const states = [provider(world, 'v1'), provider(await world.open(), 'v1')];
    const outcomes = await Promise.allSettled(states.map((terraform) => terraform.createRoute('web')));
    const failures = outcomes.filter(({ status }) => status === 'rejected');
    assert.equal(failures.length, 1);
    assert.match(
      failures[0].reason.message,
      /The resource 'projects\/acme\/global\/routes\/web' already exists/,
    );
  });
});

describe("a team's Terraform, replayed through the gateway", () => {
  afterEach(closeAll);
  const SPOKE = 'projects/acme-shop/global/networks/web';

  async function startTeam() {
    const teams = parseTeams('{"shop": {"allowedProjects": ["acme-shop"], "hubs": ["acme/core"]}}');
    const world = await startWorld({ team: 'shop', settings: { teams } });
    world.simulator.addNetwork(SPOKE);
    return { ...world, hub: provider(world, 'v1'), spoke: provider(world, 'v1', 'acme-shop') };
  }

  it('joins its hub with both sides at once, changes its own side, and leaves', async () => {
    const { hub, spoke, simulator, client } = await startTeam();
    await Promise.all([
      hub.createPeering('core', 'to-shop', SPOKE, { exportCustomRoutes: true }),
      spoke.createPeering('web', 'to-core', 'core'),
    ]);
    const updated = await spoke.updatePeering('web', 'to-core', 'core', { importCustomRoutes: true });
    assert.deepEqual([updated.state, updated.importCustomRoutes], ['ACTIVE', true]);
    await Promise.all([hub.deletePeering('core', 'to-shop'), spoke.deletePeering('web', 'to-core')]);
    assert.deepEqual([simulator.peerings('acme/core'), simulator.peerings(SPOKE)], [[], []]);
    assert.deepEqual(
      (await client.list()).map(({ team }) => team),
      Array(5).fill('shop'),
    );
    assert.equal(simulator.collisions, 0);
  });

  it("is told why the hub's side may not import, and nothing is written", async () => {
    const { hub, simulator } = await startTeam();
    for (const option of ['importCustomRoutes', 'importSubnetRoutesWithPublicIp']) {
      await assert.rejects(hub.createPeering('core', 'to-shop', SPOKE, { [option]: true }), {
        message: `vpcq exec: Team shop may not make the hub acme/core import routes. Turn off ${option} on the hub's side.`,
      });
    }
    assert.equal(simulator.writes, 0);
  });

  it("can neither update its side of the hub nor remove another's", async () => {
    const { hub, simulator } = await startTeam();
    simulator.addPeering('acme/core', { name: 'to-shop', peer: SPOKE });
    simulator.addPeering('acme/core', { name: 'to-blog', peer: 'acme/blog' });
    const onlyJoin = /team shop may only create and delete a peering to one of its own networks/;
    await assert.rejects(hub.configureRoutes('core', 'to-shop', { importCustomRoutes: true }), onlyJoin);
    await assert.rejects(hub.deletePeering('core', 'to-blog'), onlyJoin);
    assert.equal(simulator.writes, 0);
  });
});
