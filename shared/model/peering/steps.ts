import { peeringName, uniquePeeringName } from '../derived-names.ts';
import { footprint } from '../footprint.ts';
import type { Live, LivePeering } from '../live.ts';
import { nameOf, shortName } from '../paths.ts';
import type { NetworkPath, PeeringDelete, PeeringRequest } from '../requests.ts';
import type { Resource, Warning } from '../result.ts';
import { fail, notFound, type Outlook, type Progress, type Step, type Target } from '../step.ts';
import type { Write } from '../write.ts';
import {
  awaitsPeerToRemove,
  hasAskedToRemove,
  hasPendingUpdate,
  mayBeRemoved,
  needsConsensus,
} from './consensus.ts';
import { changedOptions, optionsOf, unmatchedOptions } from './options.ts';
import { peerOf, sidesOf, type Side } from './sides.ts';

export function peeringOutlook(request: PeeringRequest, live: Live, progress: Progress): Outlook {
  const sides = sidesOf(request, live, progress);
  return {
    step: peeringStep(request, sides, progress),
    resources: sides.flatMap(resourcesOf),
    warnings: warningsOf(request, sides),
  };
}

function peeringStep(request: PeeringRequest, sides: [Side, ...Side[]], progress: Progress): Step {
  const [near] = sides;
  if (request.peerNetwork === undefined && near.existing && peerOf(near.existing) !== progress.peer) {
    const peer = peerOf(near.existing);
    return { kind: 'widen', peer, footprint: footprint({ ...request, peerNetwork: peer }) };
  }

  const cancels = cancelsOf(request, sides);
  const isUntouched = progress.made.length === 0 && cancels.length === 0;
  if (isUntouched && sides.every((side) => isAsWished(side, request))) return { kind: 'done' };

  // Both sides are checked before either is changed, so that a foreseeable failure leaves no lone side behind.
  for (const side of sides) {
    const obstacle = obstacleOn(side, request, progress);
    if (obstacle) return obstacle;
  }

  if (isUntouched && request.strict && cancelsRemoval(request)) {
    const message = `Network ${shortName(near.network)} has not asked to remove peering ${near.existing?.name ?? ''}, so there is nothing to cancel.`;
    return fail('rejected', message);
  }

  const changes =
    request.action === 'peering.delete' ? removals(request, sides) : inOrder(sides).flatMap(changeOf);
  // Compute refuses an update while a removal is pending.
  const writes = [...cancels, ...changes];
  const [write] = writes;
  if (!write) {
    const looksOneSided = sides.length > 1 && sides.some(({ existing }) => existing?.state === 'INACTIVE');
    return { kind: 'done', provisional: looksOneSided && progress.made.length > 0 };
  }
  const setsOptions = request.action !== 'peering.delete' && changes.length > 0;
  const deadlock = setsOptions ? consensusObstacle(sides, changes.length) : undefined;

  const targets = sides.flatMap(({ network, peer, existing }): Target[] => {
    const planned = writes.findLast((each) => each.network === network);
    if (!planned) return [];
    const options =
      planned.method === 'updatePeering' ? planned.options : cancels.includes(planned) ? {} : undefined;
    return [{ kind: 'side', network, name: planned.name, peer: existing ? peerOf(existing) : peer, options }];
  });
  if (deadlock?.kind === 'fail') return { ...deadlock, targets };
  return { kind: 'write', write, targets };
}

function cancelsRemoval(request: PeeringRequest): boolean {
  return request.action === 'peering.update' && request.cancelRemoval === true;
}

function cancelsOf(request: PeeringRequest, sides: Side[]): Write[] {
  if (!cancelsRemoval(request)) return [];
  return sides.flatMap(({ network, existing }): Write[] =>
    existing && hasAskedToRemove(existing)
      ? [{ method: 'cancelRequestRemovePeering', network, name: existing.name }]
      : [],
  );
}

/** Whether the side is just what one of the request's `unless` would make. */
function isAsWished({ network, existing }: Side, { unless = [] }: PeeringRequest): boolean {
  return unless.some(
    (wish) =>
      wish.action === 'peering.create' &&
      wish.network === network &&
      existing !== undefined &&
      wish.peerNetwork === peerOf(existing) &&
      (wish.name ?? existing.name) === existing.name &&
      Object.keys(changedOptions(wish, existing)).length === 0,
  );
}

/**
 * A side that already wants CONSENSUS is changed first. Changed second, it would find CONSENSUS in force, and
 * its change would be held. A new side comes last, so that it can match the other as that will be.
 */
function inOrder(sides: Side[]): Side[] {
  const place = ({ existing }: Side): number =>
    !existing ? 2 : existing.updateStrategy === 'CONSENSUS' ? 0 : 1;
  return sides.toSorted((a, b) => place(a) - place(b));
}

/**
 * Under CONSENSUS, Compute holds the first side's update until the second side matches it in every option,
 * and refuses any other update meanwhile. If the sides would not match, the first write would lock them up.
 */
