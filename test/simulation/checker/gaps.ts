import { isTemporary, principalOf } from './wishes.ts';

/** Clocks may disagree by this much. */
export const SKEW_MS = 5000;

/** A swap deletes a route only while another, which has had time to spread, stands in for it. */
export function checkGap(checker, record, deleted) {
  const { id, request } = record;
  if (checker.outsideEdits(record).some(({ kind, name }) => kind === 'route' && name === request.name))
    return;

  const machineOf = ({ hop }) => checker.machineAt(hop).name;
  const carries = (route) => route.destRange === request.destRange && machineOf(route) === machineOf(request);
  const standIn = checker.history.now
    .on(request.network)
    .routes.find((route) => principalOf(route) === request.name && (isTemporary(deleted) || carries(route)));
  if (!standIn) return checker.fail('gap', `${id} deleted ${deleted.name} with nothing in its place`);
  // An urgent swap does without the pause before the old route goes.
  if (request.urgent && !isTemporary(deleted)) return;
  const madeAt = record.changes.find(({ after }) => after === standIn)?.at ?? -Infinity;
  if (record.operations.at(-1).start - madeAt < checker.options.settleMs - SKEW_MS) {
    checker.fail('gap', `${id} deleted ${deleted.name} before ${standIn.name} had spread`);
  }
}
