import type { z } from 'zod';
import { canonicalAddress, canonicalRange, mappedAddress, rangeFault } from '../../model/addresses.ts';
import { mapOptions, type PeeringOption, type PeeringOptions } from '../../model/peering/options.ts';
import { MAX_PRIORITY } from '../../model/route/content.ts';
import { TEAM_NAME } from '../../model/team-ids.ts';
import { MAX_AFTER, MAX_HELD, MAX_ID_LENGTH, MAX_TAGS, MAX_UNLESS } from '../limits.ts';
import {
  GATEWAY,
  INSTANCE,
  NAME,
  NAME_RULE,
  NETWORK,
  PROJECT,
  readReference,
  ROUTE,
  RULE,
  TUNNEL,
  type Kind,
  type Reference,
} from './references.ts';
import { routeParams } from './route-params.ts';
import {
  alwaysTrue,
  commaSeparated,
  duration,
  exactText,
  flag,
  labels,
  matching,
  objects,
  oneOf,
  readBy,
  setOf,
  wholeNumber,
} from './values.ts';

export const DEFAULT_TIMEOUT_SECONDS = 20 * 60;

/** Also keeps out all that Firestore refuses as a document id: a slash, `.`, `..` and `__name__`. */
export const ID = new RegExp(`^[A-Za-z0-9][\\w.:@-]{0,${MAX_ID_LENGTH - 1}}$`);
/** An id, or a team's in full. */
export const FULL_ID = new RegExp(`^(?:${TEAM_NAME.source.slice(1, -1)}~)?${ID.source.slice(1)}`);
const NOT_ID = `is not an id: a letter or digit, then up to ${MAX_ID_LENGTH - 1} of letters, digits and ._:@-`;
const id = matching(ID, NOT_ID);
const project = matching(PROJECT, 'is not a project id or number. An id is in lower case, such as acme.');
const name = matching(NAME, `is not a name: ${NAME_RULE}.`);
const reference = (kind: Kind): z.ZodType<Reference> => readBy((input) => readReference(kind, input));
const networkText = readBy((input) => {
  const read = readReference(NETWORK, input);
  return 'fault' in read ? read : input;
});
const subnetRoutes = alwaysTrue('a peering always exchanges subnet routes');

/** Terraform takes a zone's or a region's link in place of its name. */
function location(scope: 'zones' | 'regions', example: string): z.ZodType<string> {
  const link = new RegExp(`^(?:.*/)?${scope}/`);
  return readBy((input) => {
    const bare = input.replace(link, '');
    return NAME.test(bare) ? bare : { fault: `is not a name such as ${example}.` };
  });
}

function readHopAddress(input: string): string | { fault: string } {
  const mapped = mappedAddress(input);
  if (mapped) return { fault: `is an IPv4-mapped address, which Compute refuses. Write ${mapped}.` };
  return canonicalAddress(input) ?? { fault: 'is not an IPv4 or IPv6 address.' };
}

function readBalancer(input: string): string | Reference | { fault: string } {
  const looksLikeAddress = /^[\d.]+(\/\d+)?$|^[\da-f]*:[\da-f]*:/i.test(input);
  return looksLikeAddress ? readHopAddress(input) : readReference(RULE, input);
}

const OPTION_FIELDS = mapOptions((_, { words, synonyms, meaning }) =>
  (words ? oneOf(words, synonyms) : flag).describe(meaning),
) as { [Option in PeeringOption]: z.ZodType<Required<PeeringOptions>[Option]> };

/** Every field of every action but `action` itself. */
export const FIELDS = {
  id: id.describe('Idempotency key. By default, the Pub/Sub message id.'),
  project: project.describe('The project of every short name in the request.'),
  after: setOf(id, MAX_AFTER).describe('Ids of the requests that must succeed first.'),
  timeout: duration.describe(
    'Seconds, or text such as 90s or 1h30m, that may be lost to outsiders or a failing Compute. 20m by default, 24h at most.',
  ),
  userProject: project.describe(
    'Sent to Compute as X-Goog-User-Project. It does not change whose quota is used.',
  ),
  labels: labels.describe('Returned in the result.'),
  strict: flag.describe('Fail if what is to be created exists, or what is to be deleted does not.'),
  urgent: flag.describe(
    'Go before the other requests that wait for its networks. It interrupts no operation.',
  ),
  unless: objects(MAX_UNLESS).describe(
    'Creates. A route or a peering that is already as one of them says is left alone.',
  ),

  network: reference(NETWORK).describe('NAME, PROJECT/NAME, a path or a URL.'),
  name: name.describe("The peering's name on network."),
  peerNetwork: reference(NETWORK).describe('The other network: NAME, PROJECT/NAME, a path or a URL.'),
  peerName: name.describe("The peering's name on peerNetwork, with bothSides."),
  bothSides: flag.describe('Do the same on the peer network, with the options mirrored.'),
  ...OPTION_FIELDS,
  stage: oneOf(['ASK', 'REMOVE']).describe('Only this stage of removing a CONSENSUS peering.'),
  cancelRemoval: flag.describe('Take back the request to remove a CONSENSUS peering.'),
  exchangeSubnetRoutes: subnetRoutes.describe('Always true.'),
  autoCreateRoutes: subnetRoutes.describe('Always true.'),

  destRange: readBy((input) => canonicalRange(input) ?? { fault: rangeFault(input) }).describe(
    'An IPv4 or IPv6 range without host bits, or one address.',
  ),
  priority: wholeNumber(MAX_PRIORITY).describe('The lower number wins. 1000 by default.'),
  tags: commaSeparated(setOf(name, MAX_TAGS)).describe(
    'The route applies only to instances with one of these tags.',
  ),
  description: exactText.describe('Free text, stored on the route as it is written.'),
  params: routeParams.describe('Resource Manager tags for a new route. They are sent, and never compared.'),
  replace: flag.describe('Swap a route of this name that has other content, with no gap.'),
  ifSame: flag.describe('Delete the named route only if it has the content that the other fields give.'),
  nextHopGateway: reference(GATEWAY).describe('default-internet-gateway, or its path or URL.'),
  nextHopInstance: reference(INSTANCE).describe('An instance. A short name needs nextHopInstanceZone.'),
  nextHopInstanceZone: location('zones', 'europe-west1-b').describe('The zone of nextHopInstance.'),
  nextHopIp: readBy(readHopAddress).describe('An IPv4 or IPv6 address in a subnet of the network.'),
  nextHopVpnTunnel: reference(TUNNEL).describe('A Classic VPN tunnel. A short name needs region.'),
  nextHopIlb: readBy<string | Reference>(readBalancer).describe(
    "An internal load balancer's forwarding rule, or its address. A short name needs region.",
  ),
  region: location('regions', 'europe-west1').describe('The region of nextHopVpnTunnel or nextHopIlb.'),

  request: matching(FULL_ID, NOT_ID).describe(
    "The id of the request to cancel, or of a whole run. An administrator gives a team's as TEAM~ID.",
  ),
  release: flag.describe('The request is a hold whose work is done, so it ends as succeeded.'),

  networks: setOf(networkText, MAX_HELD).describe(
    'The networks to hold: NAME, PROJECT/NAME, a path or a URL.',
  ),
  max: duration.describe(
    'The longest that the networks are held: seconds, or text such as 90m. 1h by default.',
  ),
};

export type Field = keyof typeof FIELDS;

/** Takes the place of `FIELDS.name` in a route's request. */
export const ROUTE_NAME = reference(ROUTE).describe("The route's name: NAME, PROJECT/NAME, a path or a URL.");