function consensusObstacle([near, far]: [Side, ...Side[]], writes: number): Step | undefined {
  if (!near.existing || !far?.existing || !needsConsensus(near.existing)) return undefined;
  // One write to a pair that is pending withdraws an update, or is refused. Neither makes things worse.
  if (writes === 1 && hasPendingUpdate(near.existing)) return undefined;
  const unmatched = unmatchedOptions(
    { ...near.existing, ...near.options },
    { ...far.existing, ...far.options },
  );
  if (unmatched.length === 0) return undefined;
  return fail(
    'conflict',
    `Peering ${near.existing.name} uses CONSENSUS, which changes only if its two sides then match in every option. ` +
      `They would not match in ${unmatched.join(' and ')}. Give these in the same request too.`,
  );
}

function obstacleOn(side: Side, { action, strict }: PeeringRequest, { made }: Progress): Step | undefined {
  const { name, peer, existing } = side;
  const network = shortName(side.network);
  const mustBeUntouched = strict && made.length === 0;

  if (existing) {
    const fact = `Network ${network} already has peering ${existing.name}, to ${shortName(peerOf(existing))}`;
    if (peer !== undefined && peerOf(existing) !== peer) {
      return fail('conflict', `${fact}, not to ${shortName(peer)}. Use another name, or delete it first.`);
    }
    if (name !== undefined && existing.name !== name) {
      return fail('conflict', `${fact}. Use that name rather than ${name}, or leave the name out.`);
    }
    const isTaken = action === 'peering.create' && mustBeUntouched;
    return isTaken ? fail('conflict', `${fact}. Leave strict out to accept it.`) : undefined;
  }

  if (action === 'peering.delete' && !mustBeUntouched) return undefined;
  if (!side.live) {
    return notFound('network', `Network ${network} was not found. Check the name and its project.`);
  }
  if (action === 'peering.create') return undefined;
  const wanted = name ?? `to ${shortName(peer ?? '')}`;
  const advice =
    action === 'peering.update' ? 'Use peering.create to make it.' : 'Leave strict out to accept that.';
  return notFound('peering', `Network ${network} has no peering ${wanted}. ${advice}`);
}

function changeOf({ network, name, peer, options, existing, live }: Side): Write[] {
  if (existing) {
    const changes = changedOptions(options, existing);
    const differs = Object.keys(changes).length > 0;
    return differs ? [{ method: 'updatePeering', network, name: existing.name, options: changes }] : [];
  }
  if (peer === undefined) return [];
  return [
    { method: 'addPeering', network, name: name ?? freeName(network, peer, live?.peerings), peer, options },
  ];
}

function freeName(network: NetworkPath, peer: NetworkPath, peerings: LivePeering[] = []): string {
  const usual = peeringName(network, peer);
  return peerings.some(({ name }) => name === usual) ? uniquePeeringName(network, peer) : usual;
}

function removals({ peerNetwork, stage }: PeeringDelete, sides: Side[]): Write[] {
  const asks: Write[] = [];
  const removes: Write[] = [];
  // Named only by `name`, the near side is the one way to the far one, so it goes last.
  for (const { network, existing } of peerNetwork === undefined ? sides.toReversed() : sides) {
    if (!existing) continue;
    const { name } = existing;
    const mustAsk = stage === 'ASK' || (stage === undefined && !mayBeRemoved(existing));
    if (mustAsk && !hasAskedToRemove(existing)) asks.push({ method: 'requestRemovePeering', network, name });
    // With both sides in hand, the other side's request is made first, and the removal then goes through.
    else if (!mustAsk || (stage === undefined && sides.length > 1))
      removes.push({ method: 'removePeering', network, name });
  }
  return [...asks, ...removes];
}

function resourcesOf({ network, existing }: Side): Resource[] {
  if (!existing) return [];
  const { name, state = 'INACTIVE' } = existing;
  return [{ kind: 'peering', name, network, peerNetwork: peerOf(existing), state }];
}

function awaitsPeer(action: PeeringRequest['action'], peering: LivePeering): boolean {
  if (action === 'peering.delete') return awaitsPeerToRemove(peering);
  if (peering.state !== 'ACTIVE') return false;
  if (!needsConsensus(peering)) return optionsOf(peering).updateStrategy === 'CONSENSUS';
  return hasPendingUpdate(peering);
}

function warningsOf({ action, bothSides, name }: PeeringRequest, sides: [Side, ...Side[]]): Warning[] {
  const [{ network, existing }] = sides;
  if (bothSides && sides.length === 1 && !existing && action === 'peering.delete') {
    const message =
      `Network ${nameOf(network)} has no peering ${name ?? ''}, so its peer is unknown and was not looked at. ` +
      'Give peerNetwork to remove a side that is left there.';
    return [{ code: 'PEER_UNKNOWN', message }];
  }
  if (bothSides || !existing || !awaitsPeer(action, existing)) return [];
  const message =
    `Peering ${existing.name} uses CONSENSUS, so this awaits the peer: ` +
    `${shortName(peerOf(existing))} has to ask for the same.`;
  return [{ code: 'AWAITING_PEER', message }];
}
