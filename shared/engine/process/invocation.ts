import { errorText } from '../../error-text.ts';
import { plainId } from '../../model/team-ids.ts';
import { withShortError } from '../compute/errors.ts';
import type { Compute } from '../ports/compute.ts';
import { BUDGET_MS, CALL_LIMIT_MS, type Bus, type Ports } from '../ports/index.ts';
import type { Settings } from '../settings.ts';
import { UnreadableDocument } from '../stored/decode.ts';
import { Records, type RequestRecord } from '../stored/records.ts';
import type { Coalescer } from './coalescer.ts';
import { sendNudge, type Nudge } from './nudges.ts';

/** No call starts after this, which leaves time for it and for one nudge. */
const LAST_CALL_MS = BUDGET_MS - 2 * CALL_LIMIT_MS;
/** No step starts after this, so that one is rarely cut off half-way. */
const LAST_STEP_MS = LAST_CALL_MS - CALL_LIMIT_MS;
const AFTER_FAILURE_MS = 5000;
/** By this machine's clock, a nudge may come that much before its time. */
const EARLY_MS = 2000;

/** Why a request is being looked at. */
export interface Wake {
  by: 'arrival' | 'nudge' | 'poll' | 'sweep' | 'hand-off';
  stamp?: string;
}

/** What the invocations of one process share. */
export interface Process {
  ports: Ports;
  settings: Settings;
  sharedRuns: Coalescer;
  /** How many to wake, by gate, in the next shared run: see `gates.ts`. */
  wakesOwed: Map<string, number>;
  /** By gate: see `driver/scout.ts`. */
  scouts: {
    out: Map<string, { driver: { isFollowed: boolean }; back: Promise<void> }>;
    /** This process has parked a request there. Only a hint, which saves the others a query. */
    blocked: Set<string>;
  };
  /** By network, the `fence` of a crowded lock after this process's latest grant: see `line/start.ts`. */
  refills: Map<string, number>;
  /** When each request's nudge is due that `alarm` has sent. */
  alarms: Map<string, number>;
  advance: (invocation: Invocation, record: RequestRecord, wake: Wake) => Promise<void>;
}

export class OutOfTime extends Error {
  override readonly name = 'OutOfTime';
  override readonly message = 'The invocation ran out of time.';
}

/** The handling of one message: its time budget, and the work on other requests that it set off. */
export class Invocation {
  readonly process: Process;
  readonly settings: Settings;
  readonly records: Records;
  readonly compute: Compute;
  readonly bus: Bus;
  readonly #startedAt: number;
  readonly #work: Promise<void>[] = [];

  constructor(process: Process) {
    const { store, compute, bus } = process.ports;
    this.process = process;
    this.settings = process.settings;
    this.#startedAt = this.now();
    this.records = new Records({ ...process.ports, store: this.#withinBudget(store) });
    this.compute = this.#withinBudget(compute, withShortError);
    this.bus = this.#withinBudget(bus);
  }

  get ports(): Pick<Ports, 'clock' | 'random' | 'log'> {
    return this.process.ports;
  }

  now(): number {
    return this.process.ports.clock.now();
  }

  /** How much longer new steps may start. */
  remainingMs(): number {
    return this.#startedAt + LAST_STEP_MS - this.now();
  }

  checkTime(): void {
    if (this.remainingMs() <= 0) throw new OutOfTime();
  }

  /** Moves a request on as far as it will go. If time runs out, a nudge takes over. */
  async advance(record: RequestRecord, wake: Wake): Promise<void> {
    try {
      this.checkTime();
      await this.process.advance(this, record, wake);
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      await sendNudge(this.process.ports.bus, { id: record.id, stamp: wake.stamp });
    }
  }

  /** Advances another request in the background. Its failure is logged, and does not fail this push. */
  spawn(record: RequestRecord, wake: Wake = { by: 'hand-off' }): void {
    const work = this.advance(record, wake).catch(async (error: unknown) => {
      this.logError(error, record);
      // The sweep comes back by itself, and would otherwise add a nudge a minute for a broken request.
      if (wake.by !== 'sweep') await this.nudgeLater(record, AFTER_FAILURE_MS);
    });
    this.#work.push(work);
  }

  /** Shares a run of `work` with the process's other invocations, but waits for theirs only while it has time. */
  async coalesce<T>(key: string, work: () => Promise<T>): Promise<T> {
    const own = { hasStarted: false };
    const run = this.process.sharedRuns.run(key, async () => {
      this.checkTime();
      own.hasStarted = true;
      return work();
    });
    if (own.hasStarted) return run;

    const over = new AbortController();
    const timeUp = this.ports.clock.sleep(Math.max(0, this.remainingMs()), over.signal).then(() => {
      if (!own.hasStarted) throw new OutOfTime();
      return run;
    });
    return Promise.race([run, timeUp]).finally(() => over.abort(null));
  }

  async waitAtMost(ms: number, event: Promise<void>): Promise<void> {
    const over = new AbortController();
    await Promise.race([event, this.ports.clock.sleep(ms, over.signal)]).finally(() => over.abort(null));
  }

  /** A nudge that fails is only logged: the request is stored, and the sweep will find it. */
  async nudgeLater(record: RequestRecord, delayMs: number, fields: Omit<Nudge, 'id'> = {}): Promise<void> {
    try {
      await sendNudge(this.bus, { id: record.id, ...fields }, delayMs);
    } catch (error) {
      this.logError(error, record);
    }
  }

  /** Has a request nudged at this time, unless this process has seen to a nudge by then. */
  async alarm(id: string, at: number): Promise<void> {
    const { alarms } = this.process;
    for (const [other, due] of alarms) if (due <= this.now() + EARLY_MS) alarms.delete(other);
    if ((alarms.get(id) ?? Infinity) <= at) return;
    alarms.set(id, at);
    await sendNudge(this.bus, { id, alarm: true }, at - this.now()).catch((error: unknown) =>
      this.logError(error),
    );
  }

  /** Waits for all spawned work. The platform may freeze the process once it has replied. */
  async drain(): Promise<void> {
    while (this.#work.length > 0) await Promise.all(this.#work.splice(0));
  }

  logError(error: unknown, record?: RequestRecord): void {
    this.ports.log({
      severity: 'ERROR',
      event: error instanceof UnreadableDocument ? 'unreadable' : 'error',
      message: errorText(error),
      id: record && plainId(record.data.team, record.id),
      team: record?.data.team,
      networks: record?.data.locks,
    });
  }

  /**
   * The platform's timeout does not stop the code: Pub/Sub delivers the message again while this invocation
   * runs on. Refusing its calls keeps one that stalled from acting on what it read minutes ago.
   */
  #withinBudget<Port extends object, Value>(port: Port, adapt = (value: Value): Value => value): Port {
    return new Proxy(port, {
      get:
        (target, method) =>
        async (...args: unknown[]): Promise<unknown> => {
          if (this.now() - this.#startedAt >= LAST_CALL_MS) throw new OutOfTime();
          const call = Reflect.get(target, method) as (...args: unknown[]) => Promise<Value>;
          return adapt(await call.apply(target, args));
        },
    });
  }
}
