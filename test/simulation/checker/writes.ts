import { dependenciesMet } from './dependencies.ts';
import { interference } from './interference.ts';
import { isBefore, namesOf, share, undoes } from './order.ts';
import { isDeleteByMatch } from './wishes.ts';

/** Holds an operation that has just started against everything before it. */
export function checkWrite(checker, record, operation) {
  const { id, request } = record;
  const names = namesOf(operation);
  if (record.end) checker.fail('late write', `${id} started ${operation.method} after it had ended`);
  if (!dependenciesMet(checker, record))
    checker.fail('order', `${id} wrote before those in its after had succeeded`);
  if (isRepeat(checker, record, operation, names))
    checker.fail('twice', `${id} made ${operation.method} on ${names[0]} twice`);
  if (record.firstTurnAt > checker.stops.deadlineOf(id))
    checker.fail('stop', `${id} was started after its run had been cancelled`);

  for (const other of checker.requestsOn([...names, `range ${request.network} ${request.destRange}`])) {
    if (other === record) continue;
    const problem = disorder(checker, record, operation, other);
    if (problem) checker.fail('order', `${id} wrote ${names[0]} ${problem} ${other.id}`);
  }
}

/** The same write as the request's last on that resource, which took effect and which nobody has undone. */
function isRepeat(checker, record, operation, names) {
  const previous = record.operations.findLast((each) => share(namesOf(each), names));
  if (previous?.method !== operation.method) return false;
  const tookEffect =
    previous.outcome !== 'failed' || record.changes.some((each) => each.operation === previous.name);
  return tookEffect && interference(checker, record, previous.start).length === 0;
}

function disorder(checker, record, operation, other) {
  const names = namesOf(operation);
  const touched = other.operations.filter((each) => share(namesOf(each), names));
  const isOnIt = isDeleteByMatch(other.request) || touched.length > 0 || share(other.names, names);

  // Once an outsider has removed or made the route, it is another resource under the same name.
  const isRemadeSince = (since) =>
    checker.history.since(since).some(({ owner, name }) => !owner && names.includes(`route ${name}`));

  // A create that makes a side again, after an outsider has removed it, takes nothing from the create that had it.
  const isRemoval = ({ owner, kind, network, before, after }) =>
    !owner && kind !== 'route' && !after && names.includes(`${network} to ${before.peer}`);
  const isRestoring = () =>
    operation.method === 'addPeering' &&
    other.request.action === 'peering.create' &&
    checker.history.since(other.firstTurnAt).some(isRemoval);

  const isOverSuccess =
    other.end?.state === 'succeeded' && isOnIt && isBefore(record, other) && undoes(record, operation, other);
  if (isOverSuccess && !isRemadeSince(other.firstTurnAt) && !isRestoring())
    return 'over the later success of';
  if (other.end) return undefined;
  const isHalfDone = other.changes.length > 0 && touched.length > 0;
  if (isHalfDone && !isRemadeSince(touched.at(-1).start)) return 'in the middle of the work of';
  const namesToo = other.names.some((name) => names.includes(name) && record.names.includes(name));
  return namesToo && other.arrival < record.arrival && isBefore(other, record)
    ? 'ahead of the earlier'
    : undefined;
}
