import { isDeepStrictEqual } from 'node:util';
import { errorText } from '../../shared/error-text.ts';
import { isChange } from '../../shared/model/actions.ts';
import type { Change } from '../../shared/model/requests.ts';
import type { Queue } from './attempt.ts';
import { isOperationName, latestAttempt, nameFor, newRun } from './names.ts';
import { Operation } from './operation.ts';
import { own, refuse } from './refusals.ts';
import { targetPath, type Write } from './to-request.ts';

/** Faults of the queue that calling again does not fix. Tools retry a 503 until their time runs out. */
const LASTING_FAULTS = ['credentials', 'permission', 'missing'];

/**
 * A write from the moment that it arrives. Checking and publishing it take time, in which a tool can time out
 * and send it again. The repeat has to find the first, although that has no `Operation` yet, or both would
 * be queued and the second would fail with "already exists".
 */
interface Start {
  name: string;
  write: Write;
  outcome: Promise<Operation>;
  /** Its publish failed, so nobody knows whether the queue has it. */
  inDoubt?: boolean;
}

/** The same for all writes to one route, or to one side of a peering. */
function resourceKey(request: Change): string {
  const target = targetPath(request);
  switch (request.action) {
    case 'route.create':
    case 'route.delete':
      return target;
    case 'peering.create':
    case 'peering.update':
    case 'peering.delete':
      return `${target} ${request.name ?? ''}`;
  }
}

function isLasting(error: unknown): boolean {
  const { fault = '' } = ((error as Error).cause ?? {}) as { fault?: string };
  return LASTING_FAULTS.includes(fault);
}

function queueFault(error: unknown): never {
  const message = errorText(error);
  return refuse(isLasting(error) ? own(403, 'forbidden', message) : own(503, 'backendError', message));
}

/** Every write that the command has made. */
export class Operations {
  readonly #queue: Queue;
  readonly #run = newRun();
  readonly #byName = new Map<string, Operation>();
  /** Those of other commands that this one has asked about. They are not its to cancel. */
  readonly #others = new Map<string, Operation>();
  readonly #starting = new Map<string, Start>();
  /** The latest write to each resource. */
  readonly #latest = new Map<string, Start>();

  constructor(queue: Queue) {
    this.#queue = queue;
  }

  all(): Operation[] {
    return [...this.#byName.values()];
  }

  /** The writes whose publish failed, and which may have reached the queue all the same. */
  inDoubt(): { name: string; request: Change }[] {
    const starts = [...this.#latest.values()].filter(({ inDoubt }) => inDoubt);
    return starts.map(({ name, write }) => ({ name, request: write.request }));
  }

  /** Waits until each write that has arrived is in the queue, or has been refused. */
  async finishStarting(): Promise<void> {
    await Promise.allSettled([...this.#starting.values()].map(({ outcome }) => outcome));
  }

  /** One of this command's or, looked up in the queue, one of another command's. */
  async find(name: string): Promise<Operation | undefined> {
    const known = this.#byName.get(name) ?? this.#others.get(name);
    if (known || !isOperationName(name)) return known;
    const stored = await latestAttempt(this.#queue.client, name).catch(queueFault);
    const request = stored?.status.request;
    if (!request || !isChange(request)) return undefined;
    const operation = new Operation(name, { request }, this.#queue, stored);
    this.#others.set(name, operation);
    return operation;
  }

  /** Queues a write, unless it repeats one. `check` may refuse it first. */
  start(write: Write, check: () => Promise<void>): Promise<Operation> {
    const key = resourceKey(write.request);
    // Only the latest write to the resource can be repeated. If a tool sets an option, clears it and sets it
    // again, joining the third write to the first would leave the option cleared.
    const earlier = this.#latest.get(key);
    const isRepeat = earlier !== undefined && isDeepStrictEqual(earlier.write, write);
    const isBehind = earlier !== undefined && this.#isPending(earlier.name);
    if (isRepeat && isBehind && !this.#byName.get(earlier.name)?.isCancelled) return earlier.outcome;

    // The earlier publish failed, but may have reached the queue, and the tool now tries again. Under the
    // same name, the queue runs the write once even if both messages arrive.
    const isResent = isRepeat && earlier.inDoubt === true;
    const name = isResent ? earlier.name : nameFor(write, this.#run);
    const known = this.#starting.get(name)?.outcome ?? this.#byName.get(name);
    if (known) return Promise.resolve(known);

    const send = async (): Promise<Operation> => {
      const { client } = this.#queue;
      const mayExist = isResent || write.requestId !== undefined;
      const stored = mayExist ? await latestAttempt(client, name).catch(queueFault) : undefined;
      if (!stored) {
        if (isBehind && !this.#byName.get(earlier.name)?.isOutOfLine) {
          // Say that a tool deletes a route and creates it again, while the delete is still in the queue.
          // Compute still shows the route, so `check` would wrongly refuse the create. Instead, wait until
          // the delete is published, so that the create cannot get ahead of it. If the delete was refused,
          // Compute does show what the create will find, and it is checked after all.
          await earlier.outcome.catch(check);
        } else if (!isResent) {
          // A resent write was checked the first time. If the first message is carried out just now, a
          // second check would see the write's own change and refuse it.
          await check();
        }
        await client.submit({ ...write.request, id: name }).catch((error: unknown) => {
          start.inDoubt ||= !isLasting(error);
          queueFault(error);
        });
      }
      start.inDoubt = false;
      const operation = new Operation(name, write, this.#queue, stored);
      operation.isOvertaken = () => this.#isOvertaken(operation, key);
      this.#byName.set(name, operation);
      return operation;
    };
    const outcome = send().finally(() => this.#starting.delete(name));
    const start: Start = { name, write, outcome, inDoubt: isResent };
    this.#starting.set(name, start);
    this.#latest.set(key, start);
    return outcome;
  }

  #isOvertaken(operation: Operation, key: string): boolean {
    const latest = this.#latest.get(key);
    if (latest && (latest.inDoubt || this.#starting.has(latest.name))) return true;
    const all = this.all();
    const later = all.slice(all.indexOf(operation) + 1);
    return later.some(({ request, hasGoneAhead }) => hasGoneAhead && resourceKey(request) === key);
  }

  #isPending(name: string): boolean {
    return this.#starting.has(name) || this.#byName.get(name)?.hasEnded === false;
  }
}
