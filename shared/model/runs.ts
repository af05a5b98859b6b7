// A run is the requests whose ids are alike up to the first dot: RUN.ID, or in full TEAM~RUN.ID.

/** The ids of one `vpcq exec` are also names in Compute, which have no dot. They have this and ten digits alike. */
export const EXEC_RUN_START = 'operation-vpcq-0000';
const EXEC_RUN = `^(?:[^~]+~)?${EXEC_RUN_START}[0-9a-f]{10}`;
const IS_EXEC_RUN = new RegExp(`${EXEC_RUN}$`);
const IN_EXEC_RUN = new RegExp(`${EXEC_RUN}(?=[0-9a-f]{10}(?:-\\d+)?$)`);

export function runOf(id: string): string | undefined {
  const dot = id.indexOf('.');
  return dot < 0 ? IN_EXEC_RUN.exec(id)?.[0] : id.slice(0, dot);
}

/** Whether requests could be of a run with this name. A request with just that id is meant first. */
export function mayBeRun(id: string): boolean {
  return !id.includes('.');
}

/** A run with a random name, as `apply` makes. Any other name may come again, as a nightly pipeline's does. */
export function isUniqueRun(id: string): boolean {
  return /^([^~]+~)?run-[0-9a-f]{12}$/.test(id);
}

/** How the ids of a run start. */
export function prefixOf(run: string): string {
  return IS_EXEC_RUN.test(run) ? run : `${run}.`;
}

/** The bounds of a query for the ids of a run. A tilde sorts behind every character that can follow. */
export function idsOfRun(run: string): { above: string; below: string } {
  return { above: prefixOf(run), below: `${prefixOf(run)}~` };
}

/** Runs take turns on a network. Requests that are of no run share one turn. */
export function sharerOf(id: string): string {
  // A team counts as one run, or it could take many turns by its choice of ids.
  return id.includes('~') ? id.slice(0, id.indexOf('~') + 1) : (runOf(id) ?? '');
}
