import { networkOfLock } from '../../model/paths.ts';
import type { StoreWrite } from '../ports/store.ts';
import type { LockNotes } from '../state/facts.ts';
import type { Holding, Running, Ticket } from '../state/phases.ts';
import { modeOf, type Holder, type LockDocument } from '../stored/documents.ts';
import { VERSIONS } from '../stored/releases.ts';

export function holderOf({ action, publishedAt, phase }: Ticket<Running | Holding>): Holder {
  return {
    action: action as Holder['action'],
    since: phase.since,
    expiresAt: phase.leaseExpiresAt,
    publishedAt,
  };
}

function holderWrites(ticket: Ticket, holder?: Holder, fields?: Partial<LockDocument>): StoreWrite[] {
  return ticket.locks.map((id) => ({
    kind: 'holder',
    id,
    version: VERSIONS.locks,
    fields: { network: networkOfLock(id), ...fields },
    request: ticket.id,
    holder,
  }));
}

// These writes have no precondition, so that a hundred routes can release one lock without failing each
// other. They go in one batch with the request's document, and its precondition stops a stale driver.

export function releases(ticket: Ticket, now: number, notes: LockNotes): StoreWrite[] {
  return holderWrites(ticket, undefined, { ...notes, freedAt: new Date(now) });
}

export function renewals(ticket: Ticket<Running | Holding>): StoreWrite[] {
  return holderWrites(ticket, holderOf(ticket), { mode: modeOf(ticket.action) });
}
