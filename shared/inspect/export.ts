import { isTemporaryRouteName } from '../model/derived-names.ts';
import type { LiveNetwork, LivePeering, LiveRoute } from '../model/live.ts';
import { nameOf, networkPath, pathOfLink, projectOf, shortName } from '../model/paths.ts';
import { areMirrored, optionsOf, type PeeringOptions } from '../model/peering/options.ts';
import { peerOf } from '../model/peering/sides.ts';
import type { Action, NetworkPath } from '../model/requests.ts';
import { isStatic, routeContent } from '../model/route/content.ts';
import { parseRequest } from '../request/parse/index.ts';
import { needed, ReadFailure, type LiveReads } from './live-reads.ts';

type Entry = { name: string; network: string } & Record<string, unknown>;

export interface ExportedManifest {
  project: string;
  peerings?: Entry[];
  routes?: Entry[];
  requests?: Entry[];
}

const byName = new Intl.Collator('en', { numeric: true }).compare;

export interface ProjectExport {
  manifest: ExportedManifest;
  /** A sentence for each resource that no request can describe. */
  leftOut: string[];
}

/** With `only`, a peering to any other network is one side, so that the manifest changes no other network. */
export async function exportProject(
  compute: LiveReads,
  project: string,
  only?: NetworkPath[],
): Promise<ProjectExport> {
  const [networkList, routeList] = await Promise.all([
    compute.listNetworks(project),
    compute.listRoutes(project),
  ]);
  const networks = needed(`list the networks of ${project}`, networkList);
  const routes = needed(`list the routes of ${project}`, routeList);
  // Links spell a project number as its id.
  const id = networks[0] ? projectOf(pathOfLink(networks[0].selfLink)) : project;
  if (!only) return manifestOf(id, networks, routes);

  const wanted = only.map((path) => (projectOf(path) === project ? networkPath(id, nameOf(path)) : path));
  const chosen = networks.filter(({ selfLink }) => wanted.includes(pathOfLink(selfLink)));
  const missing = wanted.find((path) => !chosen.some(({ selfLink }) => pathOfLink(selfLink) === path));
  if (missing !== undefined)
    throw new ReadFailure(`Project ${id} has no network ${shortName(missing)}.`, { isMissing: true });
  return manifestOf(
    id,
    chosen,
    routes.filter(({ network }) => wanted.includes(pathOfLink(network))),
  );
}

export function manifestOf(project: string, networks: LiveNetwork[], routes: LiveRoute[]): ProjectExport {
  const leftOut: string[] = [];
  const listOf = (action: Action, entries: Entry[]): Entry[] | undefined => {
    const valid = entries.filter((entry) => {
      const parsed = parseRequest({ action, ...entry }, { project });
      if (!parsed.ok) {
        const problems = parsed.problems.map(({ message }) => message).join(' ');
        leftOut.push(
          `Left out ${entry.name} on ${entry.network}, which a manifest cannot describe: ${problems}`,
        );
      }
      return parsed.ok;
    });
    valid.sort((a, b) => byName(a.network, b.network) || byName(a.name, b.name));
    return valid.length > 0 ? valid : undefined;
  };
  const isUsers = ({ name, network }: LiveRoute): boolean => {
    if (!isTemporaryRouteName(name)) return true;
    leftOut.push(
      `Left out ${name} on ${nameOf(network)}, the temporary route of a replacement that has not finished.`,
    );
    return false;
  };
  const peerings = peeringEntries(project, networks);
  const switches = listOf(
    'peering.update',
    peerings.filter(({ action }) => action),
  );
  const manifest = {
    project,
    peerings: listOf(
      'peering.create',
      peerings.filter(({ action }) => !action),
    ),
    routes: listOf('route.create', routes.filter(isStatic).filter(isUsers).map(routeEntry)),
    ...(switches && { requests: switches }),
  };
  return { manifest, leftOut };
}

/** Defaults are written too, since an option that is left out would let a later change to it go unnoticed. */
function peeringEntries(project: string, networks: LiveNetwork[]): Entry[] {
  const sides = new Map<NetworkPath, Map<NetworkPath, LivePeering>>();
  for (const { selfLink, peerings = [] } of networks) {
    sides.set(pathOfLink(selfLink), new Map(peerings.map((side) => [peerOf(side), side])));
  }
  // A pair is written as the network with more peers sees it, so that a hub's peerings stand together.
  const leads = (one: NetworkPath, other: NetworkPath): boolean =>
    ((sides.get(other)?.size ?? 0) - (sides.get(one)?.size ?? 0) || (one < other ? -1 : 1)) < 0;

  return [...sides].flatMap(([network, own]) =>
    [...own].flatMap(([peer, side]): Entry[] => {
      const opposite = sides.get(peer)?.get(network);
      const shared = opposite && optionsOfPair(side, opposite);
      if (shared && !leads(network, peer)) return [];
      const pair = {
        network: nameOf(network),
        peerNetwork: projectOf(peer) === project ? nameOf(peer) : shortName(peer),
        name: side.name,
      };
      const entry = {
        ...pair,
        ...(shared && { peerName: opposite.name, bothSides: true }),
        ...(shared ?? optionsOf(side)),
      };
      if (entry.updateStrategy !== 'CONSENSUS' || !opposite || areMirrored(side, opposite)) return [entry];
      // Compute creates a CONSENSUS pair only if its sides match. This one was switched later, and so is again.
      const { updateStrategy, ...created } = entry;
      return [
        created,
        { action: 'peering.update', ...pair, ...(shared && { bothSides: true }), updateStrategy },
      ];
    }),
  );
}

/** The options of one `bothSides` request that would make both, if there is such a request. */
function optionsOfPair(side: LivePeering, opposite: LivePeering): PeeringOptions | undefined {
  if (areMirrored(side, opposite)) return optionsOf(side);
  // The defaults for public ranges do not mirror each other, so the usual pair can only leave them unsaid.
  const { exportSubnetRoutesWithPublicIp, importSubnetRoutesWithPublicIp, ...rest } = optionsOf(side);
  const isUsual = [side, opposite]
    .map(optionsOf)
    .every((options) => options.exportSubnetRoutesWithPublicIp && !options.importSubnetRoutesWithPublicIp);
  const closed = { exportSubnetRoutesWithPublicIp: false };
  return isUsual && areMirrored({ ...side, ...closed }, { ...opposite, ...closed }) ? rest : undefined;
}

function routeEntry(route: LiveRoute): Entry {
  const { name, network, tags, description, ...rest } = routeContent(route);
  return {
    name,
    network: nameOf(network),
    ...rest,
    ...(rest.nextHopGateway && { nextHopGateway: nameOf(rest.nextHopGateway) }),
    ...(tags.length > 0 && { tags }),
    ...(description && { description }),
  };
}
