import { isSetback, meaningOf } from '../../shared/engine/compute/errors.ts';
import { mapped, type Answer, type Compute } from '../../shared/engine/ports/compute.ts';
import type { LivePeering, LiveRoute } from '../../shared/model/live.ts';
import { projectOf, routePath } from '../../shared/model/paths.ts';
import { describeWrite, type Write } from '../../shared/model/write.ts';
import { CommandFailure } from '../errors.ts';
import type { Call, Calls } from './calls.ts';
import { Findings, type Reply } from './findings.ts';
import { removalOf, type Item, type Items } from './items.ts';
import { presenceOf } from './ledger.ts';
import type { Stage } from './networks.ts';

/** Used when the probe has no bound on how long a network stays busy. */
const LONG_REST_MS = 60_000;

export type LiveItem = Partial<LiveRoute & LivePeering & { stateDetails: string }>;

export function failed({ write, error }: Call): string {
  return `Could not ${describeWrite(write)}: ${error?.message ?? ''}`;
}

export function replyOf({ error, operation }: Call): Reply {
  return error ? { from: operation ? 'operation' : 'call', ...error } : { from: 'nowhere' };
}

async function readItem(
  compute: Compute,
  { method, network, name }: Item,
): Promise<Answer<LiveItem | undefined>> {
  switch (method) {
    case 'insertRoute':
      return compute.getRoute(routePath(projectOf(network), name));
    case 'addPeering':
      return mapped(await compute.getNetwork(network), ({ peerings }) =>
        peerings?.find((side) => side.name === name),
      );
  }
}

/** What the experiments share. */
export class Lab {
  readonly calls: Calls;
  readonly stage: Stage;
  readonly items: Items;
  readonly findings = new Findings();

  constructor(calls: Calls, stage: Stage, items: Items) {
    this.calls = calls;
    this.stage = stage;
    this.items = items;
  }

  /** The write that makes the item if it is absent, and else removes it. Either takes the same lock. */
  async toggle(item: Item): Promise<Write> {
    if (presenceOf(this.calls.log, item) === 'unsure') await this.remove(item);
    return presenceOf(this.calls.log, item) === 'absent' ? item : removalOf(item);
  }

  async remove(...items: Item[]): Promise<void> {
    for (const item of items) {
      if (presenceOf(this.calls.log, item) === 'absent') continue;
      const { call } = await this.calls.carryOut(removalOf(item));
      if (presenceOf(this.calls.log, item) !== 'absent') throw new CommandFailure(failed(call));
    }
  }

  /** Ends the probe if Compute turned down an ordinary write at once, as it would all that follow. */
  checkAllowed(call: Call): void {
    if (!call.error || call.resent) return;
    const mayOverlap = this.stage.overlap?.ranges.some((range) => call.error?.message.includes(range));
    if (!call.operation && !mayOverlap) throw new CommandFailure(failed(call));
  }

  /** Waits until no earlier operation can be the cause of a refusal. */
  async rest(): Promise<void> {
    const linger = this.findings.bounds.busyLingerMs?.[1];
    const lastDoneAt = this.calls.log.reduce((last, { doneAt = 0 }) => Math.max(last, doneAt), 0);
    const until = lastDoneAt + (linger === undefined ? LONG_REST_MS : 2 * linger);
    await this.calls.sleep(Math.max(0, until - this.calls.now()));
  }

  /** One read of an item: `absent`, or `unread` after trouble that may pass. */
  async read(item: Item): Promise<LiveItem | 'absent' | 'unread'> {
    const answer = await readItem(this.calls.ports.compute, item);
    if (answer.ok) return answer.value ?? 'absent';
    const meaning = meaningOf(answer.error);
    if (meaning === 'not_found') return 'absent';
    if (isSetback(meaning)) return 'unread';
    throw new CommandFailure(`Could not read ${item.name}: ${answer.error.message}`);
  }

  async readWhen(item: Item, shows: (live: LiveItem) => boolean = () => true): Promise<LiveItem> {
    const pause = this.calls.pacer(`read ${item.name}`);
    for (;;) {
      const live = await this.read(item);
      if (typeof live === 'object' && shows(live)) return live;
      await pause('Reads do not show the change.');
    }
  }
}
