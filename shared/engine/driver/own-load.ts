import { subjectOf } from '../../model/actions.ts';
import type { ComputeError } from '../ports/compute.ts';
import { allOf } from '../process/all-of.ts';
import { isOverdue, losingTime } from '../state/timeout.ts';
import { marks, marksOf, projectsOf } from '../stored/marks.ts';
import type { Driver } from './driver.ts';
import { isOwn } from './outsiders.ts';

/** Compute's rate limits are counted by the minute. */
export const RATE_LIMIT_MS = 60_000;

/** Whether the queue's own operations, running or recent, can account for a rate limit. */
export async function isOwnLoad(driver: Driver, error: ComputeError): Promise<boolean> {
  if (await isMarked(driver)) return true;
  const { invocation, ticket, callOptions } = driver;
  // A limit that came inside an operation proves nothing by Compute's list: the others there may fail too.
  const now = invocation.now();
  if (!isOverdue(losingTime(ticket, now), now) || error === driver.operationError) return false;

  // Marks miss some operations, such as one that is not stored yet. Before the request ends, Compute is asked.
  const lists = await allOf(
    projectsOf(ticket).map((each) => invocation.compute.listRunningOperations(each, callOptions)),
  );
  const isRoute = subjectOf(ticket.action) === 'route';
  return lists
    .flatMap((answer) => (answer.ok ? answer.value : []))
    .some((operation) => isOwn(operation) && operation.targetLink.includes('/global/routes/') === isRoute);
}

async function isMarked({ invocation, ticket }: Driver): Promise<boolean> {
  const now = invocation.now();
  const { action } = ticket;
  const projects = projectsOf(ticket);
  const recent = projects.flatMap((project) =>
    [now, now - RATE_LIMIT_MS].map((at) => marks.operates(action, project, at)),
  );
  if (marksOf(ticket).some((mark) => recent.includes(mark))) return true;
  const wanted = [...recent, ...projects.map((project) => marks.operates(action, project))];
  if (wanted.length === 0) return false;
  // Its own stored call is the one that was just refused.
  for await (const { id } of invocation.records.marked(wanted, 1)) if (id !== ticket.id) return true;
  return false;
}
