import assert from 'node:assert/strict';
import { assertFailed, assertSucceeded, createWorld, peer } from './world.ts';

describe('one stage of a peering.delete', () => {
  const stage = (network, name, stage) => ({ action: 'peering.delete', network, name, stage });
  let world;
  const methods = () =>
    world
      .writes()
      .slice(2)
      .map(({ method }) => method);

  beforeEach(async () => {
    world = createWorld();
    const agreed = {
      updateStrategy: 'CONSENSUS',
      exportSubnetRoutesWithPublicIp: false,
      importSubnetRoutesWithPublicIp: false,
    };
    assertSucceeded(await world.run(peer('core', 'shop', agreed)));
  });

  it('only asks with ASK, even once both sides have', async () => {
    assertSucceeded(await world.run(stage('core', 'core-shop', 'ASK')));
    assertSucceeded(await world.run(stage('shop', 'shop-core', 'ask')));
    assertSucceeded(await world.run(stage('shop', 'shop-core', 'ASK')), false);
    assert.deepEqual(methods(), ['requestRemovePeering', 'requestRemovePeering']);

    assertSucceeded(await world.run(stage('core', 'core-shop', 'REMOVE')));
    assert.deepEqual(world.simulator.peerings('acme/core'), []);
  });

  it('never asks with REMOVE, and fails as Compute does', async () => {
    assertFailed(await world.run(stage('core', 'core-shop', 'REMOVE')), 'rejected', /DELETE_ACKNOWLEDGED/);
    assert.deepEqual(methods(), []);
  });

  it('is no field of a create', async () => {
    assertFailed(
      await world.run(peer('core', 'blog', { stage: 'ASK' })),
      'invalid_request',
      /stage is not a field/,
    );
  });
});
