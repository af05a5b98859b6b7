// Why a request may end without success. Each cause is found in the messages, in Compute's answers and states, or
// in the world's allow-lists.

import { wasRefused } from './answers.ts';
import { hasFailedDependency, timeoutMs } from './dependencies.ts';
import { SKEW_MS } from './gaps.ts';
import { isHold } from './holds.ts';
import { runOf } from './ids.ts';
import { interference } from './interference.ts';
import { laterSuccesses } from './order.ts';
import { isRouteConflict } from './refusals.ts';
import { MIRROR, optionsOn, ownRoutes, sideOf } from './wishes.ts';

/** The queue gives up on a write that has been undone this often. */
const MAX_REPEATS = 3;

/** `ending` is the code of the error, or else the state. One that is not listed for its kind of request has no cause. */
export function hasCause(checker, record, ending) {
  return Boolean(causesFor(record)[ending]?.(checker, record));
}

function causesFor(record) {
  if (record.isRefused) return OF_REFUSED;
  if (isHold(record)) return OF_HOLD;
  return record.request.action === 'request.cancel' ? OF_CANCEL : OF_CHANGE;
}

const cancelled = (checker, { id }) => checker.cancelled.has(id) || checker.cancelled.has(runOf(id));

const OF_REFUSED = {
  id_reused: (_checker, { isReuse }) => isReuse,
  not_allowed: (checker, record) =>
    isForbidden(checker.options.policy, record.message) || isBeyondTeam(checker, record),
  invalid_request: (checker, record) => !record.isReuse && !OF_REFUSED.not_allowed(checker, record),
};

const OF_HOLD = {
  cancelled,
  succeeded: (checker, hold) => checker.holds.wasReleased(hold),
  timed_out: (checker, hold) => checker.holds.mayTimeOut(hold),
};

const OF_CANCEL = {
  cancelled,
  succeeded: (checker, cancel) => targetsOf(checker, cancel).some(({ arrival }) => arrival !== undefined),
  not_found: (checker, cancel) => !targetsOf(checker, cancel).some(({ arrival }) => arrival < cancel.arrival),
};

const OF_CHANGE = {
  cancelled,
  superseded: (checker, record) => laterSuccesses(checker, record).length > 0,
  dependency_failed: hasFailedDependency,
  // The grant that starts the timeout may have been on its way for a while, so this counts from before it.
  timed_out: (checker, record) => checker.clock.now() - record.publishedAt >= timeoutMs(record) - SKEW_MS,
  permission_denied: (_checker, record) => wasRefused(record),
  quota_exceeded: (_checker, record) => wasRefused(record),
  rejected: (checker, record) => wasRefused(record) || couldSee(checker, record, isDeadHop),
  not_found: (checker, record) => wasRefused(record) || couldSee(checker, record, isMissing),
  conflict(checker, record) {
    if (checker.holds.mayRefuse(record) || isContested(checker, record)) return true;
    return record.request.action.startsWith('route.')
      ? couldSee(checker, record, isRouteConflict, undisturbedStart(checker, record))
      : couldSee(checker, record, isPeeringConflict);
  },
};

const targetsOf = ({ requests }, { request }) =>
  [...requests.values()].filter(({ id }) => [id, runOf(id)].includes(request.request));

/** Whether a state that the request may have read passes the test. One that never had a turn has read none. */
function couldSee(checker, record, test, until = undefined) {
  if (record.firstTurnAt === undefined) return false;
  return checker.history.hasHeld((state) => test(checker, record, state), checker.firstReadOf(record), until);
}

/** A request's first change, if nobody else has changed a route near it since. Its own steps are no cause to stop. */
function undisturbedStart({ history }, record) {
  const [first] = record.changes;
  const isOthers = ({ kind, network, name, owner }) =>
    kind === 'route' && owner !== record && (network === first.network || name === record.request.name);
  return first && !history.since(first.at).some(isOthers) ? first : undefined;
}

