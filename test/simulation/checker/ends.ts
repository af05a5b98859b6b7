import { SKEW_MS } from './gaps.ts';
import { wishesOf } from './wishes.ts';

/** Holds a result against Compute, at the moment that it is stored. */
export function checkEnd(checker, record) {
  const { id, request, end, operations, changes } = record;
  const others = [...checker.requests.values()];
  if (operations.some(({ outcome }) => outcome === 'running')) {
    checker.fail('ended early', `${id} ended while its operation was running`);
  }
  if (end.state === 'cancelled' && !others.some((other) => other.request.request === id)) {
    checker.fail('reason', `${id} was cancelled by nobody`);
  }
  if (end.state === 'superseded' && !others.some((other) => isLaterSuccess(other, record))) {
    checker.fail('reason', `${id} was superseded by nobody`);
  }
  const allowedMs = (request.timeout ?? 1200) * 1000 - SKEW_MS;
  // The grant that starts the timeout may have been on its way for a while, so this counts from before it.
  if (end.error?.code === 'timed_out' && checker.clock.now() - record.publishedAt < allowedMs) {
    checker.fail('reason', `${id} timed out before its timeout`);
  }
  if (request.action === 'request.cancel' || end.error?.code === 'invalid_request') return;

  const isDisturbed = checker.hasOutsideChanges || checker.deletedLocks.size > 0;
  if (!end.changed && operations.some((each) => madeKnowableChange(checker, record, each)))
    checker.fail('changed', `${id} ended ${end.state} and hid a change`);
  const admitsDoubt = end.warnings.some(({ code }) => code === 'UNCONFIRMED');
  if (end.changed && changes.length === 0 && !isDisturbed && !admitsDoubt) {
    checker.fail('changed', `${id} reports a change that it did not make`);
  }

  // Others may undo a success at any moment, so with them about it need only have been true at some time.
  const since = isDisturbed ? record.publishedAt - (checker.options.readLagMs ?? 0) : Infinity;
  const states = checker.states.slice(checker.states.findLastIndex(({ at }) => at < since));
  const wishes = wishesOf(record, end.warnings);
  const wasTrue = wishes.every((wish) => states.some(({ state }) => wish(state)));
  if (end.state === 'succeeded' && !wasTrue) checker.fail('truth', `${id} succeeded, but Compute disagrees`);
  if (end.state === 'succeeded' && !dependenciesMet(checker, record)) {
    checker.fail('order', `${id} succeeded before those in its after`);
  }
  const isCreate = request.action.endsWith('.create');
  if (end.error?.code === 'conflict' && isCreate && wasTrue && !isDisturbed) {
    checker.fail('reason', `${id} is a conflict, but Compute has just what it asked for`);
  }
}

/** Nobody can know of a change that Compute did not report and that an outsider has since undone. */
function madeKnowableChange(checker, record, { name, outcome }) {
  const made = record.changes.filter(({ operation }) => operation === name);
  const wasReported = outcome === 'succeeded' && checker.options.operationRetentionMs === undefined;
  const undoes = (later, change) => !later.owner && later.at >= change.at && later.name === change.name;
  const isUndone = made.some((change) => checker.changes.some((later) => undoes(later, change)));
  return made.length > 0 && (wasReported || !isUndone);
}

function isLaterSuccess(other, record) {
  return other.end?.state === 'succeeded' && (other.publishedAt >= record.publishedAt || other.request.after);
}

export function dependenciesMet(checker, { request }) {
  return (request.after ?? []).every((id) => checker.requests.get(id)?.end?.state === 'succeeded');
}
