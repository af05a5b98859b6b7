// What a request asks for, worked out from the published message alone.

const MIRROR = {
  exportCustomRoutes: 'importCustomRoutes',
  importCustomRoutes: 'exportCustomRoutes',
  updateStrategy: 'updateStrategy',
};

export const lastPart = (link) => link.slice(link.lastIndexOf('/') + 1);

/** A state of Compute is a list of `{kind, on, name, peer, resource}`. */
function side(state, on, peer, name?) {
  return state.find(
    (each) =>
      each.kind === 'peering' &&
      each.on === on &&
      (peer ?? each.peer) === each.peer &&
      (name ?? each.name) === each.name,
  );
}

export function routeNamed(state, name) {
  return state.find((each) => each.kind === 'route' && each.name === name);
}

export function isTemporary({ kind, name }) {
  return kind === 'route' && name.includes('-vpcq-tmp-');
}

function hasFields({ on, resource }, request, fields) {
  return (
    on === request.network && fields.every((field) => (request[field] ?? resource[field]) === resource[field])
  );
}

export function carries(route, request) {
  return hasFields(route, request, ['destRange', 'nextHopIp']);
}

export function isRoute(route, request) {
  return route?.kind === 'route' && hasFields(route, request, ['destRange', 'nextHopIp', 'priority']);
}

function hasOptions(found, request, nameOf) {
  const isSet = (option) =>
    request[option] === undefined || found.resource[nameOf(option)] === request[option];
  return found !== undefined && Object.keys(MIRROR).every(isSet);
}

/** Tests of a state of Compute, one for each side or route, which all hold if the request has succeeded. */
export function wishesOf({ request, changes }, warnings) {
  const { action, network, name, bothSides } = request;
  if (action === 'route.create') return [(state) => isRoute(routeNamed(state, name), request)];
  if (action === 'route.delete') {
    return [(state) => (name ? !routeNamed(state, name) : !state.some((each) => isRoute(each, request)))];
  }

  const near = (state) => side(state, network, request.peerNetwork, name);
  if (action === 'peering.delete') {
    const awaitsPeer = !bothSides && warnings.some(({ code }) => code === 'AWAITING_PEER');
    const hasAsked = ({ resource }) => resource.connectionStatus.consensusState?.deleteStatus !== undefined;
    const peer = request.peerNetwork ?? changes.findLast((change) => change.on === network)?.peer;
    return [
      (state) => !near(state) || (awaitsPeer && hasAsked(near(state))),
      (state) => !bothSides || !peer || !side(state, peer, network),
    ];
  }
  const far = (state) => side(state, request.peerNetwork ?? near(state)?.peer, network);
  return [
    (state) => hasOptions(near(state), request, (option) => option),
    (state) => !bothSides || hasOptions(far(state), request, (option) => MIRROR[option]),
  ];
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
