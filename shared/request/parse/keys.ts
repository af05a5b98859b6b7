import type { Action } from '../../model/requests.ts';
import { NEXT_HOPS } from '../../model/route/content.ts';
import { DEFINITIONS } from './actions.ts';
import { FIELDS, type Field } from './fields.ts';
import { MAX_PROBLEMS } from '../limits.ts';
import type { Problem } from './parsed.ts';
import { quote } from '../../quote.ts';
import { INTERNET_GATEWAY } from './references.ts';
import { folded, hint, isRecord, nearest, respeller } from './spellings.ts';
import { flag } from './values.ts';

/** The next hops of routes that Compute makes itself. */
export const SYSTEM_HOPS = [
  'nextHopNetwork',
  'nextHopPeering',
  'nextHopHub',
  'nextHopInterconnectAttachment',
];

export const PEERING_OUTPUT = ['state', 'stateDetails', 'peerMtu', 'connectionStatus'];

export const ROUTE_OUTPUT = [
  ...['kind', 'selfLink', 'selfLinkWithId', 'creationTimestamp', 'warnings'],
  ...['routeType', 'routeStatus', 'asPaths', 'nextHopOrigin', 'nextHopMed', 'nextHopInterRegionCost'],
  ...SYSTEM_HOPS,
];

/** What Compute adds to a route or a peering, and so comes along when one is pasted. */
export const OUTPUT_ONLY = [...ROUTE_OUTPUT, ...PEERING_OUTPUT];

/** Terraform's state holds these even where nobody set them, so they pass when empty. */
const UNSUPPORTED = new Map([
  ['timeouts', 'Use timeout, such as "10m".'],
  ['dependsOn', 'Use after, with the ids of requests.'],
]);

/** Other tools' words, whose nearest field by spelling would mislead. */
const SYNONYMS = new Map([
  ['peer', 'peerNetwork'],
  ['peering', 'name'],
  ['zone', 'nextHopInstanceZone'],
  ['nexthopaddress', 'nextHopIp'],
  ['networkname', 'network'],
  ['projectid', 'project'],
  ['destination', 'destRange'],
  ['cidr', 'destRange'],
  ['nexthopvpntunnelregion', 'region'],
  ['nexthopilbregion', 'region'],
]);

const ALL_FIELDS = Object.keys(FIELDS) as Field[];
const respell = respeller(
  ['action', ...ALL_FIELDS, ...OUTPUT_ONLY, ...UNSUPPORTED.keys(), 'nextHopInternet'],
  { destinationRange: 'destRange' },
);

export interface Keys {
  /** By canonical key; absent values are left out. */
  given: Map<string, unknown>;
  blank: Map<string, null | string>;
  unknown: string[];
  repeated: Problem[];
}

export interface KeyProblem extends Problem {
  /** An unknown key, as it was written. */
  key?: string;
}

export function readKeys(record: Record<string, unknown>): Keys {
  const keys = respell(record);
  const { given } = keys;
  // Terraform's state holds an empty one where nobody set it, and it has always passed on any action.
  if (isEmpty(given.get('params'))) given.delete('params');
  if (given.has('kind') || given.has('selfLink')) {
    given.delete('id');
    // A route to a load balancer may be read back with the balancer's address beside it.
    if (given.has('nextHopIlb')) given.delete('nextHopIp');
  }
  // A peering has neither of those, but Terraform and Pulumi give it the id `NETWORK/NAME`.
  const id = given.get('id');
  if (given.has('state') && typeof id === 'string' && id.includes('/')) given.delete('id');
  readInternetHop(keys);
  return keys;
}

/** terraform-google-network's way to name the gateway. Whatever stays in `given` is refused by `keyProblems`. */
function readInternetHop({ given, blank }: Keys): void {
  const unset = blank.get('nextHopInternet');
  if (typeof unset === 'string') blank.set('nextHopGateway', unset);
  blank.delete('nextHopInternet');
  if (!given.has('nextHopInternet')) return;
  const isInternet = flag.safeParse(given.get('nextHopInternet')).data;
  if (isInternet && !given.has('nextHopGateway')) given.set('nextHopGateway', INTERNET_GATEWAY);
  // `false` alone would let a delete by range take the very routes that it rules out.
  const hasOtherHop = NEXT_HOPS.some((hop) => given.has(hop));
  if (isInternet !== undefined && hasOtherHop) given.delete('nextHopInternet');
}

function internetHopProblem(value: unknown): Problem {
  const fault = flag.safeParse(value).success
    ? 'is false, and no other next hop is given.'
    : `${quote(value)} is not true or false.`;
  return { field: 'nextHopInternet', message: `nextHopInternet ${fault}` };
}

function isEmpty(value: unknown): boolean {
  return (Array.isArray(value) || isRecord(value)) && Object.keys(value).length === 0;
}

/** What is wrong with the keys alone: repeated, unknown, or not of this action. */
export function keyProblems({ given, unknown, repeated }: Keys, action: Action | undefined): KeyProblem[] {
  const problems: KeyProblem[] = [...repeated];
  const fields = action ? Object.keys(DEFINITIONS[action].shape) : ALL_FIELDS;
  // No more would be shown, and finding the nearest field is slow.
  for (const key of unknown.slice(0, MAX_PROBLEMS + 1)) {
    const synonym = fields.find((field) => field === SYNONYMS.get(folded(key)));
    const meant = synonym ?? nearest(key, ['action', ...fields]);
    problems.push({ key, message: `${quote(key)} is not a known field.${hint(meant)}` });
  }
  if (given.has('nextHopInternet')) problems.push(internetHopProblem(given.get('nextHopInternet')));
  for (const [field, value] of given) {
    const advice = UNSUPPORTED.get(field);
    if (advice !== undefined && !isEmpty(value)) {
      problems.push({ field, message: `${field} is not supported. ${advice}` });
    } else if (action && Object.hasOwn(FIELDS, field) && !fields.includes(field)) {
      problems.push({ field, message: `${field} is not a field of ${action}.` });
    }
  }
  return problems;
}
