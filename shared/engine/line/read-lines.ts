import { sharerOf } from '../../model/runs.ts';
import { policyOf } from '../policy-of.ts';
import type { Query } from '../ports/store.ts';
import { allOf } from '../process/all-of.ts';
import type { Invocation } from '../process/invocation.ts';
import { isIn, type Ticket } from '../state/phases.ts';
import { namedLocks } from '../state/transitions.ts';
import { marks } from '../stored/marks.ts';
import { blockedBy, queries } from '../stored/queries.ts';
import type { RequestRecord } from '../stored/records.ts';
import { choose, type Choice } from './choose.ts';
import type { Locks } from './locks.ts';
import { runsOf } from './rotation.ts';
import { inTurn, lateOn, rotationOf } from './turns.ts';
import { isHurried } from './urgent.ts';

/** Small, since the first in line can nearly always run. Each further page is four times the last. */
const FIRST_PAGE = 2;
const LARGEST_PAGE = 128;

/** How far a line has been read, or one run's part of it. */
interface Cursor {
  limit: number;
  above?: string;
  isAtEnd?: boolean;
}

/** The waiters that one choice rests on. It reads just enough of them, however long the lines are. */
export class Lines {
  readonly #records = new Map<string, RequestRecord>();
  readonly #cursors = new Map<string, Cursor>();
  readonly #invocation: Invocation;
  readonly #locks: Locks;

  constructor(invocation: Invocation, locks: Locks) {
    this.#invocation = invocation;
    this.#locks = locks;
  }

  async choose(targets: string[]): Promise<Choice> {
    const [invocation, locks] = [this.#invocation, this.#locks];
    const isForeign = (waiter: Ticket, lock: string): boolean =>
      policyOf(waiter, invocation.settings)?.ownsLocks([lock]) === false;
    const open = targets.filter((lock) => !locks.isFull(lock));
    // Routes must not keep joining a stalled lock ahead of a peering that it has blocked.
    const stalled = open.filter((lock) => locks.hasLongHolder(lock, invocation.now()));
    await allOf(stalled.map((lock) => this.#read(blockedBy(lock, 1))));
    // One query for all, since most lines are empty.
    if (open.length > 0) await this.#page(open, (page) => queries.line(open, page));

    for (;;) {
      const waiters = this.#waiters();
      await locks.read(waiters.flatMap((waiter) => waiter.locks));
      const choice = choose(inTurn(waiters, locks, invocation.now()), locks, invocation.now(), isForeign);
      // A peering also takes its other network, and only that one's line shows who is ahead of it there.
      const others = [
        ...choice.chosen.flatMap((each) => each.locks),
        ...[...choice.reserving.keys()].flatMap(namedLocks),
      ];
      const reads = [...new Set([...open, ...others])].flatMap((lock) =>
        this.#readOn(lock, choice.closers.get(lock)),
      );
      if (reads.length === 0) return choice;
      await allOf(reads);
    }
  }

  recordsOf(waiters: Ticket[]): RequestRecord[] {
    return waiters.flatMap(({ id }) => this.#records.get(id) ?? []);
  }

  /** The lock's runs in turn, without those that were found to have nobody waiting. */
  runsAt(lock: string): string[] {
    const listed = this.#listed(lock);
    const waiting = rotationOf(lock, listed, this.#waiters());
    return [
      ...new Set([...listed.filter((run) => waiting.includes(run) || !this.#isRead(lock, run)), ...waiting]),
    ];
  }

  /** A run's newcomer may have seen it listed just before a grant dropped it. In a long line it would be lost. */
  async relist(lock: string): Promise<void> {
    if (this.#cursors.get(lock)?.isAtEnd) return;
    const kept = this.runsAt(lock);
    const dropped = this.#listed(lock).filter((run) => !kept.includes(run));
    for (const run of dropped) {
      const page = await this.#invocation.records.page(
        queries.marked([marks.inLine(lock, run)], { limit: 1 }),
      );
      for (const record of page.records) this.#invocation.spawn(record);
    }
  }

  #waiters(): Ticket[] {
    return [...this.#records.values()].map(({ data }) => data).sort((a, b) => (a.order < b.order ? -1 : 1));
  }

  #listed(lock: string): string[] {
    return runsOf(this.#locks.get(lock), this.#invocation.now());
  }

  #isRead(lock: string, run: string): boolean {
    return [lock, marks.inLine(lock, run)].some((key) => this.#cursors.get(key)?.isAtEnd);
  }

  /** Reads on if someone who has not been read could get the lock, or come before the waiter that closed it. */
  #readOn(lock: string, closer: Ticket | undefined): Promise<void>[] {
    const head = this.#cursors.get(lock);
    if (head?.isAtEnd) return [];
    const reads = head && closer ? [] : [this.#page([lock], (page) => queries.line([lock], page))];
    const goesFirst =
      closer && isHurried(closer) && lateOn(closer, this.#locks, this.#invocation.now()).length === 0;
    if (!head || goesFirst) return reads;

    const runs = this.#listed(lock);
    const own = closer && !isHurried(closer) ? runs.indexOf(sharerOf(closer.id)) : -1;
    const ahead = closer || runs.length > 1 ? runs.slice(0, own < 0 ? undefined : own) : [];
    const run = ahead.find((each) => !this.#isRead(lock, each));
    if (run === undefined) return reads;
    const mark = marks.inLine(lock, run);
    return [...reads, this.#page([mark], (page) => queries.marked([mark], page), head.above)];
  }

  async #page(keys: string[], query: (page: Cursor) => Query, from?: string): Promise<void> {
    const { limit, above } = this.#cursors.get(keys[0] ?? '') ?? { limit: FIRST_PAGE, above: from };
    const next = await this.#read(query({ limit, above }));
    const cursor = {
      limit: keys.length > 1 ? limit : Math.min(limit * 4, LARGEST_PAGE),
      above: next,
      isAtEnd: next === undefined,
    };
    for (const key of keys) this.#cursors.set(key, cursor);
  }

  async #read(query: Query): Promise<string | undefined> {
    const { records, next } = await this.#invocation.records.page(query);
    const waiters = records.filter(({ data }) => isIn(data, 'in-line', 'blocked'));
    for (const waiter of waiters) this.#records.set(waiter.id, waiter);
    return next;
  }
}
