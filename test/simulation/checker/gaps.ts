import { carries, isTemporary, routeNamed } from './wishes.ts';

/** Clocks may disagree by this much. */
export const SKEW_MS = 5000;

/** A replacement deletes a route only while another, which has had time to spread, stands in for it. */
export function checkGap(checker, record, deleted) {
  const { id, request } = record;
  const isOurs = ({ kind, name }) => kind === 'route' && name.split('-')[0] === request.name;
  const isMeddledWith = checker.changes.some(
    (change) =>
      !change.owner && isOurs(change) && change.at >= record.publishedAt - (checker.options.readLagMs ?? 0),
  );
  if (isMeddledWith) return;

  const standIn = isTemporary(deleted)
    ? routeNamed(checker.state, request.name)
    : checker.state.find((each) => isTemporary(each) && isOurs(each) && carries(each, request));
  if (!standIn) return checker.fail('gap', `${id} deleted ${deleted.name} with nothing in its place`);
  const startedAt = record.operations.at(-1).start;
  if (standIn.owner === record && startedAt - standIn.at < checker.options.settleMs - SKEW_MS) {
    checker.fail('gap', `${id} deleted ${deleted.name} before ${standIn.name} had spread`);
  }
}
