import { invalidUsage, notFound, refuse } from './errors.ts';
import type { Fields } from './fields.ts';
import { link, parseReference } from './links.ts';
import { parseAddress } from './ranges.ts';
import type { Range } from './ranges.ts';
import type { NextHop, Warning } from './resources.ts';
import type { HopTarget, Network } from './state.ts';
import type { World } from './world.ts';

interface HopContext {
  world: World;
  fields: Fields;
  network: Network;
  range: Range;
}

interface CheckedHop {
  /** As it reads back. */
  value: string;
  warning?: Warning;
}

const HOPS: Record<keyof NextHop, (context: HopContext) => CheckedHop> = {
  nextHopGateway: gateway,
  nextHopInstance: instance,
  nextHopIp: address,
  nextHopVpnTunnel: tunnel,
  nextHopIlb: balancer,
};
const KEYS = Object.keys(HOPS) as (keyof NextHop)[];

/** Checks a route's one next hop, and gives it as it reads back. */
export function readNextHop(context: HopContext): NextHop & { warnings?: Warning[] } {
  const [key, another] = KEYS.filter((candidate) => context.fields.text(candidate) !== undefined);
  if (!key) refuse(invalidUsage('A Route must specify at least one type of next hop.'));
  if (another) refuse(invalidUsage('A Route must specify at most one type of next hop.'));
  const { value, warning } = HOPS[key](context);
  return { [key]: value, ...(warning && { warnings: [warning] }) };
}

function gateway(context: HopContext): CheckedHop {
  const path = ownPath(context, 'nextHopGateway', 'global', 'gateways');
  if (!path.endsWith('/default-internet-gateway')) refuse(notFound(path));
  return { value: link(path) };
}

function instance(context: HopContext): CheckedHop {
  const path = ownPath(context, 'nextHopInstance', 'zones', 'instances');
  const target = targetAt(context, 'nextHopInstance', path);
  const value = link(path);
  const warn = (code: string, problem: string): CheckedHop => ({
    value,
    warning: {
      code,
      message: `Next hop instance '${value}' ${problem}.`,
      data: [{ key: 'instance', value }],
    },
  });
  if (target?.canIpForward === false) return warn('NEXT_HOP_CANNOT_IP_FORWARD', 'cannot forward IP traffic');
  if (target?.running === false) return warn('NEXT_HOP_NOT_RUNNING', 'is not running');
  if (target && context.range.version === 6 && target.ip?.version !== 6) {
    return warn('NEXT_HOP_INSTANCE_HAS_NO_IPV6_INTERFACE', 'has no IPv6 interface');
  }
  return { value };
}

function address({ world, fields, network, range }: HopContext): CheckedHop {
  const ip =
    parseAddress(fields.requiredText('nextHopIp')) ?? fields.reject('nextHopIp', 'Must be an IP address.');
  checkVersion(fields, 'nextHopIp', ip, range);
  if (world.options.anyNextHop) return { value: ip.text };
  if (network.reachable.containing(ip)?.network !== network) {
    fields.reject('nextHopIp', 'Must be within the address space of the network.');
  }
  if (network.instanceAddresses.has(ip.text)) return { value: ip.text };
  const networkLink = link(network.path);
  const warning = {
    code: 'NEXT_HOP_ADDRESS_NOT_ASSIGNED',
    message:
      `Next hop ip address '${ip.text}' is not assigned to the primary IP address of any instance on '${networkLink}'.  ` +
      "Please ensure that the address is assigned to the primary IP address of an instance on the route's network.",
    data: [
      { key: 'ip_address', value: ip.text },
      { key: 'route_network', value: networkLink },
    ],
  };
  return { value: ip.text, warning };
}

function tunnel(context: HopContext): CheckedHop {
  const path = ownPath(context, 'nextHopVpnTunnel', 'regions', 'vpnTunnels');
  if (targetAt(context, 'nextHopVpnTunnel', path)?.classic === false) {
    context.fields.reject('nextHopVpnTunnel', 'Only a Classic VPN tunnel can be a next hop.');
  }
  return { value: link(path) };
}

function balancer(context: HopContext): CheckedHop {
  const { world, fields, network, range } = context;
  const ip = parseAddress(fields.requiredText('nextHopIlb'));
  if (ip) {
    checkVersion(fields, 'nextHopIlb', ip, range);
    // By address, the rule may also be in a peered network.
    const holder = network.reachable.containing(ip)?.network ?? network;
    if (!holder.forwardingRules.has(ip.text) && !world.options.anyNextHop) {
      fields.reject('nextHopIlb', 'No forwarding rule in the network or its peers has this address.');
    }
    return { value: ip.text };
  }
  const path = referencedPath(context, 'nextHopIlb', 'regions', 'forwardingRules');
  const rule = targetAt(context, 'nextHopIlb', path);
  if (rule?.ip) checkVersion(fields, 'nextHopIlb', rule.ip, range);
  return { value: link(path) };
}

function checkVersion(fields: Fields, key: string, ip: Range, range: Range): void {
  if (ip.version !== range.version) fields.reject(key, 'Must have the IP version of the destination range.');
}

function referencedPath(context: HopContext, key: string, scope: string, collection: string): string {
  const { world, fields, network } = context;
  const reference = parseReference(fields.requiredText(key), scope, collection);
  return world.resolve(reference ?? fields.reject(key, 'The URL is malformed.'), network.project);
}

function ownPath(context: HopContext, key: string, scope: string, collection: string): string {
  const path = referencedPath(context, key, scope, collection);
  if (!path.startsWith(`projects/${context.network.project.id}/`)) {
    context.fields.reject(key, 'Cross project referencing is not allowed for this resource.');
  }
  return path;
}

/** Gives nothing only under `anyNextHop`. */
function targetAt({ world, fields, network }: HopContext, key: string, path: string): HopTarget | undefined {
  const target = world.hopTargets.get(path);
  if (!target && !world.options.anyNextHop) refuse(notFound(path));
  if (target && target.network !== network) fields.reject(key, "The next hop is not on the route's network.");
  return target;
}
