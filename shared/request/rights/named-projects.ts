import { projectOf } from '../../model/paths.ts';
import type { Request } from '../../model/requests.ts';
import { NEXT_HOPS } from '../../model/route/content.ts';

const PATH_FIELDS = ['network', 'peerNetwork', 'name', ...NEXT_HOPS] as const;

export interface NamedProject {
  field: (typeof PATH_FIELDS)[number] | 'networks' | 'userProject';
  project: string;
  /** The field's value: a path, or for `userProject` the project itself. */
  value: string;
}

/** Every place where a request names a project. */
export function namedProjects(request: Request): NamedProject[] {
  const fields: Partial<Record<(typeof PATH_FIELDS)[number] | 'userProject', string>> = request;
  const named = PATH_FIELDS.flatMap((field): NamedProject[] => {
    const value = fields[field];
    // Bare names and addresses have no slash.
    return value?.startsWith('projects/') ? [{ field, project: projectOf(value), value }] : [];
  });
  for (const value of request.action === 'network.hold' ? request.networks : [])
    named.push({ field: 'networks', project: projectOf(value), value });
  const { userProject } = request;
  return userProject === undefined
    ? named
    : [...named, { field: 'userProject', project: userProject, value: userProject }];
}
