import { pathOfLink, projectOf } from '../../model/paths.ts';
import type { Action, NetworkPath, Request } from '../../model/requests.ts';
import type { Failure } from '../../model/result.ts';
import { parseMessage } from '../../request/parse/index.ts';
import type { Parsed } from '../../request/parse/parsed.ts';
import { projectNumbers, withProjectIds } from '../../request/parse/project-numbers.ts';
import { checkRights } from '../../request/rights/index.ts';
import { isSetback, meaningOf } from '../compute/errors.ts';
import { rightsOf } from '../policy-of.ts';
import type { Answer, Compute } from '../ports/compute.ts';
import type { Settings } from '../settings.ts';

type ProjectReader = Pick<Compute, 'getNetwork' | 'projectLink'>;

export interface NotAdmitted {
  action?: Action;
  labels: Record<string, string>;
  error: Failure;
  /** Present if it is valid, but not allowed. */
  request?: Request;
}

export type Admission = { id?: string } & ({ ok: true; request: Request } | ({ ok: false } & NotAdmitted));

/** Parses a message, spells its project numbers as ids, and checks it against the allow-lists. */
export async function admit(
  data: Uint8Array,
  compute: ProjectReader,
  settings: Settings,
  team?: string,
): Promise<Admission> {
  const parsed = parseMessage(data, { project: settings.project });
  const { id } = parsed;
  const admission = parsed.ok ? await withoutNumbers(parsed.request, compute) : invalid(parsed);
  if (!admission.ok) return { ...admission, id };
  const objection = checkRights(admission.request, rightsOf({ team }, settings));
  return { ...(objection === undefined ? admission : notAllowed(admission.request, objection)), id };
}

/** Throws if Compute cannot say just now, so that the message comes again. */
export async function withoutNumbers(request: Request, compute: ProjectReader): Promise<Admission> {
  const ids = new Map<string, string>();
  for (const { number, network } of projectNumbers(request)) {
    const link = await linkInto(compute, number, network);
    if (!link.ok && isSetback(meaningOf(link.error))) {
      throw new Error(`Could not look up project number ${number}: ${link.error.message}`);
    }
    const id = link.ok ? projectOf(pathOfLink(link.value)) : '';
    if (/^\d*$/.test(id)) {
      const cause = link.ok ? '' : ` Compute said: ${link.error.message}`;
      return notAllowed(
        request,
        `Project number ${number} could not be turned into an id; give the id.${cause}`,
      );
    }
    ids.set(number, id);
  }
  if (ids.size === 0) return { ok: true, request };
  const parsed = withProjectIds(request, ids);
  return parsed.ok ? parsed : invalid(parsed);
}

async function linkInto(
  compute: ProjectReader,
  project: string,
  network?: NetworkPath,
): Promise<Answer<string>> {
  const answer = network === undefined ? undefined : await compute.getNetwork(network);
  if (answer?.ok) return { ok: true, value: answer.value.selfLink };
  return answer && answer.error.status !== 404 ? answer : compute.projectLink(project);
}

function invalid({ action, labels, problems }: Parsed & { ok: false }): Admission {
  const message = problems.map((problem) => problem.message).join(' ');
  return { ok: false, action, labels, error: { code: 'invalid_request', message } };
}

function notAllowed(request: Request, message: string): Admission {
  const { action, labels } = request;
  return { ok: false, action, labels, request, error: { code: 'not_allowed', message } };
}
