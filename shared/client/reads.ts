import { decodeRequest, UnreadableDocument } from '../engine/stored/decode.ts';
import { hasEnded, type RequestDocument } from '../engine/stored/documents.ts';
import type { Stored } from '../engine/ports/store.ts';
import { queries } from '../engine/stored/queries.ts';
import { idsOfRun, mayBeRun } from '../model/runs.ts';
import { fullId } from '../model/team-ids.ts';
import type { Connection } from './connection.ts';

export type Reader = Connection['store'];

export interface ListOptions {
  /** Only requests that have not ended, oldest first. */
  open?: boolean;
  /** The most to give: 50 by default, or with `open`, all. */
  limit?: number;
  /** Only this team's requests. */
  team?: string;
  /** Only this run's requests, by id. */
  run?: string;
}

const ALL = 2 ** 31 - 1;
export const RECENT = 50;

/** Leaves out documents that this release cannot read, so that one of them does not hide the rest. */
export function readable(found: (Stored | undefined)[]): RequestDocument[] {
  return found.flatMap((stored) => {
    try {
      return stored ? [decodeRequest(stored).data] : [];
    } catch (error) {
      if (error instanceof UnreadableDocument) return [];
      throw error;
    }
  });
}

export async function listRequests(
  store: Reader,
  { open, limit, team, run }: ListOptions,
): Promise<RequestDocument[]> {
  if (run !== undefined) {
    const page = { ...idsOfRun(fullId(team, run)), limit: open ? ALL : (limit ?? RECENT) };
    const found = mayBeRun(run) ? readable(await store.query(queries.byId(page))) : [];
    return found.filter((document) => !open || !hasEnded(document)).slice(0, limit);
  }
  if (team !== undefined && open) {
    const all = await listRequests(store, { open });
    return all.filter((document) => document.team === team).slice(0, limit);
  }
  if (team !== undefined) {
    // An exclamation mark is the character after the space.
    const page = { above: `${team} `, below: `${team}!`, limit: limit ?? RECENT };
    return readable(await store.query(queries.recentOfTeams(page)));
  }
  // One query, because many requests may share a time, and a page boundary would lose some of them.
  const query = open ? queries.open({ limit: limit ?? ALL }) : queries.recent({ limit: limit ?? RECENT });
  return readable(await store.query(query));
}
