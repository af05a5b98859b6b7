import assert from 'node:assert/strict';
import { patientReads } from '../../../shared/inspect/live-reads.ts';
import { makePlan } from '../../../shared/plan/index.ts';
import { parseManifest } from '../../../shared/request/manifest/index.ts';
import { systemClock } from '../../../shared/system.ts';
import { serveSimulator } from '../../../simulator/server.ts';
import { vpcq } from '../../support/cli.ts';

export const ALLOW_ALL = { allowedProjects: ['*'], allowedPeerProjects: [] };

/** Compute's defaults for the public ranges do not mirror each other, as CONSENSUS needs them to. */
export const CONSENSUS = {
  updateStrategy: 'CONSENSUS',
  exportSubnetRoutesWithPublicIp: false,
  importSubnetRoutesWithPublicIp: false,
};

const NO_WAITING = { ...systemClock, sleep: () => Promise.resolve() };

export const readsOf = (world) => patientReads(world.compute, NO_WAITING);

/** Takes a manifest's text, or a list of requests, which are then on lines 1, 2 and so on. */
export function entriesOf(manifest) {
  const text = Array.isArray(manifest)
    ? manifest.map((request) => JSON.stringify(request)).join('\n')
    : manifest;
  const parsed = parseManifest(Buffer.from(text), { project: 'acme' });
  assert.ok(parsed.ok, JSON.stringify(parsed));
  return parsed.entries;
}

export const planOf = (world, manifest, policy = ALLOW_ALL) =>
  makePlan(entriesOf(manifest), readsOf(world), policy);

/** Runs the command, with Google's client pointed at the world's simulator. */
export async function vpcqOn(world, args, { env = {}, input = '' } = {}) {
  const server = await serveSimulator(world.simulator);
  try {
    return await vpcq([...args, '--project', 'acme'], {
      input,
      env: { VPCQ_COMPUTE_ENDPOINT: server.url, ...env },
    });
  } finally {
    await server.close();
  }
}
