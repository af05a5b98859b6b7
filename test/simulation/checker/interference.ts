import { isDeleteByMatch, principalOf, sideOf } from './wishes.ts';

/**
 * The changes from `time` on to the resources of a request, which the queue could not keep from it: an outsider's,
 * and another request's on a network whose lock someone has deleted.
 */
export function interference({ history, deletedLocks }, record, time) {
  const changes = history.since(time);
  const isUnguarded = ({ owner, network, before, after }) =>
    !owner || (owner !== record && (deletedLocks.has(network) || deletedLocks.has((before ?? after).peer)));
  const unguarded = changes.filter(isUnguarded);
  if (unguarded.length === 0) return [];
  const { request } = record;
  const isOnIt = request.action.startsWith('route.')
    ? routeTest(request, changes, history.now)
    : sideTest(request, changes, history.now);
  return unguarded.filter(isOnIt);
}

const versionsOf = (changes, kind) =>
  changes
    .filter((change) => change.kind === kind)
    .flatMap(({ before, after }) => [before ?? [], after ?? []].flat());

/** A route goes with its temporary route. A delete by match is about each route that has had its range. */
function routeTest(request, changes, now) {
  const isInRange = ({ network, destRange }) =>
    network === request.network && destRange === request.destRange;
  const routes = isDeleteByMatch(request)
    ? [...now.on(request.network).routes, ...versionsOf(changes, 'route')].filter(isInRange)
    : [request];
  const names = routes.map(principalOf);
  return (change) => change.kind === 'route' && names.includes(principalOf(change));
}

/** What Compute allows on one side depends on the other, so both count. A name may have led to several peers. */
function sideTest({ network, name, peerNetwork }, changes, now) {
  const isNamed = (side) => side.network === network && side.name === name;
  const named = [sideOf(now, network, undefined, name) ?? [], versionsOf(changes, 'peering')]
    .flat()
    .filter(isNamed);
  const peers = peerNetwork ? [peerNetwork] : named.map(({ peer }) => peer);
  const isOfPair = (side) =>
    side.network === network
      ? peers.includes(side.peer)
      : side.peer === network && peers.includes(side.network);
  return (change) => versionsOf([change], 'peering').some((side) => isNamed(side) || isOfPair(side));
}
