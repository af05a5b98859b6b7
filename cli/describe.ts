import { nameOf, projectOf, shortName } from '../shared/model/paths.ts';
import type { NextHop, Request } from '../shared/model/requests.ts';
import { isUrgent } from '../shared/model/actions.ts';

function hopOf(route: NextHop): string | undefined {
  if (route.nextHopGateway !== undefined) return 'internet';
  const hop = route.nextHopInstance ?? route.nextHopIp ?? route.nextHopVpnTunnel ?? route.nextHopIlb;
  return hop && nameOf(hop);
}

/** What a request is about, in a few words. Names in the `home` project go without it. */
export function describeRequest(request: Request, home?: string): string {
  // In front, where a narrow screen does not cut it off.
  return `${isUrgent(request) ? 'urgent: ' : ''}${subjectOf(request, home)}`;
}

function subjectOf(request: Request, home?: string): string {
  const named = (path: string): string => (projectOf(path) === home ? nameOf(path) : shortName(path));
  switch (request.action) {
    case 'request.cancel':
      return `${request.release ? 'release' : 'cancel'} ${request.request}`;
    case 'network.hold': {
      const { command } = request.labels;
      return `hold ${request.networks.map(named).join(', ')}${command ? ` for ${command}` : ''}`;
    }
    case 'route.create': {
      const { name, network, destRange } = request;
      return `route ${name} on ${named(network)}: ${destRange} via ${hopOf(request) ?? ''}`;
    }
    case 'route.delete': {
      if (request.name !== undefined) return `delete route ${named(request.name)}`;
      const hop = hopOf(request);
      return `delete routes on ${named(request.network)}: ${request.destRange}${hop ? ` via ${hop}` : ''}`;
    }
    case 'peering.create':
    case 'peering.update':
    case 'peering.delete': {
      const { action, network, peerNetwork, name = '', bothSides } = request;
      const verb = { 'peering.create': '', 'peering.update': 'update ', 'peering.delete': 'delete ' }[action];
      return peerNetwork === undefined
        ? `${verb}peering ${name} on ${named(network)}${bothSides ? ', both sides' : ''}`
        : `${verb}peering ${named(network)} ${bothSides ? '↔' : '→'} ${named(peerNetwork)}`;
    }
  }
}

/** An id, or text that holds some, as the manifest has them. */
export function withoutRun(text: string): string {
  return text.replace(/\brun-[0-9a-f]{12}\.(?=\w)/g, '');
}