/** Someone took the name between a read and a write, or undid a write again and again. */
function isContested(checker, record) {
  const edits = interference(checker, record, checker.firstReadOf(record));
  if (wasRefused(record)) return edits.some(({ after }) => after);
  return edits.length >= MAX_REPEATS && record.operations.length >= MAX_REPEATS;
}

/** The worlds name a network of another project as `project/network`. In their lists, only a last `*` is a wildcard. */
function isForbidden({ allowedProjects, allowedPeerProjects }, { network, peerNetwork, bothSides }) {
  const isOutside = (name, list) => {
    const [, project] = /^([^/]+)\/[^/]+$/.exec(name) ?? [];
    const covers = (entry) =>
      entry.endsWith('*') ? project.startsWith(entry.slice(0, -1)) : entry === project;
    return project !== undefined && !list.some(covers);
  };
  const peerProjects = bothSides ? allowedProjects : [...allowedProjects, ...allowedPeerProjects];
  return isOutside(network, allowedProjects) || isOutside(peerNetwork, peerProjects);
}

/** On a network that it does not own, a team may only join and leave, and not urgently. */
function isBeyondTeam(checker, { team, request }) {
  const named = [request.network, request.peerNetwork, ...(request.networks ?? [])].filter(Boolean);
  if (named.every((network) => checker.owns(team, network))) return false;
  return request.urgent || !['peering.create', 'peering.delete'].includes(request.action);
}

/** A swap has a route to its new next hop, with a warning that the route which it would give up does not have. */
function isDeadHop(_checker, { request }, state) {
  const own = request.replace ? ownRoutes(request, state.on(request.network).routes) : [];
  const isWorse = ({ warnings }) =>
    own.some((other) => warnings.some((code) => !other.warnings.includes(code)));
  return own.some((route) => route.hop === request.hop && isWorse(route));
}

/** The sides that a request is about, each with what is there: the side of its name, or else the one to its peer. */
function sidesIn(state, { network, name, peerNetwork, peerName, bothSides }) {
  const find = (network, name, peer) => ({
    ...{ network, name, peer },
    side: (name && sideOf(state, network, undefined, name)) ?? (peer && sideOf(state, network, peer)),
  });
  const near = find(network, name, peerNetwork);
  const peer = peerNetwork ?? near.side?.peer;
  return bothSides && peer ? [near, find(peer, peerName, network)] : [near];
}

/** A create lacks a network, or an update a side. What a delete does not find is no failure. */
function isMissing({ projects }, { request }, state) {
  if (request.action === 'peering.update') return sidesIn(state, request).some(({ side }) => !side);
  return (
    request.action === 'peering.create' &&
    sidesIn(state, request).some(({ network }) => !projects.has(network))
  );
}

function isPeeringConflict(checker, record, state) {
  const sides = sidesIn(state, record.request);
  const isOther = ({ name, peer, side }) =>
    side && ((name ?? side.name) !== side.name || (peer ?? side.peer) !== side.peer);
  return sides.some(isOther) || cannotAgree(checker, record, sides[0].side, sides[1]?.side);
}

/** The sides of a CONSENSUS pair would not match, after all of the request or after what later ones have left to it. */
function cannotAgree(checker, record, near, far) {
  const { request } = record;
  if (request.action === 'peering.delete' || !far || near?.connectionStatus.updateStrategy !== 'CONSENSUS')
    return false;
  const givenBy = (each, { network }) =>
    Object.fromEntries(each.bothSides || each.network === network ? optionsOn(network, each) : []);
  const wouldDiffer = (later) => {
    const valueOf = (side, option) =>
      later.some((other) => option in givenBy(other.request, side))
        ? side[option]
        : (givenBy(request, side)[option] ?? side[option]);
    return Object.keys(MIRROR).some((option) => valueOf(near, option) !== valueOf(far, MIRROR[option]));
  };
  return wouldDiffer([]) || wouldDiffer(laterSuccesses(checker, record));
}
