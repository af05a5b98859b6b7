import { isSetback, meaningOf } from '../engine/compute/errors.ts';
import type { Answer, Inventory } from '../engine/ports/compute.ts';
import type { Clock } from '../engine/ports/index.ts';
import { shortName } from '../model/paths.ts';

/** Compute would not show something that the work cannot do without. */
export class ReadFailure extends Error {
  /** It does not exist. */
  readonly isMissing: boolean;

  constructor(message: string, { isMissing = false } = {}) {
    super(message);
    this.isMissing = isMissing;
  }
}

/** All that a plan, an export or a lookup can do to Compute. */
export type LiveReads = Pick<
  Inventory,
  'getNetwork' | 'getRoute' | 'listRoutes' | 'listNetworks' | 'listSubnets' | 'projectLink'
>;

const RETRY_DELAYS_MS = [250, 1000, 3000];

/**
 * Reads whose every answer is final. Trouble that may pass is tried again. If it lasts, or there are no
 * credentials, it throws: that says nothing about what was asked for. So does any read once `signal` is aborted.
 */
export function patientReads(compute: LiveReads, clock: Clock, signal?: AbortSignal): LiveReads {
  async function read<T>(attempt: string, ask: () => Promise<Answer<T>>): Promise<Answer<T>> {
    for (let tries = 0; ; tries++) {
      signal?.throwIfAborted();
      const answer = await ask();
      if (answer.ok) return answer;
      if (answer.error.status === 401) throw new ReadFailure(answer.error.message);
      if (!isSetback(meaningOf(answer.error))) return answer;
      const delayMs = RETRY_DELAYS_MS[tries];
      if (delayMs === undefined) throw new ReadFailure(`Could not ${attempt}: ${answer.error.message}`);
      await clock.sleep(delayMs, signal);
    }
  }

  return {
    getNetwork: (path, options) =>
      read(`read network ${shortName(path)}`, () => compute.getNetwork(path, options)),
    getRoute: (path, options) => read(`read route ${shortName(path)}`, () => compute.getRoute(path, options)),
    listRoutes: (project, network, options) =>
      read(`list the routes of ${project}`, () => compute.listRoutes(project, network, options)),
    listNetworks: (project) => read(`list the networks of ${project}`, () => compute.listNetworks(project)),
    listSubnets: (project) => read(`list the subnets of ${project}`, () => compute.listSubnets(project)),
    projectLink: (project) => read(`look up project ${project}`, () => compute.projectLink(project)),
  };
}

/** The value of a read that the work cannot do without. */
export function needed<T>(attempt: string, answer: Answer<T>): T {
  if (answer.ok) return answer.value;
  const { status, message } = answer.error;
  throw new ReadFailure(`Could not ${attempt}: ${message}`, { isMissing: status === 404 });
}
