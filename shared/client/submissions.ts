import type { RequestDocument } from '../engine/stored/documents.ts';
import { namedProjects } from '../request/rights/named-projects.ts';
import { withProjectIds } from '../request/parse/project-numbers.ts';
import { isProjectNumber } from '../request/parse/references.ts';
import type { Request } from '../model/requests.ts';
import { isSameRequest } from '../model/same-request.ts';
import { VpcqError } from './errors.ts';

/** What was sent under an id that the caller chose, and that may therefore be another request's. */
export interface Submission {
  id: string;
  request: Request;
  /** One for each time that this content was sent, the latest last. */
  messageIds: string[];
}

const MAX_REMEMBERED = 100_000;

export class Submissions {
  readonly #byId = new Map<string, Submission>();

  get(id: string): Submission | undefined {
    return this.#byId.get(id);
  }

  add(id: string, request: Request, messageId: string): void {
    const earlier = this.#byId.get(id);
    const repeats = earlier && isSameRequest(earlier.request, request) ? earlier.messageIds : [];
    this.#byId.delete(id);
    this.#byId.set(id, { id, request, messageIds: repeats.slice(0, 1).concat(messageId) });
    for (const oldest of this.#byId.keys()) {
      if (this.#byId.size <= MAX_REMEMBERED) break;
      this.#byId.delete(oldest);
    }
  }
}

/** Whether the document answers this submission, rather than another that used the same id. */
export function answers(document: RequestDocument, { id, request, messageIds }: Submission): boolean {
  // A refusal stays in place until the next message with its id arrives.
  if (!document.request) return document.messageId === messageIds.at(-1);
  if (document.id !== id) return false;
  if (messageIds.includes(document.messageId) || isSameRequest(document.request, request)) return true;
  if (!mayBeSame(request, document.request)) return false;
  // The queue stores nothing for a repeat, so no later document would tell which it is.
  throw new VpcqError(
    'ambiguous_id',
    `The id ${id} already belongs to a request that is this one only if the project numbers stand for its ` +
      'projects. Send it with project ids, or read the status of that request.',
  );
}

function mayBeSame(sent: Request, stored: Request): boolean {
  const storedProjects = new Map(namedProjects(stored).map(({ field, project }) => [field, project]));
  const numbers = namedProjects(sent).filter(({ project }) => isProjectNumber(project));
  const ids = new Map(numbers.map(({ field, project }) => [project, storedProjects.get(field) ?? project]));
  const parsed = withProjectIds(sent, ids);
  return parsed.ok && isSameRequest(stored, parsed.request);
}
