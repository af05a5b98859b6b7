import { isChange } from '../../model/actions.ts';
import type { NetworkPath, Request } from '../../model/requests.ts';
import { namedProjects } from '../rights/named-projects.ts';
import { parseRequest } from './index.ts';
import type { Parsed } from './parsed.ts';
import { isProjectNumber } from './references.ts';

export interface ProjectNumber {
  number: string;
  /** A network that the request names in that project. Its `selfLink` tells the project's id. */
  network?: NetworkPath;
}

const wishesOf = (request: Request): Request[] => (isChange(request) ? (request.unless ?? []) : []);

/** The projects that a request names by number, each once. */
export function projectNumbers(request: Request): ProjectNumber[] {
  const numbers = new Map<string, ProjectNumber>();
  // The networks come first.
  for (const { field, project, value } of [request, ...wishesOf(request)].flatMap(namedProjects)) {
    if (!isProjectNumber(project) || numbers.has(project)) continue;
    const isNetwork = field === 'network' || field === 'peerNetwork' || field === 'networks';
    numbers.set(project, isNetwork ? { number: project, network: value } : { number: project });
  }
  return [...numbers.values()];
}

/** The request with ids in place of numbers. It is read again, since two networks may now be one. */
export function withProjectIds(request: Request, ids: ReadonlyMap<string, string>): Parsed {
  const unless = wishesOf(request).map((wish) => respelled(wish, ids));
  return parseRequest({ ...respelled(request, ids), ...(unless.length > 0 && { unless }) });
}

function respelled(request: Request, ids: ReadonlyMap<string, string>): Record<string, unknown> {
  const fields: Record<string, unknown> = { ...request };
  const networks: string[] = [];
  for (const { field, project, value } of namedProjects(request)) {
    // The number is the first run of digits in the value.
    const withId = value.replace(project, () => ids.get(project) ?? project);
    if (field === 'networks') networks.push(withId);
    else fields[field] = withId;
  }
  return networks.length > 0 ? { ...fields, networks } : fields;
}
