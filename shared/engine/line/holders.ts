import { networkOfLock } from '../../model/paths.ts';
import {
  modeOf,
  VERSIONS,
  type Holder,
  type LockDocument,
  type LockNotes,
  type RequestDocument,
} from '../stored/documents.ts';
import type { StoreWrite } from '../ports/store.ts';

export function holderOf(document: RequestDocument): Holder {
  const { action, publishedAt, history, acceptedAt, leaseExpiresAt = acceptedAt } = document;
  const since = history.findLast(({ event }) => event === 'granted')?.at ?? document.startedAt ?? acceptedAt;
  return { action: action as Holder['action'], since, expiresAt: leaseExpiresAt, publishedAt };
}

function holderWrites(
  document: RequestDocument,
  holder?: Holder,
  fields?: Partial<LockDocument>,
): StoreWrite[] {
  return document.locks.map((id) => ({
    kind: 'holder',
    id,
    version: VERSIONS.locks,
    fields: { network: networkOfLock(id), ...fields },
    request: document.id,
    holder,
  }));
}

// These writes have no precondition, so that a hundred routes can release one lock without failing each
// other. They go in one batch with the request's document, and its precondition stops a stale driver.

export function releases(document: RequestDocument, notes: LockNotes): StoreWrite[] {
  return holderWrites(document, undefined, notes);
}

export function renewals(document: RequestDocument): StoreWrite[] {
  return holderWrites(document, holderOf(document), { mode: modeOf(document.action) });
}
