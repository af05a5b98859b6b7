import { shortName } from '../../model/paths.ts';
import { givenOptions } from '../../model/peering/options.ts';
import type { PeeringRequest } from '../../model/requests.ts';
import type { ANY_PEERING_SHAPE } from './actions.ts';
import { changeFields, type Draft } from './draft.ts';
import { NETWORK } from './references.ts';

export function readPeering(
  action: PeeringRequest['action'],
  draft: Draft<typeof ANY_PEERING_SHAPE>,
): PeeringRequest | undefined {
  const { values } = draft;
  const { name, bothSides = false } = values;
  const network = draft.path('network', NETWORK, values.network);
  const peerNetwork = draft.path('peerNetwork', NETWORK, values.peerNetwork);

  if (network !== undefined && network === peerNetwork) {
    const both = `network and peerNetwork are both ${shortName(network)}`;
    draft.refuse('peerNetwork', `${both}. A network cannot peer with itself.`);
  }
  if (network === undefined) return undefined;

  const peerName = bothSides ? values.peerName : undefined;
  const side = { network, peerNetwork, name, peerName, bothSides };
  const rest = changeFields(draft);
  if (action === 'peering.delete') return { action, ...side, stage: values.stage, ...rest };
  if (action === 'peering.update') {
    const cancelRemoval = values.cancelRemoval || undefined;
    return { action, ...side, ...givenOptions(values), cancelRemoval, ...rest };
  }
  if (peerNetwork === undefined) return undefined;
  return { action, ...side, peerNetwork, ...givenOptions(values), ...rest };
}
