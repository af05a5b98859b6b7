import { advance } from './advance.ts';
import { Examiner } from './checkup/examiner.ts';
import { readCheckup } from './checkup/message.ts';
import { accept } from './intake/accept.ts';
import type { Message, Ports } from './ports/index.ts';
import { Coalescer } from './process/coalescer.ts';
import { Invocation, type Process } from './process/invocation.ts';
import { isNudge, readNudge } from './process/nudges.ts';
import type { Settings } from './settings.ts';
import { isIn } from './state/phases.ts';
import { UnreadableDocument } from './stored/decode.ts';
import { Sweeper } from './sweep.ts';

/** The queue. Both methods reject only when the message should be delivered again. */
export class Engine {
  readonly #process: Process;
  readonly #examiner: Examiner;
  readonly #sweeper = new Sweeper(() => this.#examiner.noteSweep());

  constructor(ports: Ports, settings: Settings) {
    this.#examiner = new Examiner(ports, settings);
    this.#process = {
      ports,
      settings,
      sharedRuns: new Coalescer(),
      wakesOwed: new Map(),
      refills: new Map(),
      alarms: new Map(),
      scouts: { out: new Map(), blocked: new Set() },
      advance,
    };
  }

  /** Takes a message from the requests topic: a request, a nudge or a checkup. */
  submit(message: Message): Promise<void> {
    const checkup = readCheckup(message);
    if (checkup) return this.#examiner.atSubmit(checkup, message.team);
    return this.#invoke((invocation) =>
      isNudge(message) ? this.#wake(invocation, message, 'nudge') : accept(invocation, message),
    );
  }

  /** Takes a message from the operations topic: an operation to wait for, a sweep or a checkup. */
  poll(message: Message): Promise<void> {
    const checkup = readCheckup(message);
    if (checkup) return this.#examiner.atPoll(checkup);
    return this.#invoke((invocation) => this.#wake(invocation, message, 'poll'));
  }

  async #wake(invocation: Invocation, message: Message, by: 'nudge' | 'poll'): Promise<void> {
    const nudge = readNudge(message);
    if (nudge === 'sweep' && by === 'poll') return this.#sweeper.sweep(invocation, message);
    if (nudge === undefined || nudge === 'sweep') {
      const text = `Message ${message.id} was dropped: it is not one of the queue's own nudges.`;
      return invocation.ports.log({
        severity: 'WARNING',
        event: 'dropped',
        message: text,
        team: message.team,
      });
    }
    try {
      const record = await invocation.records.get(nudge.id);
      // A request that was woken early has a driver. A second one would only watch its operation twice.
      if (nudge.alarm && isIn(record?.data, 'running')) return;
      if (record) await invocation.advance(record, { by, stamp: nudge.stamp });
    } catch (error) {
      // Delivering it again would not help, and the sweep keeps the document in view.
      if (!(error instanceof UnreadableDocument)) throw error;
      invocation.logError(error);
    }
  }

  async #invoke(handle: (invocation: Invocation) => Promise<void>): Promise<void> {
    const invocation = new Invocation(this.#process);
    try {
      await handle(invocation);
    } catch (error) {
      invocation.logError(error);
      throw error;
    } finally {
      await invocation.drain();
    }
  }
}
