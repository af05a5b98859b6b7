import { dependenciesMet, hasFailedDependency, timeoutMs } from './dependencies.ts';
import { SKEW_MS } from './gaps.ts';
import { isHold } from './holds.ts';
import { laterSuccesses } from './order.ts';
import { isRouteConflict, mayBeAsAsked } from './refusals.ts';
import { runOf } from './stops.ts';
import { checkTrade, reachOf } from './traffic.ts';
import { isDeleteByMatch, optionsOn, sideOf, wishesOf } from './wishes.ts';

/** Holds a result against Compute, at the moment that it is stored. */
export function checkEnd(checker, record) {
  const { id, request, end, operations, changes } = record;
  if (operations.some(({ outcome }) => outcome === 'running')) {
    checker.fail('ended early', `${id} ended while its operation was running`);
  }
  if (record.isRefused) return;
  const ending = end.error?.code ?? end.state;
  if (isHold(record)) return checkEndOfHold(checker, record, ending);
  if (CAUSES[ending]?.(checker, record) === false)
    checker.fail('reason', `${id} ended ${ending} without cause: ${end.error?.message ?? ''}`);
  if (request.action === 'request.cancel') return;

  if (!end.changed && operations.some((each) => madeKnowableChange(checker, record, each)))
    checker.fail('changed', `${id} ended ${end.state} and hid a change`);
  const admitsDoubt = end.warnings.some(({ code }) => code === 'UNCONFIRMED');
  const isExcused = checker.isDisturbed || admitsDoubt;
  if (end.changed && changes.length === 0 && !isExcused) {
    checker.fail('changed', `${id} reports a change that it did not make`);
  }

  if (end.state === 'succeeded' && !isFulfilled(checker, record))
    checker.fail('truth', `${id} succeeded, but Compute disagrees`);
  if (end.state === 'superseded' && !wasTrue(checker, record, remainingWishes(checker, record)))
    checker.fail('truth', `${id} was superseded, and left undone what no later request was about`);
  if (end.state === 'succeeded' && !dependenciesMet(checker, record)) {
    checker.fail('order', `${id} succeeded before those in its after`);
  }
  if (changes.length === 0) return;
  if (request.replace) checkTrade(checker, record);
  if (request.bothSides) checkConsensus(checker, record);
}

function checkEndOfHold(checker, hold, ending) {
  const hasCause = {
    succeeded: checker.holds.wasReleased(hold),
    cancelled: CAUSES.cancelled(checker, hold),
    timed_out: checker.holds.mayTimeOut(hold),
  };
  if (!hasCause[ending])
    checker.fail('hold', `${hold.id} ended ${ending} without cause: ${hold.end.error?.message ?? ''}`);
}

/** For each way to end, whether the request had cause to. */
const CAUSES = {
  cancelled: (checker, { id }) => checker.cancelled.has(id) || checker.cancelled.has(runOf(id)),
  superseded: (checker, record) => laterSuccesses(checker, record).length > 0,
  dependency_failed: hasFailedDependency,
  // The grant that starts the timeout may have been on its way for a while, so this counts from before it.
  timed_out: (checker, record) => checker.clock.now() - record.publishedAt >= timeoutMs(record) - SKEW_MS,
  invalid_request: () => false,
  not_found(checker, { request, arrival }) {
    if (request.action !== 'request.cancel') return true;
    const isTarget = ({ id }) => [id, runOf(id)].includes(request.request);
    return ![...checker.requests.values()].some((other) => isTarget(other) && other.arrival < arrival);
  },
  conflict(checker, record) {
    if (checker.holds.mayRefuse(record)) return true;
    const { action, name } = record.request;
    if (action.startsWith('peering.'))
      return (
        action !== 'peering.create' || checker.isDisturbed || !wasTrue(checker, record, wishesOf(record))
      );
    // An outsider may take the name between a read and a write, or undo a write again and again.
    const edits = checker.outsideEdits(record).filter((edit) => edit.name === name);
    const isContested = edits.length > 2 || (action === 'route.create' && edits.some(({ after }) => after));
    const isConflict = (state) => isRouteConflict(checker, record, state);
    return isContested || checker.history.hasHeld(isConflict, checker.firstReadOf(record));
  },
};

/** Others may undo a success at any moment, so with them about it need only have been true at some time. */
function wasTrue(checker, record, wishes) {
  const since = checker.isDisturbed ? record.publishedAt - checker.lagMs : Infinity;
  return wishes.every((wish) => checker.history.hasHeld(wish, since));
}

function isFulfilled(checker, record) {
  const { request, end, operations } = record;
  if (wasTrue(checker, record, wishesOf(record, end.warnings))) return true;
  // An entry of a manifest need do nothing if what later entries make of its resource is there already.
  const later = isDeleteByMatch(request) ? [] : request.unless.flatMap((wish) => wishesOf({ request: wish }));
  if (later.length > 0 && wasTrue(checker, record, later)) return true;
  // After an operation that broke down, or a call that got no answer, an outsider's route of the same name may pass for its work.
  const passes = ({ name, after }) => name === request.name && after && mayBeAsAsked(after, request);
  return (
    request.action === 'route.create' &&
    (operations.length > 0 || checker.setbacks.hadFailedWrite(record.id)) &&
    checker.outsideEdits(record).some(passes)
  );
}

/** A late request yields single routes of a delete by range, and single options of a side. */
function remainingWishes(checker, record) {
  const { request } = record;
  if (isDeleteByMatch(request))
    return [(state) => reachOf(checker, record, state.on(request.network).routes).length === 0];
  if (request.action !== 'peering.update') return [];
  const later = laterSuccesses(checker, record).map((other) => other.request);
  if (later.some(({ action }) => action === 'peering.delete')) return [];
  const named = later.flatMap((other) => optionsOn(request.network, other).map(([option]) => option));
  const yielded = Object.fromEntries(named.map((option) => [option, undefined]));
  return wishesOf({ request: { ...request, ...yielded } });
}

/** Nobody can know of a change that Compute did not report and that an outsider has since undone. */
function madeKnowableChange(checker, record, { name, outcome }) {
  const made = record.changes.filter(({ operation }) => operation === name);
  const wasReported = outcome === 'succeeded' && checker.options.operationRetentionMs === undefined;
  const isUndone = (change) =>
    checker.history.since(change.at).some((later) => !later.owner && later.name === change.name);
  return made.length > 0 && (wasReported || !made.some(isUndone));
}

/** Injected faults, a cancel and a timeout may stop a change half way. Compute's own rules can be foreseen. */
function checkConsensus(checker, record) {
  const { id, request, end, changes } = record;
  const isForeseeable = ['succeeded', 'rejected', 'conflict'].includes(end.error?.code ?? end.state);
  if (!isForeseeable || checker.isDisturbed) return;
  const isPending = (state) => {
    const side = sideOf(state, request.network, request.peerNetwork, request.name);
    return (side?.connectionStatus.consensusState?.updateStatus ?? 'IN_SYNC') !== 'IN_SYNC';
  };
  if (isPending(checker.history.now) && !isPending(checker.history.stateBefore(changes[0])))
    checker.fail('consensus', `${id} left a change pending that its two sides cannot agree on`);
}
