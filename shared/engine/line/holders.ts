import { networkOfLock } from '../../request/paths.ts';
import { modeOf, VERSION, type Holder, type LockDocument, type RequestDocument } from '../documents.ts';
import type { StoreWrite } from '../ports/store.ts';

export function holderOf(request: RequestDocument): Holder {
  const { action, publishedAt, history, acceptedAt, leaseExpiresAt = acceptedAt } = request;
  const since = history.findLast(({ event }) => event === 'granted')?.at ?? request.startedAt ?? acceptedAt;
  return { action: action as Holder['action'], since, expiresAt: leaseExpiresAt, publishedAt };
}

function holderWrites(
  request: RequestDocument,
  holder?: Holder,
  fields?: Partial<LockDocument>,
): StoreWrite[] {
  return request.locks.map((id) => ({
    kind: 'holder',
    id,
    version: VERSION,
    fields: { network: networkOfLock(id), ...fields },
    request: request.id,
    holder,
  }));
}

// These have no precondition of their own. The request's, in the same batch, proves that it is the holder.

export function releases(request: RequestDocument, slowdown?: LockDocument['slowdown']): StoreWrite[] {
  return holderWrites(request, undefined, slowdown && { slowdown });
}

export function renewals(request: RequestDocument, slowdown?: LockDocument['slowdown']): StoreWrite[] {
  return holderWrites(request, holderOf(request), {
    mode: modeOf(request.action),
    ...(slowdown && { slowdown }),
  });
}
