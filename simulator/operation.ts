import { failureFields } from './errors.ts';
import { link } from './links.ts';
import type { LoggedOperation } from './operation-log.ts';
import type { Plan } from './plan.ts';
import type { Project } from './state.ts';
import { pacificTime } from './timestamps.ts';

/** An operation that a caller started. */
export interface Operation {
  name: string;
  id: string;
  project: Project;
  plan: Plan;
  log: LoggedOperation;
  startTime: string;
  due: number;
}

const TYPES: Record<string, string> = { insertRoute: 'insert', deleteRoute: 'delete' };

export function describeOperation({ name, id, project, plan, log, startTime }: Operation): object {
  return {
    kind: 'compute#operation',
    id,
    name,
    operationType: TYPES[log.method] ?? log.method,
    targetLink: link(plan.target),
    targetId: plan.targetId,
    status: log.end === undefined ? 'RUNNING' : 'DONE',
    user: 'caller@example.com',
    progress: log.end === undefined ? 0 : 100,
    insertTime: startTime,
    startTime,
    selfLink: link(`projects/${project.id}/global/operations/${name}`),
    ...(log.requestId && { clientOperationId: log.requestId }),
    ...(log.end !== undefined && { endTime: pacificTime(log.end) }),
    ...(log.error && failureFields(log.error)),
    ...(log.outcome === 'succeeded' && plan.warnings && { warnings: structuredClone(plan.warnings) }),
  };
}
