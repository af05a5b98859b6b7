import type { Inventory } from '../engine/ports/compute.ts';
import type { CommandConfig } from '../google/config.ts';

export type OpenCompute = Inventory & { close(): Promise<void> };

/** Compute, with the caller's own rights. Rejects with one sentence if there are no credentials. */
export async function openCompute({
  computeEndpoint: endpoint,
  project,
}: CommandConfig): Promise<OpenCompute> {
  // Otherwise every request would find out for itself that there are no credentials.
  const { restAccess } = await import('../google/rest.ts');
  await restAccess(endpoint, project).headers();
  const { googleCompute } = await import('../google/compute.ts');
  return googleCompute({ endpoint, project });
}
