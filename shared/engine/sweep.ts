import { recall } from './line/blocked.ts';
import { Locks } from './line/locks.ts';
import type { Message } from './ports/index.ts';
import type { Invocation } from './process/invocation.ts';
import { BLOCKED, blockedBeyond, queries } from './stored/queries.ts';
import type { Page, RequestRecord } from './stored/records.ts';

const DUE_PAGE = 100;
const LINE_PAGE = 4;
const STALE_MS = 120_000;

/** Finds work that nobody is doing. It sends no nudge but does the work, since every nudge may be lost. */
export class Sweeper {
  readonly #onSwept: () => Promise<void>;
  #running = 0;
  /** Where the last sweep stopped reading the line. */
  #cursor: string | undefined;

  constructor(onSwept: () => Promise<void>) {
    this.#onSwept = onSwept;
  }

  async sweep(invocation: Invocation, message: Message): Promise<void> {
    // After an outage the sweeps of many minutes arrive together, and one of them is enough.
    if (this.#running > 0 && invocation.now() - Date.parse(message.publishTime) > STALE_MS) return;
    this.#running++;
    try {
      const due = await advanceDue(invocation);
      // Every sweep reads the head of the line, so that the oldest never waits for ever. It then reads one
      // more page, from where the last sweep stopped, so that a long line costs no more than a short one.
      const next = await startStranded(invocation, undefined);
      this.#cursor =
        next && (await startStranded(invocation, (this.#cursor ?? next) > next ? this.#cursor : next));
      const [oldest] = (await invocation.records.page(queries.open({ limit: 1 }))).records;
      if (oldest) await recallAll(invocation);
      report(invocation, due, oldest);
      await this.#onSwept();
    } finally {
      this.#running--;
    }
  }
}

/** Expired leases, overdue retries, dependencies to look at again, and results not yet published. */
async function advanceDue(invocation: Invocation): Promise<number> {
  const below = new Date(invocation.now() + 1);
  let above: Date | undefined;
  let count = 0;
  do {
    const page: Page<Date> = await invocation.records.page(queries.due({ above, below, limit: DUE_PAGE }));
    for (const record of page.records) invocation.spawn(record, { by: 'sweep' });
    count += page.records.length;
    above = page.next;
    if (above) await invocation.drain();
  } while (above && invocation.remainingMs() > 0);
  return count;
}

/** Starts waiters whose networks are all free, and reads on while it finds any. Gives where it stopped. */
async function startStranded(invocation: Invocation, from: string | undefined): Promise<string | undefined> {
  let above = from;
  while (invocation.remainingMs() > 0) {
    const page: Page<string> = await invocation.records.page(queries.everyLine({ above, limit: LINE_PAGE }));
    const locks = await new Locks(invocation).read(page.records.flatMap(({ data }) => data.locks));
    const stranded = page.records.filter(({ data }) => data.locks.every((lock) => locks.isFree(lock)));
    for (const record of stranded) invocation.spawn(record, { by: 'sweep' });
    above = page.next;
    if (above === undefined || (stranded.length === 0 && page.records.length > 0)) break;
  }
  return above;
}

/** Reads one request for each lock that has blocked some, in case its holder did not call them back. */
async function recallAll(invocation: Invocation): Promise<void> {
  for (let lock: string | undefined; invocation.remainingMs() > 0;) {
    const { next } = await invocation.records.page(blockedBeyond(lock));
    if (next === undefined) return;
    lock = next.slice(BLOCKED.length, next.indexOf(' '));
    await recall(invocation, lock);
  }
}

function report(invocation: Invocation, due: number, oldest?: RequestRecord): void {
  invocation.ports.log({
    severity: 'INFO',
    event: 'sweep',
    message: `Swept: ${due} due`,
    due,
    oldestOpenSeconds: oldest ? Math.round((invocation.now() - oldest.data.acceptedAt.getTime()) / 1000) : 0,
    oldestOpenId: oldest?.id,
  });
}
