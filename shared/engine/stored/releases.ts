import { isChange } from '../../model/actions.ts';
import { networkPath } from '../../model/paths.ts';
import type { Request } from '../../model/requests.ts';
import { isUniqueRun } from '../../model/runs.ts';
import type { Missing } from '../../model/step.ts';
import { KEY_PREFIXES } from '../../model/write-keys.ts';
import type { WriteId } from '../../model/write.ts';
import type { Facts, HistoryEntry, Outsider } from '../state/facts.ts';
import { hasEnded, type Ticket } from '../state/phases.ts';
import type { RequestDocument } from './documents.ts';

// What the engine does for the sake of other releases: see "Stored formats" in docs/architecture.md.

/** The newest formats that this release reads. A request is stored in the oldest that suits it: `versionOf`. */
export const VERSIONS = { requests: 2, locks: 1 };

/**
 * Releases leave alone a document whose version is newer than they know, and their clients cannot read it.
 * So a request is version 2 only if the first release would run it wrongly, by not seeing one of its fields.
 */
export function versionOf(request: Request): number {
  if (isChange(request) && request.unless) return 2;
  switch (request.action) {
    case 'route.delete':
      return request.ifSame || (request.name === undefined && request.description !== undefined) ? 2 : 1;
    case 'network.hold':
      return 2;
    case 'request.cancel':
      return isUniqueRun(request.request) ? 2 : 1;
    case 'route.create':
      if (!request.destRange.includes('/')) return 2;
      return request.params || request.description !== request.description?.trim() ? 2 : 1;
    case 'peering.update':
      return request.cancelRemoval ? 2 : 1;
    case 'peering.create':
    case 'peering.delete':
      return 1;
  }
}

/** A ticket carries along the fields that the engine does not know. This one means something here. */
type AsRead = Ticket & { version?: number };

/** A document keeps the version in which it was first stored, for as long as its request could be run wrongly. */
export function versionFor(ticket: AsRead): number {
  const { team, request, version } = ticket;
  // The first release would run a team's request with the administrators' rights, and could not show it.
  if (team !== undefined) return Math.max(version ?? 2, 2);
  // Nothing is left to run, so earlier releases and their clients may read it. But a run's cancel lasts.
  if (!request || (hasEnded(ticket) && isChange(request))) return 1;
  return version ?? versionOf(request);
}

// A late request may yield a part of its work to later ones, and do the rest. The first release does not see
// `overruled`, so if it took over such a request during an upgrade, it would undo the later success. The request
// is therefore stored with an `ending`, at which that release stops. A newer `version` would stop it too, but
// its clients could then not read their own request.

export function withStop(document: RequestDocument): RequestDocument {
  if (!document.overruled || document.ending || document.finishedAt) return document;
  return { ...document, ending: { state: 'superseded' } };
}

export function withoutStop(document: RequestDocument): RequestDocument {
  const isStop = document.overruled !== undefined && document.ending?.state === 'superseded';
  return isStop ? { ...document, ending: undefined } : document;
}

/** The first release leaves the stopwatch running in line. */
export function lostInLine({ lost }: Facts): Facts['lost'] {
  return lost?.since ? { ...lost, since: undefined } : lost;
}

/** The first release copies the stored field unchanged when it moves the request on, so it may be stale. */
export function outsiderOf({ outsider, waiting, error }: RequestDocument): Outsider | undefined {
  return waiting?.reason === 'retry' || error?.code === 'timed_out' ? outsider : undefined;
}

// The first release stored some facts only inside its sentences. Those documents no longer change, so
// the rest of this file, and no other, may read their wording.

/** A document's history, with the fields that the first release left out. */
export function historyOf({ history }: RequestDocument): HistoryEntry[] {
  return history.map((entry) => {
    if (entry.event === 'sent') return { ...entry, write: entry.write ?? writeIn(entry.message) };
    if (entry.event === 'done')
      return { ...entry, failed: entry.failed ?? entry.message.startsWith('Failed') };
    return entry;
  });
}

/** The message of a `sent` entry was the write's key. */
function writeIn(key: string): WriteId | undefined {
  const [, prefix, name = '', project = '', network = ''] = /^(.+) (\S+) on (\S+)\/(\S+)$/.exec(key) ?? [];
  const method = Object.entries(KEY_PREFIXES).find(([, each]) => each === prefix)?.[0];
  if (method === undefined) return undefined;
  return { method: method as WriteId['method'], name, network: networkPath(project, network) };
}

export function missingOf({ missing, error }: RequestDocument): Missing | undefined {
  if (missing || error?.code !== 'not_found') return missing;
  return error.message.includes(' has no peering ') ? 'peering' : undefined;
}
