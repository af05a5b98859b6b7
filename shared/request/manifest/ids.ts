import { Pool } from '../../compact.ts';
import { MAX_AFTER } from '../limits.ts';
import { nameOf } from '../../model/paths.ts';
import { quote } from '../../quote.ts';
import { hint, nearest } from '../parse/spellings.ts';
import type { Request } from '../../model/requests.ts';
import type { GivenId, ManifestEntry, Report, Written } from './entry.ts';
import { MAX_LOCAL_ID_LENGTH } from './limits.ts';

const PEERING_VERBS = { 'peering.create': 'peer', 'peering.update': 'update', 'peering.delete': 'unpeer' };
/** Leaves room for a counter. */
const MAX_STEM_LENGTH = MAX_LOCAL_ID_LENGTH - 10;
/** Comparing every unknown id with every known one is too slow in a large manifest. */
const MAX_IDS_FOR_A_HINT = 500;

function stemOf(request: Request): string {
  switch (request.action) {
    case 'request.cancel':
      return `cancel-${request.request}`;
    case 'network.hold':
      return 'hold';
    case 'route.create':
      return `route-${request.name}`;
    case 'route.delete':
      if (request.name !== undefined) return `delete-route-${nameOf(request.name)}`;
      return `delete-routes-${nameOf(request.network)}-${request.destRange.replace('/', '_')}`;
    case 'peering.create':
    case 'peering.update':
    case 'peering.delete': {
      const { action, network, peerNetwork, name = '' } = request;
      return `${PEERING_VERBS[action]}-${nameOf(network)}-${nameOf(peerNetwork ?? name)}`;
    }
  }
}

/** A function that makes a readable id for a request: never one of `reserved`, and never the same twice. */
export function idMaker(reserved: Iterable<string> = []): (request: Request) => string {
  const taken = new Set(reserved);
  const uses = new Map<string, number>();
  return (request) => {
    const stem = stemOf(request).slice(0, MAX_STEM_LENGTH);
    let use = uses.get(stem) ?? 1;
    let id = stem;
    // No name holds an underscore, so `route-a_2` cannot be the id of a route called `a-2`.
    while (taken.has(id)) id = `${stem}_${++use}`;
    uses.set(stem, use);
    taken.add(id);
    return id;
  };
}

function checkGivenIds(givenIds: GivenId[], report: Report): void {
  const lines = new Map<string, number>();
  for (const { id, line } of givenIds) {
    const first = lines.get(id);
    if (first === undefined) lines.set(id, line);
    else report(line, `id ${quote(id)} is already used on line ${first}.`);
  }
}

export function tooManyToWaitFor(what: string): string {
  const advice = 'Put it in a second manifest, and apply that after this one.';
  return `This request would wait for more than ${MAX_AFTER} others (${what}). ${advice}`;
}

/** Gives every request an id, and turns each id in `after` into those of the requests that it stands for. */
export function assignIds(written: Written[], givenIds: GivenId[], report: Report): ManifestEntry[] {
  checkGivenIds(givenIds, report);
  const makeId = idMaker(givenIds.map(({ id }) => id));
  const meanings = new Map(givenIds.map(({ id }): [string, string[]] => [id, []]));
  const entries = written.map(({ ids, ...entry }) => {
    const { request } = entry;
    const id = ids.find(({ ofGroup }) => !ofGroup)?.id ?? makeId(request);
    meanings.set(id, [id]);
    for (const other of ids) if (other.id !== id) meanings.get(other.id)?.push(id);
    return { id, ...entry };
  });

  const resolve = (id: string, line: number): string[] => {
    const meant = meanings.get(id);
    if (meant) return meant.slice(0, MAX_AFTER + 1);
    const near = meanings.size <= MAX_IDS_FOR_A_HINT ? nearest(id, [...meanings.keys()]) : undefined;
    report(line, `after names ${quote(id)}, which is no id in this manifest.${hint(near)}`);
    return [];
  };

  const pool = new Pool();
  return entries.map((entry) => {
    const { line, request } = entry;
    let after = pool.list([...new Set(request.after.flatMap((other) => resolve(other, line)))].sort());
    if (after.length > MAX_AFTER) {
      report(line, tooManyToWaitFor('the pairs of the hubs and meshes in its after'));
      after = [];
    }
    if (request.action !== 'request.cancel') return { ...entry, request: { ...request, after } };

    const [target = request.request, ...more] = meanings.get(request.request) ?? [];
    if (more.length > 0)
      report(line, `request ${quote(request.request)} is a hub or a mesh. Cancel one request.`);
    return { ...entry, request: { ...request, request: target, after } };
  });
}
