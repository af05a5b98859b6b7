import { isPeeringRequest } from '../../model/actions.ts';
import type { Request } from '../../model/requests.ts';
import { namedProjects, type NamedProject } from './named-projects.ts';
import { listed, quote } from '../../quote.ts';
import { isProjectNumber, PROJECT } from '../parse/references.ts';

/** Project ids, in which `*` is a wildcard. */
export interface Policy {
  allowedProjects: string[];
  allowedPeerProjects: string[];
}

/** Reads a comma-separated list of project ids, in which `*` is a wildcard. Throws on a malformed entry. */
export function parseAllowList(text: string): string[] {
  const entries = text.split(',').map((entry) => entry.trim());
  const patterns = [...new Set(entries)].filter((entry) => entry !== '');
  for (const pattern of patterns) {
    if (isProjectNumber(pattern)) {
      throw new Error(`${quote(pattern)} is a project number. List the project by its id.`);
    }
    // A `*` before the colon may stand for a whole domain.
    const sample = pattern.replace(/^[^.:]*\*[^.:]*:/, (domain) => `x.${domain}`).replaceAll('*', 'x');
    if (!PROJECT.test(sample)) {
      throw new Error(
        `${quote(pattern)} is not a project id. Separate ids with commas; * is the only wildcard.`,
      );
    }
  }
  return patterns;
}

function matches(pattern: string, project: string): boolean {
  const pieces = pattern.split(/\*+/).map((piece) => piece.replace(/\W/g, '\\$&'));
  return new RegExp(`^${pieces.join('.*')}$`).test(project);
}

export function isListed(project: string, list: string[]): boolean {
  return list.some((pattern) => matches(pattern, project));
}

/** Whether the request writes to, or calls in the name of, the project in this field. Otherwise it only points at it. */
export function actsOn(request: Request, field: NamedProject['field']): boolean {
  if (field === 'peerNetwork') return isPeeringRequest(request) && request.bothSides;
  return field === 'network' || field === 'networks' || field === 'name' || field === 'userProject';
}

function faultOf(request: Request, { field, project }: NamedProject, policy: Policy): string | undefined {
  // Under `*` a number would pass, and take a second lock on a network that its id has locked.
  if (isProjectNumber(project)) return 'is a number whose id is not known. Name the project by its id.';
  const isOn = (list: string[]): boolean => isListed(project, list);
  if (isOn(policy.allowedProjects)) return undefined;
  if (actsOn(request, field)) {
    const oneSide = field === 'peerNetwork' && isOn(policy.allowedPeerProjects);
    return `is not in VPCQ_ALLOWED_PROJECTS. Have it added${oneSide ? ', or leave out bothSides' : ''}.`;
  }
  if (isOn(policy.allowedPeerProjects)) return undefined;
  return 'is in neither VPCQ_ALLOWED_PROJECTS nor VPCQ_ALLOWED_PEER_PROJECTS. Have it added to one.';
}

/** Why the allow-lists refuse this request, if they do. Project numbers must have become ids by now. */
export function checkPolicy(request: Request, policy: Policy): string | undefined {
  const refused = new Map<string, { fault: string; fields: string[] }>();
  for (const named of namedProjects(request)) {
    const fault = faultOf(request, named, policy);
    if (fault === undefined) continue;
    const entry = refused.get(named.project) ?? { fault, fields: [] };
    if (!entry.fields.includes(named.field)) entry.fields.push(named.field);
    refused.set(named.project, entry);
  }
  const sentences = [...refused].map(
    ([project, { fault, fields }]) => `Project ${project} (in ${listed(fields, 'and')}) ${fault}`,
  );
  return sentences.length > 0 ? sentences.join(' ') : undefined;
}
