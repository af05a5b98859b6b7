import { errorOf, isSetback, meaningOf } from '../../shared/engine/compute/errors.ts';
import type { Compute, ComputeError, Operation } from '../../shared/engine/ports/compute.ts';
import type { Clock, Random } from '../../shared/engine/ports/index.ts';
import { projectOf } from '../../shared/model/paths.ts';
import { describeWrite, type Write } from '../../shared/model/write.ts';
import { CommandFailure } from '../errors.ts';
import { duration } from '../terminal.ts';

/** The longest wait for one thing: a busy network, an answer, an operation. */
const PATIENCE_MS = 15 * 60_000;
const MIN_PAUSE_MS = 200;
const MAX_PAUSE_MS = 5000;

export interface ProbePorts {
  compute: Compute;
  clock: Clock;
  random: Random;
}

/** The queue has no use for these times, so the port does not name them. */
type TimedOperation = Operation & { insertTime?: string; startTime?: string; endTime?: string };

/** One write under one `requestId`. Its times are on this machine's clock. */
export interface Call {
  write: Write;
  requestId: string;
  sentAt: number;
  answeredAt: number;
  /** An answer was lost, so a refusal does not prove that the write was not taken. */
  resent: boolean;
  /** Sent on purpose with the `requestId` of an earlier call. */
  isRepeat: boolean;
  operation?: TimedOperation;
  /** Why the call was refused, or its operation failed. */
  error?: ComputeError;
  ended: boolean;
  /** When the last read that found the operation running was sent. */
  runningAt?: number;
  /** When the first answer came that showed it done. */
  doneAt?: number;
}

export const isBusy = ({ error }: Call): boolean => error !== undefined && meaningOf(error) === 'busy';
const isSetBack = ({ error }: Call): boolean => error !== undefined && isSetback(meaningOf(error));

/** On Compute's clock. `NaN` where it gave none, so that no comparison holds. */
export function timesOf({ operation }: Call): { inserted: number; started: number; ended: number } {
  const { insertTime = '', startTime = insertTime, endTime = '' } = operation ?? {};
  return { inserted: Date.parse(insertTime), started: Date.parse(startTime), ended: Date.parse(endTime) };
}

/** Sends writes and follows their operations, until `signal` is aborted. */
export class Calls {
  readonly ports: ProbePorts;
  readonly signal: AbortSignal;
  /** Every call, noted before it is sent. The clean-up works from this. */
  readonly log: Call[];

  constructor(ports: ProbePorts, signal: AbortSignal, log: Call[] = []) {
    this.ports = ports;
    this.signal = signal;
    this.log = log;
  }

  now(): number {
    return this.ports.clock.now();
  }

  async sleep(ms: number): Promise<void> {
    await this.ports.clock.sleep(ms, this.signal);
    this.signal.throwIfAborted();
  }

  /** Gives the pause between the tries at one thing. It grows with the wait, and throws once that is too long. */
  pacer(attempt: string): (obstacle: string) => Promise<void> {
    const start = this.now();
    return (obstacle) => {
      const waited = this.now() - start;
      if (waited >= PATIENCE_MS) {
        throw new CommandFailure(`Could not ${attempt} in ${duration(PATIENCE_MS)}: ${obstacle}`);
      }
      return this.sleep(Math.min(MAX_PAUSE_MS, Math.max(MIN_PAUSE_MS, waited / 25)));
    };
  }

  /** Returns once Compute has refused the write or started its operation. */
  send(write: Write): Promise<Call> {
    return this.#start(write, this.ports.random.uuid(), false);
  }

  repeat({ write, requestId }: Call): Promise<Call> {
    return this.#start(write, requestId, true);
  }

  async #start(write: Write, requestId: string, isRepeat: boolean): Promise<Call> {
    this.signal.throwIfAborted();
    const sentAt = this.now();
    const call: Call = {
      write,
      requestId,
      sentAt,
      answeredAt: sentAt,
      resent: false,
      isRepeat,
      ended: false,
    };
    this.log.push(call);
    await this.#deliver(call);
    return call;
  }

  /** Sending the same id again settles a lost answer, and makes a late copy of the first try harmless. */
  async #deliver(call: Call): Promise<void> {
    const pause = this.pacer(describeWrite(call.write));
    for (;;) {
      const answer = await this.ports.compute.send(call.write, call.requestId);
      call.answeredAt = this.now();
      if (answer.ok) return this.#note(call, answer.value, call.sentAt);
      const meaning = meaningOf(answer.error);
      call.resent ||= meaning === 'unavailable';
      if (!call.resent || !isSetback(meaning)) {
        call.error = answer.error;
        call.ended = true;
        return;
      }
      await pause(answer.error.message);
    }
  }

  #note(call: Call, operation: Operation, askedAt: number): void {
    call.operation = operation;
    call.ended = operation.status === 'DONE';
    if (call.ended) {
      call.doneAt ??= this.now();
      call.error = errorOf(operation);
    } else call.runningAt = askedAt;
  }

  /** Reads the operation once. Gives the error of a read that is worth trying again. */
  async look(call: Call): Promise<ComputeError | undefined> {
    const askedAt = this.now();
    const { compute } = this.ports;
    const answer = await compute.getOperation(projectOf(call.write.network), call.operation?.name ?? '');
    if (answer.ok) {
      this.#note(call, answer.value, askedAt);
      return undefined;
    }
    const meaning = meaningOf(answer.error);
    if (meaning === 'not_found' || isSetback(meaning)) return answer.error;
    throw new CommandFailure(
      `Could not read the operation to ${describeWrite(call.write)}: ${answer.error.message}`,
    );
  }

  /** Reads the operation until it ends, or until `enough` holds after a read. */
  async follow(call: Call, enough?: (unread: ComputeError | undefined) => boolean): Promise<Call> {
    if (!call.ended && !call.operation) await this.#deliver(call);
    const pause = this.pacer(describeWrite(call.write));
    while (!call.ended) {
      const unread = await this.look(call);
      if (call.doneAt !== undefined || enough?.(unread)) break;
      await pause(unread?.message ?? 'The operation is still running.');
    }
    return call;
  }

  /**
   * Sends a write until it ends in something other than a setback. `meanwhile` runs beside each operation that
   * starts, and `seen` is what it gave for the last one.
   */
  async carryOut<Seen>(
    write: Write,
    meanwhile?: (call: Call) => Promise<Seen>,
  ): Promise<{ call: Call; seen?: Seen; refusedAt?: number }> {
    const pause = this.pacer(describeWrite(write));
    let refusedAt: number | undefined;
    for (;;) {
      const call = await this.send(write);
      const seen = call.operation && (await meanwhile?.(call));
      await this.follow(call);
      if (!call.error || !isSetBack(call)) return { call, seen, refusedAt };
      if (isBusy(call)) refusedAt = call.sentAt;
      await pause(call.error.message);
    }
  }
}
