import { hasCause } from './causes.ts';
import { dependenciesMet } from './dependencies.ts';
import { isHold } from './holds.ts';
import { interference } from './interference.ts';
import { laterSuccesses } from './order.ts';
import { mayBeAsAsked } from './refusals.ts';
import { checkTrade, reachOf } from './traffic.ts';
import { isDeleteByMatch, optionsOn, ownRoutes, sideOf, wishesOf } from './wishes.ts';

/** Holds a result against Compute, at the moment that it is stored. */
export function checkEnd(checker, record) {
  const { id, request, end, operations, changes } = record;
  if (operations.some(({ outcome }) => outcome === 'running')) {
    checker.fail('ended early', `${id} ended while its operation was running`);
  }
  const isChange = !record.isRefused && !isHold(record) && request.action !== 'request.cancel';
  const ending = end.error?.code ?? end.state;
  // The cause of a change's success is its truth.
  if (!(isChange && ending === 'succeeded') && !hasCause(checker, record, ending)) {
    const property = isHold(record) ? 'hold' : 'reason';
    checker.fail(property, `${id} ended ${ending} without cause: ${end.error?.message ?? ''}`);
  }
  if (!isChange) return;

  if (!end.changed && operations.some((each) => madeKnowableChange(checker, record, each)))
    checker.fail('changed', `${id} ended ${end.state} and hid a change`);
  if (end.changed && changes.length === 0 && !mayClaimChange(checker, record)) {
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

/** A request may not know whether its write was sent or what came of it, and so take another's change for its own. */
function mayClaimChange(checker, record) {
  const admitsDoubt = record.end.warnings.some(({ code }) => code === 'UNCONFIRMED');
  return admitsDoubt || isDisturbed(checker, record);
}

const isDisturbed = (checker, record) =>
  interference(checker, record, checker.firstReadOf(record)).length > 0;

/** If others have changed the request's own resources since its first read, it need only have been true at some time. */
function wasTrue(checker, record, wishes) {
  const since = isDisturbed(checker, record) ? checker.firstReadOf(record) : Infinity;
  return wishes.every((wish) => checker.history.hasHeld(wish, since));
}

function isFulfilled(checker, record) {
  const { request, end } = record;
  if (wasTrue(checker, record, wishesOf(record, end.warnings))) return true;
  // An entry of a manifest need do nothing if what later entries make of its resource is there already.
  const later = isDeleteByMatch(request) ? [] : request.unless.flatMap((wish) => wishesOf({ request: wish }));
  if (later.length > 0 && wasTrue(checker, record, later)) return true;
  return tookOutsidersRoute(checker, record);
}

/**
 * Compute may show a load balancer in another form than the one that it was given. So after an insert that may have
 * run, the queue cannot tell its own route from an outsider's that differs in no other way.
 */
function tookOutsidersRoute(checker, record) {
  const { request } = record;
  const insertedAt = checker.answers.mayHaveInsertedAt(record);
  if (insertedAt === undefined) return false;
  const made = checker.outsideEdits(record).map(({ after }) => after);
  const passes = (state) => {
    const [route, ...others] = ownRoutes(request, state.on(request.network).routes);
    return (
      route?.name === request.name &&
      others.length === 0 &&
      made.includes(route) &&
      mayBeAsAsked(route, request)
    );
  };
  return checker.history.hasHeld(passes, insertedAt - checker.lagMs);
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
  if (!isForeseeable || isDisturbed(checker, record)) return;
  const isPending = (state) => {
    const side = sideOf(state, request.network, request.peerNetwork, request.name);
    return (side?.connectionStatus.consensusState?.updateStatus ?? 'IN_SYNC') !== 'IN_SYNC';
  };
  if (isPending(checker.history.now) && !isPending(checker.history.stateBefore(changes[0])))
    checker.fail('consensus', `${id} left a change pending that its two sides cannot agree on`);
}
