import { readdirSync, readFileSync } from 'node:fs';
import { parseTeams } from '../../shared/request/rights/teams.ts';
import { createWorld } from '../engine/world.ts';
import { put } from '../simulation/stage.ts';

// These files are what a deployed queue may hold when it is upgraded. Add to them; never regenerate them.
const FOLDER = new URL('../fixtures/documents/', import.meta.url);

const fixturesIn = (folder) =>
  readdirSync(new URL(`./${folder}`, FOLDER)).flatMap(
    (file) => /^(.+)\.json$/.exec(folder + file)?.[1] ?? [],
  );

export const FIXTURES = fixturesIn('');
export const VERSION_2_FIXTURES = fixturesIn('version-2/');

export function readFixture(name) {
  const text = readFileSync(new URL(`${name}.json`, FOLDER), 'utf8');
  return JSON.parse(text, (_key, value) => (value?.timestamp ? new Date(value.timestamp) : value));
}

/** A world as it was when the fixture was taken, except that no message or operation is in flight. */
export async function restore(name) {
  const fixture = readFixture(name);
  const world = createWorld({ teams: fixture.teams && parseTeams(JSON.stringify(fixture.teams)) });
  await world.clock.advance(fixture.at - world.clock.now());
  for (const network of fixture.compute.networks ?? []) world.simulator.addNetwork(network);
  for (const route of fixture.compute.routes) world.simulator.addRoute('acme/core', route);
  for (const { network, ...peering } of fixture.compute.peerings)
    world.simulator.addPeering(network, peering);
  for (const collection of ['locks', 'requests']) {
    for (const [id, data] of Object.entries(fixture[collection])) await put(world, collection, id, data);
  }
  return { world, fixture };
}
