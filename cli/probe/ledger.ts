import { meaningOf } from '../../shared/engine/compute/errors.ts';
import { errorText } from '../../shared/error-text.ts';
import { isBusy, type Call, type Calls } from './calls.ts';
import { leftoverOf, removalOf, type Item, type ItemId, type Leftover } from './items.ts';

export type Presence = 'absent' | 'present' | 'unsure';

const makes = (call: Call): call is Call & { write: Item } =>
  call.write.method === 'addPeering' || call.write.method === 'insertRoute';

/** Judged by the calls alone, since reads may lag. No two items share a name. */
export function presenceOf(log: Call[], { name }: ItemId): Presence {
  let presence: Presence = 'absent';
  let mayYetAppear = false;
  for (const call of log) {
    if (call.write.name !== name || call.write.method === 'updatePeering') continue;
    const meaning = call.error && meaningOf(call.error);
    if (!call.ended) {
      presence = 'unsure';
      mayYetAppear ||= makes(call);
    } else if (!meaning) {
      presence = makes(call) ? 'present' : 'absent';
      mayYetAppear = false;
    } else if (!makes(call) && meaning === 'not_found') presence = 'absent';
    // A failed operation may leave its change behind. A name that was taken is someone else's.
    else if (call.resent || (call.operation && !isBusy(call) && meaning !== 'conflict')) presence = 'unsure';
  }
  return mayYetAppear ? 'unsure' : presence;
}

/** What the probe has made, or may have, and has not seen removed. */
export function remaining(log: Call[]): Item[] {
  const items = new Map(log.filter(makes).map(({ write }) => [write.name, write]));
  return [...items.values()].filter((item) => presenceOf(log, item) !== 'absent');
}

/** Gives what is left. An abort of the calls' signal ends it at once. */
export async function cleanUp(calls: Calls): Promise<Leftover[]> {
  const { log, signal } = calls;
  const reasons = new Map<string, string>();

  async function remove(item: Item): Promise<void> {
    const blame = (error: unknown): void => {
      if (!signal.aborted) reasons.set(item.name, errorText(error));
    };
    // A removal that overtook the write that makes the item would find nothing.
    for (const call of log.filter(({ write, ended }) => write.name === item.name && !ended)) {
      await calls.follow(call).catch(blame);
    }
    if (presenceOf(log, item) === 'absent') return;
    await calls.carryOut(removalOf(item)).then(({ call: { error } }) => {
      if (error && meaningOf(error) !== 'not_found') blame(error.message);
    }, blame);
  }

  // Side by side, so that a network that stays busy does not hold up the others.
  await unlessAborted(signal, Promise.all(remaining(log).map(remove)));
  return remaining(log).map((item) =>
    leftoverOf(item, reasons.get(item.name) ?? 'The clean-up was interrupted.'),
  );
}

export function unlessAborted<T>(signal: AbortSignal, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const leave = (): void => resolve(undefined);
    if (signal.aborted) leave();
    signal.addEventListener('abort', leave, { once: true });
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', leave));
  });
}
