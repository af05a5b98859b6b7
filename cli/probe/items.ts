import { networkPath, nameOf, projectOf, shortName } from '../../shared/model/paths.ts';
import type { NetworkPath, NewRoute } from '../../shared/model/requests.ts';
import { MAX_PRIORITY } from '../../shared/model/route/content.ts';
import { kindOfWrite, type ResourceKind, type Write } from '../../shared/model/write.ts';

export const NAME_START = 'vpcq-probe-';

/** A route or one side of a peering that the probe may make, as the write that makes it. */
export type Item = Extract<Write, { method: 'addPeering' | 'insertRoute' }>;
export type ItemId = Pick<Item, 'method' | 'network' | 'name'>;

const REMOVALS = { addPeering: 'removePeering', insertRoute: 'deleteRoute' } as const;

export function removalOf({ method, network, name }: ItemId): Write {
  return { method: REMOVALS[method], network, name };
}

export interface Leftover {
  kind: ResourceKind;
  network: string;
  name: string;
  reason: string;
  command: string;
}

/** Names and projects have passed Compute's rules, which allow nothing that a shell would act on. */
export function removalCommand({ method, network, name }: ItemId): string {
  const what = {
    addPeering: `networks peerings delete ${name} --network=${nameOf(network)}`,
    insertRoute: `routes delete ${name}`,
  }[method];
  return `gcloud compute ${what} --project=${projectOf(network)}`;
}

export function leftoverOf(item: ItemId, reason: string): Leftover {
  const kind = kindOfWrite(item);
  return { kind, network: shortName(item.network), name: item.name, reason, command: removalCommand(item) };
}

/** Makes items whose names belong to one run. */
export class Items {
  readonly prefix: string;
  /** The first three numbers of a /24 that is reserved for documentation. */
  readonly block: string;
  #count = 0;

  constructor(prefix: string, block: string) {
    this.prefix = prefix;
    this.block = block;
  }

  name(): string {
    return `${this.prefix}-${++this.#count}`;
  }

  side(network: NetworkPath, peer: NetworkPath): Item {
    return { method: 'addPeering', network, name: this.name(), peer, options: {} };
  }

  sideToNowhere(network: NetworkPath): Item {
    return this.side(network, networkPath(projectOf(network), `${this.prefix}-missing`));
  }

  /** No packet can take it: it applies only to instances with a tag that was made up for this run. */
  route(
    network: NetworkPath,
    fields: Partial<Pick<NewRoute, 'destRange' | 'nextHopIp' | 'tags'>> = {},
  ): Item {
    const name = this.name();
    const gateway = `projects/${projectOf(network)}/global/gateways/default-internet-gateway`;
    const route = {
      name,
      network,
      description: 'Made by vpcq probe. Safe to delete.',
      destRange: `${this.block}.${this.#count}/32`,
      priority: MAX_PRIORITY,
      tags: [this.prefix],
      ...(fields.nextHopIp === undefined && { nextHopGateway: gateway }),
      ...fields,
    };
    return { method: 'insertRoute', network, name, route };
  }
}
