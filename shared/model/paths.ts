import type { NetworkPath, RoutePath } from './requests.ts';

export function networkPath(project: string, name: string): NetworkPath {
  return `projects/${project}/global/networks/${name}`;
}

export function routePath(project: string, name: string): RoutePath {
  return `projects/${project}/global/routes/${name}`;
}

export function projectOf(path: string): string {
  const start = path.indexOf('/') + 1;
  const end = path.indexOf('/', start);
  return start === 0 ? '' : path.slice(start, end < 0 ? undefined : end);
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** `acme/core`: how messages and screens name a network or a route. */
export function shortName(path: string): string {
  return `${projectOf(path)}/${nameOf(path)}`;
}

/** The path in a link that Compute returned. Anything else, such as an address, comes back as it is. */
export function pathOfLink(link: string): string {
  return link.replace(/^https?:\/\/.*?\/(?=projects\/)/, '').replace(/%3A/gi, ':');
}

/** `acme:core`: the id of the network's document in `locks`. */
export function lockId(network: NetworkPath): string {
  return `${projectOf(network)}:${nameOf(network)}`;
}

export function networkOfLock(lock: string): NetworkPath {
  // The last colon, because a domain-scoped project has one of its own.
  const colon = lock.lastIndexOf(':');
  return networkPath(lock.slice(0, colon), lock.slice(colon + 1));
}
