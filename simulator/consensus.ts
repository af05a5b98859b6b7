import { badRequest, refuse } from './errors.ts';
import { mirrors, sameOptions } from './peering-options.ts';
import type { ConnectionStatus, PeeringOptions } from './resources.ts';
import type { Half } from './state.ts';

export function inForce(half: Half): PeeringOptions {
  return half.heldOptions ?? half.options;
}

/** A connection stays independent until both halves have switched. */
export function underConsensus(half: Half): boolean {
  return half.options.updateStrategy === 'CONSENSUS' && half.opposite?.options.updateStrategy === 'CONSENSUS';
}

export function checkConnect(options: PeeringOptions, opposite: Half): void {
  const wanted = options.updateStrategy === 'CONSENSUS' || opposite.options.updateStrategy === 'CONSENSUS';
  if (wanted && !mirrors(options, opposite.options)) {
    refuse(
      badRequest(
        'A CONSENSUS peering needs the same update strategy and stack type on both sides, and each side must import what the other exports.',
      ),
    );
  }
}

export function checkUpdate(half: Half, options: PeeringOptions): void {
  const { opposite } = half;
  if (!opposite || !underConsensus(half)) return;
  const reject = (why: string): never => refuse(badRequest(`The peering (${half.name}) ${why}.`));
  if (options.updateStrategy !== 'CONSENSUS') reject('cannot change its update strategy from CONSENSUS');
  if (half.removalRequested || opposite.removalRequested)
    reject('cannot be updated while its deletion is pending');
  if (sameOptions(options, half.options)) return;
  const pending = half.heldOptions ?? opposite.heldOptions;
  const withdraws = half.heldOptions && sameOptions(options, half.heldOptions);
  if (pending && !withdraws && !mirrors(options, opposite.options)) {
    reject('cannot be updated while another update is pending');
  }
}

/** Whether an update must wait for the peer to mirror it. */
export function isHeld(half: Half, options: PeeringOptions): boolean {
  if (!half.opposite || !underConsensus(half)) return false;
  return !sameOptions(options, inForce(half)) && !mirrors(options, half.opposite.options);
}

export function checkRemove(half: Half): void {
  if (underConsensus(half) && !half.removalAgreed) {
    refuse(
      badRequest(
        `The peering (${half.name}) cannot be deleted unless the connection has delete_status=DELETE_ACKNOWLEDGED.`,
      ),
    );
  }
}

export function checkRequestRemove(half: Half): void {
  const consensus = half.opposite ? underConsensus(half) : half.options.updateStrategy === 'CONSENSUS';
  if (!consensus) refuse(badRequest(`The peering (${half.name}) does not have update_strategy=CONSENSUS.`));
}

export function checkCancelRemove(half: Half): void {
  if (!half.removalRequested || half.removalAgreed) {
    refuse(badRequest(`The peering (${half.name}) has no pending deletion request to cancel.`));
  }
}

export function connectionStatus(half: Half): ConnectionStatus {
  const ours = inForce(half);
  const theirs = half.opposite && inForce(half.opposite);
  const consensus = theirs ? underConsensus(half) : ours.updateStrategy === 'CONSENSUS';
  const deletion = deleteStatus(half);
  return {
    updateStrategy: consensus ? 'CONSENSUS' : 'INDEPENDENT',
    trafficConfiguration: {
      exportCustomRoutesToPeer: ours.exportCustomRoutes && !!theirs?.importCustomRoutes,
      importCustomRoutesFromPeer: ours.importCustomRoutes && !!theirs?.exportCustomRoutes,
      exportSubnetRoutesWithPublicIpToPeer:
        ours.exportSubnetRoutesWithPublicIp && !!theirs?.importSubnetRoutesWithPublicIp,
      importSubnetRoutesWithPublicIpFromPeer:
        ours.importSubnetRoutesWithPublicIp && !!theirs?.exportSubnetRoutesWithPublicIp,
      stackType: theirs?.stackType === 'IPV4_IPV6' ? ours.stackType : 'IPV4_ONLY',
    },
    ...(consensus && {
      consensusState: { updateStatus: updateStatus(half), ...(deletion && { deleteStatus: deletion }) },
    }),
  };
}

function updateStatus(half: Half): string {
  if (half.heldOptions) return 'PENDING_PEER_ACKNOWLEDGEMENT';
  // The misspelling is the API's own.
  return half.opposite?.heldOptions ? 'PENDING_LOCAL_ACKNOWLEDMENT' : 'IN_SYNC';
}

function deleteStatus(half: Half): string | undefined {
  if (half.removalAgreed) return 'DELETE_ACKNOWLEDGED';
  if (half.removalRequested) return 'LOCAL_DELETE_REQUESTED';
  return half.opposite?.removalRequested ? 'PEER_DELETE_REQUESTED' : undefined;
}
