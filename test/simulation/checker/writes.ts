import { dependenciesMet } from './ends.ts';
import { isRoute, lastPart } from './wishes.ts';

/** The route or the side of a peering that an operation is on, by each name that a request could give it. */
function namesOf({ kind, target, body, networks }) {
  if (kind === 'route') return [`route ${lastPart(target)}`];
  const [network, peer] = networks.map(lastPart);
  return [`${network} named ${body.name ?? body.networkPeering.name}`, `${network} to ${peer ?? 'missing'}`];
}

const share = (some, others) => some.some((name) => others.includes(name));

/** Holds an operation that has just started against everything before it. */
export function checkWrite(checker, record, operation) {
  const { id } = record;
  const names = namesOf(operation);
  if (record.end) checker.fail('late write', `${id} started ${operation.method} after it had ended`);
  if (!dependenciesMet(checker, record))
    checker.fail('order', `${id} wrote before those in its after had succeeded`);
  if (isRepeat(checker, record, operation, names))
    checker.fail('twice', `${id} made ${operation.method} on ${names[0]} twice`);

  for (const other of checker.requests.values()) {
    if (other === record) continue;
    const problem = disorder(checker, record, other, names);
    if (problem) checker.fail('order', `${id} wrote ${names[0]} ${problem} ${other.id}`);
  }
}

/** The same write as the request's last on that resource, which took effect and which nobody has undone. */
function isRepeat(checker, record, operation, names) {
  const previous = record.operations.findLast((each) => share(namesOf(each), names));
  if (previous?.method !== operation.method) return false;
  const tookEffect =
    previous.outcome !== 'failed' || record.changes.some((each) => each.operation === previous.name);
  const byOthers = (change) => change.owner !== record && change.at >= previous.start;
  const mayBeUndone = checker.hasOutsideChanges || checker.deletedLocks.size > 0;
  return tookEffect && !(mayBeUndone && checker.changes.some(byOthers));
}

const isDeleteByMatch = ({ action, name }) => action === 'route.delete' && !name;

/** A delete by match succeeds on whatever matches, and not on the names that those routes happened to have. */
function createsMatch(request, match) {
  return (
    request.action === 'route.create' &&
    isRoute({ kind: 'route', on: request.network, resource: request }, match)
  );
}

function disorder(checker, record, other, names) {
  // One with `after` moves back in line, to just behind its last dependency.
  const isBefore = (first, second) => !first.request.after?.length && first.publishedAt < second.publishedAt;
  const touched = other.operations.filter((each) => share(namesOf(each), names));
  const isOnIt = isDeleteByMatch(other.request)
    ? createsMatch(record.request, other.request)
    : touched.length > 0 || share(other.names, names);

  // Once an outsider has removed or made the route, it is another resource under the same name.
  const isRemadeSince = (since) =>
    checker.changes.some(({ owner, name, at }) => !owner && names.includes(`route ${name}`) && at >= since);

  const isOverSuccess = other.end?.state === 'succeeded' && isOnIt && isBefore(record, other);
  if (isOverSuccess && !isRemadeSince(other.firstTurnAt)) return 'over the later success of';
  if (other.end) return undefined;
  const isHalfDone = other.changes.length > 0 && touched.length > 0;
  if (isHalfDone && !isRemadeSince(touched.at(-1).start)) return 'in the middle of the work of';
  const namesToo = other.names.some((name) => names.includes(name) && record.names.includes(name));
  return namesToo && other.arrival < record.arrival && isBefore(other, record)
    ? 'ahead of the earlier'
    : undefined;
}
