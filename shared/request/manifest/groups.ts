/** Hubs and meshes: items that stand for many two-sided peerings. */
import { projectOf, shortName } from '../../model/paths.ts';
import { mirrored, OPTION_ROWS, PEERING_OPTIONS } from '../../model/peering/options.ts';
import type { NetworkPath, PeeringCreate } from '../../model/requests.ts';
import { FIELDS } from '../parse/fields.ts';
import { quote } from '../../quote.ts';
import { parseNetwork } from '../parse/references.ts';
import { folded, respeller } from '../parse/spellings.ts';
import type { Written } from './entry.ts';
import { keyOf, valueOf, type Item, type Reading } from './reading.ts';
import { gainsFromRounds, tournamentPairs } from './tournament.ts';

/** The fields of a peering that cannot be the same for many, or that the group itself sets. */
export const PER_PAIR_FIELDS = ['action', 'network', 'peerNetwork', 'name', 'peerName', 'bothSides'];

interface Member {
  path: NetworkPath;
  line: number;
}

function ownProject(item: Item): string | undefined {
  return FIELDS.project.safeParse(valueOf(item, 'project')).data ?? item.project;
}

function readMember(
  reading: Reading,
  field: string,
  value: unknown,
  line: number,
  project?: string,
): Member[] {
  const network = typeof value === 'string' ? parseNetwork(value, project) : undefined;
  if (network?.ok) return [{ path: network.path, line }];
  reading.report(line, `${field}: ${network?.message ?? `${quote(value)} is not a network's name or path.`}`);
  return [];
}

/** What all pairs of a group share, read once as a peering between two stand-ins. */
function readShared(
  reading: Reading,
  item: Item,
  noun: string,
  own: string[],
): Written<PeeringCreate> | undefined {
  for (const field of PER_PAIR_FIELDS.filter((candidate) => !own.includes(candidate))) {
    const value = valueOf(item, field);
    if (value === undefined || (field === 'bothSides' && FIELDS.bothSides.safeParse(value).data)) continue;
    const advice = 'List a pair that needs it under peerings.';
    reading.report(reading.lineOf(item, field), `${field} is not a field of a ${noun}. ${advice}`);
  }
  for (const { field, message } of respeller(own)(item.fields).repeated) {
    reading.report(reading.lineOf(item, field), message);
  }
  const notShared = new Set([...own, ...PER_PAIR_FIELDS].map(folded));
  const shared = Object.entries(item.fields).filter(([key]) => !notShared.has(folded(key)));
  const pair = { action: 'peering.create', network: 'x/a', peerNetwork: 'x/b', bothSides: true };
  const { request, ids } = reading.parse(item, { ...Object.fromEntries(shared), ...pair }, true);
  return request?.action === 'peering.create' ? { request, ids, line: item.line } : undefined;
}

function required(
  reading: Reading,
  item: Item,
  noun: string,
  field: string,
): { value: unknown; line: number }[] {
  const key = keyOf(item, field);
  if (key !== undefined) return reading.listAt(item.fields, key);
  reading.report(item.line, `${field} is required for a ${noun}.`);
  return [];
}

function addPair(reading: Reading, shared: Written<PeeringCreate>, one: Member, other: Member): void {
  const request = { ...shared.request, network: one.path, peerNetwork: other.path };
  reading.written.push({ ...shared, ids: [...shared.ids], line: other.line, request });
}

export function readHub(reading: Reading, item: Item): void {
  const { defaults, report } = reading;
  const shared = readShared(reading, item, 'hub', ['network', 'spokes']);
  const spokes = required(reading, item, 'hub', 'spokes');
  reading.expect(spokes.length, item.line);
  if (keyOf(item, 'network') === undefined) return report(item.line, 'network is required for a hub.');

  const project = ownProject(item);
  const line = reading.lineOf(item, 'network');
  const [hub] = readMember(reading, 'network', valueOf(item, 'network'), line, project ?? defaults.project);
  const spokeProject = project ?? (hub ? projectOf(hub.path) : defaults.project);
  for (const spoke of spokes.flatMap((given) =>
    readMember(reading, 'spokes', given.value, given.line, spokeProject),
  )) {
    if (spoke.path === hub?.path) {
      report(spoke.line, `spokes: ${shortName(spoke.path)} is the hub. A network cannot peer with itself.`);
    } else if (hub && shared) {
      addPair(reading, shared, hub, spoke);
    }
  }
}

export function readMesh(reading: Reading, item: Item): void {
  const shared = readShared(reading, item, 'mesh', ['networks']);
  const given = required(reading, item, 'mesh', 'networks');
  reading.expect((given.length * (given.length - 1)) / 2, item.line);

  const project = ownProject(item) ?? reading.defaults.project;
  const read = given.flatMap(({ value, line }) => readMember(reading, 'networks', value, line, project));
  const members = [...new Map(read.map((member) => [member.path, member])).values()];
  if (members.length < 2 && read.length === given.length && keyOf(item, 'networks') !== undefined) {
    reading.report(reading.lineOf(item, 'networks'), 'networks must list at least two different networks.');
  }
  if (!shared) return;
  // All networks of a mesh are alike, and what one exports the others import.
  const { request } = shared;
  for (const [index, option] of PEERING_OPTIONS.entries()) {
    const { mirror } = OPTION_ROWS[option];
    const values = [request[option], request[mirror]];
    if (PEERING_OPTIONS.indexOf(mirror) <= index || values.includes(undefined) || values[0] === values[1])
      continue;
    const message = `All networks of a mesh are alike, so give ${option} and ${mirror} the same value.`;
    reading.report(reading.lineOf(item, mirror), message);
  }
  shared.request = { ...mirrored(request), ...request };
  if (gainsFromRounds(members.length)) shared.inRounds = true;
  for (const [one, other] of tournamentPairs(members)) addPair(reading, shared, one, other);
}
