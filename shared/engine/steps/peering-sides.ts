import { nameOf, pathOfLink } from '../../request/paths.ts';
import type { NetworkPath, PeeringOptions, PeeringRequest } from '../../request/types.ts';
import type { LiveNetwork, LivePeering } from '../ports/compute.ts';
import type { Live } from './step.ts';

/** What a request wants of one network, beside what is there. */
export interface Side {
  network: NetworkPath;
  name?: string;
  peer?: NetworkPath;
  options: PeeringOptions;
  live?: LiveNetwork;
  /** The peering of the given name or, failing that, the one to the given peer. */
  existing?: LivePeering;
}

export const PEERING_DEFAULTS: Required<PeeringOptions> = {
  exportCustomRoutes: false,
  importCustomRoutes: false,
  exportSubnetRoutesWithPublicIp: true,
  importSubnetRoutesWithPublicIp: false,
  stackType: 'IPV4_ONLY',
  updateStrategy: 'INDEPENDENT',
};

const OPTIONS = Object.keys(PEERING_DEFAULTS) as (keyof PeeringOptions)[];

function pickOptions(from: PeeringOptions, keep: (option: keyof PeeringOptions) => boolean): PeeringOptions {
  return Object.fromEntries(
    OPTIONS.filter((option) => from[option] !== undefined && keep(option)).map((key) => [key, from[key]]),
  );
}

const givenOptions = (from: PeeringOptions): PeeringOptions => pickOptions(from, () => true);

function mirrored(options: PeeringOptions): PeeringOptions {
  return givenOptions({
    ...options,
    exportCustomRoutes: options.importCustomRoutes,
    importCustomRoutes: options.exportCustomRoutes,
    exportSubnetRoutesWithPublicIp: options.importSubnetRoutesWithPublicIp,
    importSubnetRoutesWithPublicIp: options.exportSubnetRoutesWithPublicIp,
  });
}

/** Every option of a live peering, with the defaults that Compute leaves out. */
export function optionsOf(peering: LivePeering): Required<PeeringOptions> {
  const updateStrategy = peering.updateStrategy === 'CONSENSUS' ? 'CONSENSUS' : 'INDEPENDENT';
  return { ...PEERING_DEFAULTS, ...givenOptions({ ...peering, updateStrategy }) };
}

export function changedOptions(wanted: PeeringOptions, peering: LivePeering): PeeringOptions {
  const present = optionsOf(peering);
  return pickOptions(wanted, (option) => wanted[option] !== present[option]);
}

export function peerOf(peering: LivePeering): NetworkPath {
  return pathOfLink(peering.network);
}

export function deleteStatusOf(peering: LivePeering): string | undefined {
  return peering.connectionStatus?.consensusState?.deleteStatus;
}

export function hasAskedToRemove(peering: LivePeering): boolean {
  const status = deleteStatusOf(peering);
  return status === 'LOCAL_DELETE_REQUESTED' || status === 'DELETE_ACKNOWLEDGED';
}

function withExisting(side: Side): Side {
  const peerings = side.live?.peerings ?? [];
  const { name, peer } = side;
  // The link's end first: working out every peer's path is most of a step's cost on a large hub.
  const ending = `/${nameOf(peer ?? '')}`;
  const existing =
    (name === undefined ? undefined : peerings.find((peering) => peering.name === name)) ??
    peerings.findLast((peering) => peering.network.endsWith(ending) && peerOf(peering) === peer);
  return { ...side, existing };
}

/** The near side and, with `bothSides` and once the peer is known, the far one. */
export function sidesOf(request: PeeringRequest, live: Live, learntPeer?: NetworkPath): [Side, ...Side[]] {
  const { network, name, peerNetwork, peerName, bothSides } = request;
  const options = request.action === 'peering.delete' ? {} : givenOptions(request);
  const near = withExisting({ network, name, peer: peerNetwork, options, live: live.network });
  const peer = peerNetwork ?? learntPeer;
  if (!bothSides || peer === undefined) return [near];
  const far = withExisting({
    network: peer,
    name: peerName,
    peer: network,
    options: mirrored(options),
    live: live.peer,
  });
  return [agreeing(near, far), agreeing(far, near)];
}

/** A new CONSENSUS side has to mirror the other in every option, which Compute's defaults do not. */
function agreeing(side: Side, { existing }: Side): Side {
  if (side.existing || !existing || side.options.updateStrategy !== 'CONSENSUS') return side;
  return { ...side, options: { ...mirrored(optionsOf(existing)), ...side.options } };
}
