// What a request asks for, worked out from the published message alone.

export const MIRROR = {
  exportCustomRoutes: 'importCustomRoutes',
  importCustomRoutes: 'exportCustomRoutes',
  exportSubnetRoutesWithPublicIp: 'importSubnetRoutesWithPublicIp',
  importSubnetRoutesWithPublicIp: 'exportSubnetRoutesWithPublicIp',
  stackType: 'stackType',
  updateStrategy: 'updateStrategy',
};
const HOPS = ['nextHopGateway', 'nextHopInstance', 'nextHopIp', 'nextHopVpnTunnel', 'nextHopIlb'];
const CONTENT = ['network', 'destRange', 'hop', 'priority', 'tags', 'description'];
/** The states in which a side's own request to remove a CONSENSUS peering stands. */
const HAS_ASKED = ['LOCAL_DELETE_REQUESTED', 'DELETE_ACKNOWLEDGED', 'PEER_CANCEL_REQUESTED'];

export const lastPart = (link) => link?.slice(link.lastIndexOf('/') + 1);

export function hopOf(fields) {
  const field = HOPS.find((each) => fields[each]);
  return field && `${field} ${lastPart(fields[field])}`;
}

/** A route in one spelling, whether Compute, a request or a plan describes it. */
export function routeOf(fields) {
  const { name, network, destRange, priority = 1000, tags = [], description = '', warnings = [] } = fields;
  return {
    name: lastPart(name),
    network: lastPart(network),
    destRange,
    hop: hopOf(fields),
    priority,
    tags: tags.toSorted(),
    description,
    warnings: warnings.map(({ code }) => code),
  };
}

/** A request with short names. One that gives a whole route is spelt as that route. */
export function plain(request) {
  const { action, ifSame, network, peerNetwork, name, tags, unless = [], after = [] } = request;
  return {
    ...request,
    network: lastPart(network),
    peerNetwork: lastPart(peerNetwork),
    networks: request.networks?.map(lastPart),
    name: lastPart(name),
    hop: hopOf(request),
    tags: tags?.toSorted(),
    after,
    unless: unless.map(plain),
    ...((action === 'route.create' || ifSame) && routeOf(request)),
  };
}

/** The name of the route that a temporary route stands in for, and of any other route its own. */
export const principalOf = ({ name }) => name.replace(/-vpcq-tmp-.*/, '');
export const isTemporary = ({ name }) => name.includes('-vpcq-tmp-');
export const isDeleteByMatch = ({ action, name }) => action === 'route.delete' && !name;

/** Those of the fields that `wanted` gives in which the route differs. */
export function differences(route, wanted) {
  return CONTENT.filter((field) => wanted[field] !== undefined && `${wanted[field]}` !== `${route[field]}`);
}

export const matches = (route, wanted) => route !== undefined && differences(route, wanted).length === 0;

/** The routes of a table that a request is about. A temporary route goes with the one that it stands in for. */
export function ownRoutes(request, table) {
  const { action, name, network, replace, ifSame } = request;
  if (action === 'route.create')
    return table.filter((route) => (replace ? principalOf(route) : route.name) === name);
  const isMeant = (route) =>
    name
      ? principalOf(route) === name && (network ?? route.network) === route.network
      : matches(route, request);
  const isKept = (route) =>
    (ifSame && route.name === name && !matches(route, request)) ||
    request.unless.some((wish) => wish.name === route.name && matches(route, wish));
  const kept = table.filter(isKept).map((route) => route.name);
  const meant = table.filter(isMeant).map((route) => route.name);
  return table.filter(
    (route) =>
      !kept.includes(principalOf(route)) &&
      (meant.includes(route.name) || meant.includes(principalOf(route))),
  );
}

export function sideOf(state, network, peer, name?) {
  return state
    .on(network)
    .sides.find((side) => (peer ?? side.peer) === side.peer && (name ?? side.name) === side.name);
}

/** The options that a request gives, as the side on `network` is to have them. */
export function optionsOn(network, request) {
  const given = Object.keys(MIRROR).filter((option) => request[option] !== undefined);
  return given.map((option) => [network === request.network ? option : MIRROR[option], request[option]]);
}

/** Tests of a state of Compute, one for each side or route, which all hold if the request has succeeded. */
export function wishesOf({ request, changes = [], mayNotList }, warnings = []) {
  const { action, network, name, bothSides } = request;
  if (action === 'route.create') {
    const isAlone = (state) => ownRoutes(request, state.on(network).routes).length === 1;
    return [(state) => matches(state.route(name), request) && isAlone(state)];
  }
  if (action === 'route.delete') {
    const isElsewhere = (route) => network && route && route.network !== network;
    // With no network and no route to tell it, only a list shows a temporary route.
    const findable = (state) => state.routes().filter((route) => !(mayNotList && isTemporary(route)));
    const tableOf = (state) => (network ? state.on(network).routes : findable(state));
    return [(state) => !isElsewhere(state.route(name)) && ownRoutes(request, tableOf(state)).length === 0];
  }

  const near = (state) => sideOf(state, network, request.peerNetwork, name);
  if (action === 'peering.delete') {
    const awaitsPeer = !bothSides && warnings.some(({ code }) => code === 'AWAITING_PEER');
    const hasAsked = (side) => HAS_ASKED.includes(side.connectionStatus.consensusState?.deleteStatus);
    const peer = request.peerNetwork ?? changes.findLast((change) => change.network === network)?.before.peer;
    return [
      (state) => !near(state) || (awaitsPeer && hasAsked(near(state))),
      (state) => !bothSides || !peer || !sideOf(state, peer, network),
    ];
  }
  const far = (state) => sideOf(state, request.peerNetwork ?? near(state)?.peer, network);
  const hasOptions = (side) =>
    side !== undefined && optionsOn(side.network, request).every(([option, value]) => side[option] === value);
  return [(state) => hasOptions(near(state)), (state) => !bothSides || hasOptions(far(state))];
}

/** The routes and sides of peerings that a request names. */
export function namedBy({ action, network, name, peerNetwork, bothSides }) {
  if (action.startsWith('route.')) return name ? [`route ${name}`] : [];
  return [
    name && `${network} named ${name}`,
    peerNetwork && `${network} to ${peerNetwork}`,
    peerNetwork && bothSides && `${peerNetwork} to ${network}`,
  ].filter(Boolean);
}
