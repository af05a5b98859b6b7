import { isHold } from '../../model/actions.ts';
import { networkOfLock, shortName } from '../../model/paths.ts';
import { warningsOfInactive } from '../../model/peering/inactive.ts';
import type { Warning } from '../../model/result.ts';
import { describeWrite } from '../../model/write.ts';
import { clipped, historyWith, warningsWith } from './bounds.ts';
import type { Ending, Facts, Gate, HistoryEntry } from './facts.ts';
import type { Behind, Ended, Holding, InLine, Running, Ticket } from './phases.ts';
import { losingTime, notLosingTime } from './timeout.ts';

// Each function gives the next state of a request and stores nothing.

const RECHECK_MS = 60_000;

export function noted<T extends Ticket>(ticket: T, now: number, entry: Omit<HistoryEntry, 'at'>): T {
  return { ...ticket, history: historyWith(ticket.history, { at: new Date(now), ...entry }) };
}

export function namedLocks({ locks, peerLocks }: Pick<Ticket, 'locks' | 'peerLocks'>): string[] {
  return peerLocks ? locks.filter((lock) => !peerLocks.includes(lock)) : locks;
}

export function networksOf(claim: Pick<Ticket, 'locks' | 'peerLocks'>): string {
  const named = namedLocks(claim);
  const peers = claim.locks.length - named.length;
  const names = named.map((lock) => shortName(networkOfLock(lock))).join(' and ');
  return peers === 0 ? names : `${names}, with ${peers} peer ${peers === 1 ? 'network' : 'networks'}`;
}

export function inLine(facts: Omit<Ticket, 'phase'>): Ticket<InLine> {
  return { ...facts, phase: { kind: 'in-line' } };
}

/** The gate at which it is parked, or was until it was woken. */
export function lastGate({ phase, wokenFrom }: Ticket): Gate | undefined {
  return phase.kind === 'parked' ? phase.gate : wokenFrom;
}

/** Back in line after a turn or a sleep. Time in line is spent behind the queue's own work. */
export function rejoined(ticket: Ticket, now: number): Ticket<InLine> {
  return inLine({ ...notLosingTime(ticket, now), outsider: undefined, wokenFrom: lastGate(ticket) });
}

/** Whoever ends the request that another waits for wakes that one. So the sweep looks ever more rarely. */
export function recheckAt({ acceptedAt }: Facts, now: number): Date {
  return new Date(now + Math.max(RECHECK_MS, now - acceptedAt.getTime()));
}

export function behind(ticket: Ticket, waitsFor: string[], now: number): Ticket<Behind> {
  return { ...ticket, phase: { kind: 'behind', waitsFor, dueAt: recheckAt(ticket, now) } };
}

export function granted(ticket: Ticket, now: number, leaseMs: number): Ticket<Running | Holding> {
  const [since, leaseExpiresAt] = [new Date(now), new Date(now + leaseMs)];
  const running: Ticket<Running | Holding> = {
    // A try after a setback is lost time too.
    ...(ticket.lost && ticket.tries > 0 ? losingTime(ticket, now) : ticket),
    startedAt: ticket.startedAt ?? since,
    phase: {
      kind: isHold(ticket.action) ? 'holding' : 'running',
      since,
      leaseExpiresAt,
      dueAt: leaseExpiresAt,
    },
  };
  const message = ticket.locks.length > 0 ? `Holds ${networksOf(ticket)}` : 'Started';
  return noted(running, now, { event: 'granted', message });
}

/** It is looked at again now. With a call open, nothing would be gained. */
export function impatient(ticket: Ticket, now: number): Ticket {
  const { phase } = ticket;
  const until = new Date(now);
  if (phase.kind === 'resting' || phase.kind === 'parked') return { ...ticket, phase: { ...phase, until } };
  const mayGoOn = phase.kind === 'holding' || (phase.kind === 'running' && !phase.call);
  if (!mayGoOn || !phase.pause) return ticket;
  return { ...ticket, phase: { ...phase, dueAt: until, pause: { ...phase.pause, until } } };
}

export function ended(ticket: Ticket, ending: Ending, now: number): Ticket<Ended> {
  const { state, stoppedBy } = ending;
  const error = ending.error && clipped(ending.error, 'error');
  const final: Ticket<Ended> = {
    ...withWarnings(admittingDoubt(ticket), warningsOfInactive(ticket.resources)),
    phase: { kind: 'ended', state, error, stoppedBy, finishedAt: new Date(now) },
    wokenFrom: lastGate(ticket),
    computeError: error && ticket.computeError,
    outsider: error?.code === 'timed_out' ? ticket.outsider : undefined,
    ending: undefined,
    lastWrite: undefined,
    unconfirmed: undefined,
  };
  const isIdle = state === 'succeeded' && !ticket.changed && !isHold(ticket.action);
  const outcome = isIdle ? 'succeeded, with nothing to change' : state;
  return noted(final, now, { event: 'ended', message: error ? `${error.code}: ${error.message}` : outcome });
}

/** A write that could not be checked counts as made, so that no result hides a change. */
function admittingDoubt(ticket: Ticket): Ticket {
  if (!ticket.unconfirmed || !ticket.lastWrite) return ticket;
  const message = `Compute may have carried out "${describeWrite(ticket.lastWrite.write)}", but could not be read to confirm it.`;
  return withWarnings({ ...ticket, changed: true }, [{ code: 'UNCONFIRMED', message }]);
}

export function withWarnings<T extends Ticket>(ticket: T, added: Warning[] = []): T {
  return { ...ticket, warnings: warningsWith(ticket.warnings, added) };
}
