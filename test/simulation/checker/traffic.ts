import { detour, isWider, overlap } from './routing.ts';
import { isDeleteByMatch, isTemporary, ownRoutes, principalOf } from './wishes.ts';

const rangeOf = ({ before, after }) => (before ?? after).destRange;

/** The table with the route of this name set to `route`, or gone. */
const withRoute = (table, name, route) => [
  ...table.filter((each) => each.name !== name),
  ...(route ? [route] : []),
];

/** The rest of the table as it stands, and the request's own routes as it found them. */
function asFound(table, changes) {
  return changes.reduceRight((routes, { name, before }) => withRoute(routes, name, before), table);
}

/** The routes that a request may touch. A late delete by range leaves those that a later request has had its way with. */
export function reachOf(checker, record, table) {
  if (!isDeleteByMatch(record.request)) return ownRoutes(record.request, table);
  const isLaterSuccess = ({ request, end, order }) =>
    end?.state === 'succeeded' &&
    order > record.order &&
    request.name !== undefined &&
    (request.action === 'route.create' ||
      (request.network ?? record.request.network) === record.request.network);
  const isLaterSwap = (other) => other.request.replace && isLaterSuccess(other);
  const isYielded = (route) =>
    checker.requestsOn([`route ${route.name}`]).some(isLaterSuccess) ||
    checker.requestsOn([`route ${principalOf(route)}`]).some(isLaterSwap);
  return ownRoutes(
    record.request,
    table.filter((route) => !isYielded(route)),
  );
}

export function asAsked(checker, record, table) {
  const own = reachOf(checker, record, table);
  const rest = table.filter((route) => !own.includes(route));
  return record.request.action === 'route.create' ? [...rest, record.request] : rest;
}

/** The tables as they are, and as they would be without some of the edits that others made meanwhile. */
function withoutEdits(tables, edits, changes) {
  return [...new Set(edits.map(({ name }) => name))].reduce(
    (variants, name) => {
      const versions = edits
        .filter((edit) => edit.name === name)
        .flatMap(({ before, after }) => [before, after]);
      const isWritten = changes.some((change) => change.name === name);
      return variants.flatMap(({ before, now }) => {
        const [befores, nows] = [before, now].map((table) => [
          table,
          ...[...new Set(versions)].map((route) => withRoute(table, name, route)),
        ]);
        // A route that the request has not written is the same in both tables.
        return befores.flatMap((before, index) =>
          (isWritten ? nows : [nows[index]]).map((now) => ({ before, now })),
        );
      });
    },
    [tables],
  );
}

/** Holds a network's routes against a request that has begun to change them. */
function checkDetour(checker, record, network) {
  const now = checker.history.now.on(network).routes;
  const changes = record.changes.filter((change) => change.network === network);
  const tables = { before: asFound(now, changes), now };
  // A later success does not bring back what a delete by range has removed. `reach` judges that removal.
  const isRemoved = (route) =>
    isDeleteByMatch(record.request) && changes.some(({ before }) => before === route);
  const detourIn = ({ before, now }) => {
    const after = asAsked(checker, record, before).filter((route) => !isRemoved(route));
    return detour({ before, now, after }, checker.machineAt);
  };
  const problem = detourIn(tables);
  if (!problem) return;
  // A wider route shows only once a delete has removed the last of its own. So another request that changes
  // one meanwhile has the effect of running second, and the delete answers for the table as it was.
  const runsSecond = (edit) =>
    record.request.action === 'route.delete' && changes.every((own) => isWider(rangeOf(edit), rangeOf(own)));
  const edits = checker.history
    .since(checker.firstReadOf(record))
    .filter((edit) => edit.kind === 'route' && edit.network === network)
    .filter((edit) => !edit.owner || runsSecond(edit));
  if (withoutEdits(tables, edits, changes).every(detourIn))
    checker.fail('traffic', `while ${record.id} runs on ${network}, ${problem}`);
}

/** Holds a change to a route against the request that made it, and against the others that are half done. */
export function checkTraffic(checker, change) {
  const { owner, network, name, before, after } = change;
  const route = after ?? before;
  const found = asFound(checker.history.stateBefore(change).on(network).routes, owner.changes.slice(0, -1));
  const isWithinReach = reachOf(checker, owner, withRoute(found, name, route)).includes(route);
  const isMeddledWith = () => checker.outsideEdits(owner).some((edit) => edit.name === principalOf(route));
  if (!isWithinReach && !isMeddledWith())
    checker.fail('reach', `${owner.id} ${after ? 'created' : 'deleted'} ${name}, which it was not about`);

  const isNear = (other) => other.network === network && overlap(rangeOf(other), route.destRange);
  for (const record of checker.halfDone) {
    if (record.changes.some(isNear)) checkDetour(checker, record, network);
  }
}

/** A swap does not trade a route, or the temporary route that stood in for a missing one, for one with a new warning. */
export function checkTrade(checker, record) {
  const { id, request, changes } = record;
  const table = checker.history.now.on(request.network).routes;
  const found = ownRoutes(request, asFound(table, changes));
  const old = found.find((route) => !isTemporary(route)) ?? found[0];
  const left = ownRoutes(request, table);
  if (!old || left.includes(old) || checker.outsideEdits(record).some(({ name }) => name === request.name))
    return;
  const isWorse = ({ warnings }) => warnings.some((code) => !old.warnings.includes(code));
  if (left.length > 0 && left.every(isWorse))
    checker.fail('dead hop', `${id} traded ${old.name} for a route with ${left[0].warnings}`);
}
