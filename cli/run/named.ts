import type { Client } from '../../shared/client/client.ts';
import { isUniqueRun, mayBeRun } from '../../shared/model/runs.ts';

/** Whether a user means a run by this id. A request with just that id is meant first, as by a cancel. */
export async function namesRun(client: Client, id: string): Promise<boolean> {
  if (isUniqueRun(id)) return true;
  if (!mayBeRun(id) || (await client.status(id))) return false;
  return (await client.list({ run: id, limit: 1 })).length > 0;
}
