import { quote } from '../../quote.ts';

/** Of a network, a peering, a route, a tag, a zone and every other thing in Compute. */
export const NAME = /^[a-z](?:[-a-z0-9]{0,61}[a-z0-9])?$/;
export const NAME_RULE =
  '1 to 63 lower-case letters, digits and hyphens, starting with a letter and not ending with a hyphen';

/** An id, an id scoped by a domain, or a number. */
export const PROJECT =
  /^(?:[a-z0-9][-a-z0-9]{0,62}(?:\.[-a-z0-9]{1,63}){1,4}:)?[a-z0-9](?:[-a-z0-9]{0,61}[a-z0-9])?$/;

export function isProjectNumber(project: string): boolean {
  return /^\d+$/.test(project);
}

export interface Kind {
  noun: string;
  scope: 'global' | 'zones' | 'regions';
  collection: string;
}

export const NETWORK: Kind = { noun: 'a network', scope: 'global', collection: 'networks' };
export const ROUTE: Kind = { noun: 'a route', scope: 'global', collection: 'routes' };
export const GATEWAY: Kind = { noun: 'a gateway', scope: 'global', collection: 'gateways' };
export const INTERNET_GATEWAY = 'default-internet-gateway';
export const INSTANCE: Kind = { noun: 'an instance', scope: 'zones', collection: 'instances' };
export const TUNNEL: Kind = { noun: 'a VPN tunnel', scope: 'regions', collection: 'vpnTunnels' };
export const RULE: Kind = { noun: 'a forwarding rule', scope: 'regions', collection: 'forwardingRules' };

/** What a reference itself says. The rest comes from the request around it. */
export interface Reference {
  project?: string;
  /** A zone or a region. */
  location?: string;
  name: string;
}

/** A link to the API, or a full resource name as Cloud Asset Inventory gives it. */
const LINK_START =
  /^(?:https:\/\/(?:www|compute)\.googleapis\.com\/compute\/(?:v1|beta)|\/\/compute\.googleapis\.com|)\/(?=projects\/)/i;
const SHORT = /^(?:(?<project>[^/]+)\/)?(?<name>[^/]+)$/;
const PATH =
  /^(?:(?:projects\/)?(?<project>[^/]+)\/)??(?:global|(?<scope>zones|regions)\/(?<location>[^/]+))\/(?<collection>[^/]+)\/(?<name>[^/]+)$/;

export function pathOf(kind: Kind, { project, location, name }: Reference & { project: string }): string {
  const scope = location === undefined ? kind.scope : `${kind.scope}/${location}`;
  return `projects/${project}/${scope}/${kind.collection}/${name}`;
}

function formsOf(kind: Kind): string {
  const location = { global: undefined, zones: 'ZONE', regions: 'REGION' }[kind.scope];
  const path = pathOf(kind, { project: 'PROJECT', location, name: 'NAME' });
  return `Write NAME, PROJECT/NAME, ${path} or its URL on googleapis.com.`;
}

/** The parts of a reference, each one checked, or its fault as the rest of a sentence about it. */
export function readReference(kind: Kind, text: string): Reference | { fault: string } {
  const path = text.replace(LINK_START, '').replace(/%3A/gi, ':');
  const parts = (SHORT.exec(path) ?? PATH.exec(path))?.groups ?? {};
  const { project, scope = 'global', location, collection, name } = parts;
  const isOtherKind = collection !== undefined && (collection !== kind.collection || scope !== kind.scope);
  const not = `is not ${kind.noun}`;

  if (text.includes('${')) return { fault: `${not}: it holds a variable that was never filled in.` };
  if (name === undefined || isOtherKind) return { fault: `${not}. ${formsOf(kind)}` };
  if (project !== undefined && !PROJECT.test(project)) {
    return { fault: `${not}: ${quote(project)} is no project id or number.` };
  }
  if (location !== undefined && !NAME.test(location)) {
    return { fault: `${not}: ${quote(location)} is no zone or region.` };
  }
  if (/^\d+$/.test(name)) return { fault: 'gives a numeric id. Give the name instead.' };
  if (!NAME.test(name)) return { fault: `${not}: a name is ${NAME_RULE}.` };
  return { project, location, name };
}

/** Why a short name cannot take this project, as the rest of a sentence about it. */
export function projectFault(project: string | undefined): string {
  if (project === undefined) return 'names no project. Set project, or write it as PROJECT/NAME.';
  return `would be in ${quote(project)}, which is no project id or number.`;
}

export type ParsedReference = { ok: true; path: string } | { ok: false; message: string };

/** The path of a network in any of its spellings. `project` is that of a short name. */
export function parseNetwork(text: string, project?: string): ParsedReference {
  const refused = (fault: string): ParsedReference => ({ ok: false, message: `${quote(text)} ${fault}` });
  const reference = readReference(NETWORK, text.trim());
  if ('fault' in reference) return refused(reference.fault);
  const owner = reference.project ?? project;
  if (owner === undefined || !PROJECT.test(owner)) return refused(projectFault(owner));
  return { ok: true, path: pathOf(NETWORK, { project: owner, name: reference.name }) };
}
