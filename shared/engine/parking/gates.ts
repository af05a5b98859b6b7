import { projectOf } from '../../model/paths.ts';
import type { WriteId } from '../../model/write.ts';
import { allOf } from '../process/all-of.ts';
import type { Invocation } from '../process/invocation.ts';
import type { Gate } from '../state/facts.ts';
import { isIn, type Parked, type Ticket } from '../state/phases.ts';
import { rejoined } from '../state/transitions.ts';
import { hasTakenSpare, marks } from '../stored/marks.ts';
import { queries } from '../stored/queries.ts';
import type { Page } from '../stored/records.ts';

// Some refusals say that other requests would be refused too, for as long as something lasts. A request that
// meets one leaves the line and is parked at a gate, which is only a name. The first at a gate knocks, and the
// rest sleep (`parked.ts`). Whoever learns that the way is open again wakes them.

const LARGEST_PAGE = 100;

interface Rules {
  /** The first keeps trying on a back-off, since nobody in the queue would see the obstacle go. */
  knocks: boolean;
  /** What stops one stops all, so the others send nothing while the first is parked. */
  stopsAll: boolean;
  /** How many to wake when an operation has got through. */
  wakes: number;
  longestSleepMs: number;
}

export const RULES: Record<Gate['kind'], Rules> = {
  /** An outsider keeps this network from taking routes. */
  routes: { knocks: true, stopsAll: true, wakes: Infinity, longestSleepMs: 300_000 },
  /** An outsider keeps a peering of this network back. It may be on the other network, and stop only that one. */
  peerings: { knocks: true, stopsAll: false, wakes: Infinity, longestSleepMs: 120_000 },
  /** The project has as many route operations in flight as Compute allows. */
  project: { knocks: true, stopsAll: true, wakes: 1, longestSleepMs: 300_000 },
  /** The network's route quota is full, and swaps hold some of it. The end of each wakes one. */
  quota: { knocks: false, stopsAll: false, wakes: 0, longestSleepMs: 300_000 },
};

export function gateOf(kind: Gate['kind'], where: string): Gate {
  return { kind, name: `${kind} ${where}` };
}

/** Compute limits each method by itself. */
export function projectGate({ network, method }: WriteId): Gate {
  return gateOf('project', `${projectOf(network)} ${method}`);
}

export async function firstAt(invocation: Invocation, gate: Gate): Promise<Ticket<Parked> | undefined> {
  for await (const { data } of invocation.records.marked([marks.atGate(gate.name)], 1))
    if (isIn(data, 'parked')) return data;
  return undefined;
}

/** Puts the first `count` of those that are parked at the gate back in line. */
export async function wake(invocation: Invocation, { name }: Gate, count: number): Promise<void> {
  if (count === 0) return;
  // Requests that end together would all try to wake the same one, so a process adds up its wakes.
  const { wakesOwed } = invocation.process;
  wakesOwed.set(name, (wakesOwed.get(name) ?? 0) + count);
  await invocation.coalesce(`gate ${name}`, () => {
    const owed = wakesOwed.get(name) ?? 0;
    wakesOwed.delete(name);
    return wakeFirst(invocation, name, owed);
  });
}

async function wakeFirst(invocation: Invocation, name: string, count: number): Promise<void> {
  const { records } = invocation;
  let above: string | undefined;
  for (let left = count; left > 0;) {
    const query = queries.marked([marks.atGate(name)], { above, limit: Math.min(left, LARGEST_PAGE) });
    const page: Page<string> = await records.page(query);
    const parked = page.records.filter(({ data }) => isIn(data, 'parked'));
    const now = invocation.now();
    // If a save fails, someone else has woken that one, and our wake goes to the next.
    const outcomes = await allOf(parked.map((record) => records.save(record, rejoined(record.data, now))));
    const woken = outcomes.filter((outcome) => outcome.ok);
    for (const { saved } of woken) invocation.spawn(saved);
    left -= woken.length;
    above = page.next;
    if (above === undefined) return;
  }
}

/** A request that has ended lets the next one try: it has given a spare route back, or was the one to knock. */
export async function wakeNext(invocation: Invocation, ticket: Ticket): Promise<void> {
  const gates = hasTakenSpare(ticket) ? ticket.locks.map((lock) => gateOf('quota', lock)) : [];
  const gate = ticket.wokenFrom;
  if (gate && !gates.some(({ name }) => name === gate.name)) gates.push(gate);
  for (const each of gates) await wake(invocation, each, 1);
}
