import { Engine } from '../../shared/engine/engine.ts';
import { BUDGET_MS, CALL_LIMIT_MS } from '../../shared/engine/ports/index.ts';

const MAX_SKEW_MS = 2500;
const INJECTED = 'Injected failure';
const NO_ANSWER = { ok: false, error: { status: 0, reason: 'connection', message: INJECTED } };
const COMPUTE_READS = [
  'getNetwork',
  'getRoute',
  'listRoutes',
  'getOperation',
  'waitOperation',
  'findOperation',
  'listRunningOperations',
];

const never = () => new Promise(() => undefined);

/** One process of the functions: the real engine, on ports that take time and go wrong. */
export class Instance {
  isDead = false;
  isReleased;
  #world;
  #name;
  #engine;
  #deliveries = new Set();
  #callsInFlight = 0;
  #stalledUntil = 0;

  constructor(world, name, isReleased) {
    const { dice, scheduler } = world;
    this.#world = world;
    this.#name = name;
    this.isReleased = isReleased;
    const skewMs = world.strikes('clock skewed') ? dice.pick([-1, 1]) * dice.pick([300, MAX_SKEW_MS]) : 0;
    const ports = {
      store: this.#store(),
      bus: this.#bus(),
      compute: this.#compute(),
      clock: { now: () => scheduler.now() + skewMs, sleep: (ms, signal) => this.#sleep(ms, signal) },
      random: dice,
      log: (entry) => this.#log(entry),
    };
    this.#engine = new (isReleased ? world.ReleasedEngine : Engine)(ports, world.settings);
  }

  /** Calls `onFailure` if the push fails, or the process dies before it has replied. */
  async handle(topic, message, onFailure) {
    const { scheduler, checker } = this.#world;
    const startedAt = scheduler.now();
    const delivery = { onFailure };
    this.#deliveries.add(delivery);
    if (this.isReleased) checker.disturb();
    try {
      await (topic === 'operations' ? this.#engine.poll(message) : this.#engine.submit(message));
      checker.acknowledged(message);
    } catch {
      onFailure();
    }
    this.#deliveries.delete(delivery);
    const tookMs = scheduler.now() - startedAt;
    if (tookMs > BUDGET_MS && this.#stalledUntil < startedAt) {
      checker.fail('budget', `${this.#name} took ${tookMs} ms over message ${message.id}`);
    }
    if (this.#deliveries.size === 0 && this.#callsInFlight > 0) {
      checker.fail('awaited', `${this.#name} replied to message ${message.id} with a call in flight`);
    }
  }

  #log(entry) {
    const world = this.#world;
    world.trace?.(`${this.#name} logs ${entry.id ?? ''} ${entry.event}: ${entry.message}`);
    world.logged(entry);
    if (entry.severity === 'ERROR' && !/Injected failure|ran out of time/.test(entry.message)) {
      world.checker.fail('error', `the engine logged: ${entry.message}`);
    }
  }

  #store() {
    const world = this.#world;
    const { store } = world;
    const commit = async (writes) => {
      if (world.strikes('write reports a false conflict')) return undefined;
      const revisions = await world.commit(writes, this.#name, this.isReleased);
      return revisions && world.strikes('write lands but reports a conflict') ? undefined : revisions;
    };
    return {
      get: (collection, ids) => this.#read(() => store.get(collection, ids)),
      query: (query) => this.#read(() => world.query(query)),
      commit: (writes) => this.#write(() => commit(writes)),
    };
  }

  #bus() {
    const { post } = this.#world;
    return {
      publish: (topic, body, attributes) => this.#write(() => post.publish(topic, body, attributes).id),
      publishLater: (body, attributes, ms) =>
        this.#write(() => post.publish('requests', body, attributes, ms).id),
    };
  }

  #compute() {
    const world = this.#world;
    const { compute, dice, scheduler } = world;
    const reads = COMPUTE_READS.map((method) => [
      method,
      (...args) => this.#call(() => compute[method](...args)),
    ]);
    const send = (write, requestId, options) => {
      const effect = () => compute.send(write, requestId, options);
      if (!world.strikes('Compute call fails and lands later')) {
        // Compute has no fencing, so nothing can stop a write that is held up for longer than a call may take.
        return this.#call(effect, { isWrite: true, isFenced: false });
      }
      world.computeFailed(options.userProject, requestId);
      world.checker.answers.lost(requestId);
      scheduler.after(dice.between(100, CALL_LIMIT_MS), effect);
      return this.#call(() => NO_ANSWER);
    };
    return { ...Object.fromEntries(reads), send };
  }

  #read(effect) {
    return this.#call(this.#world.strikes('call fails') ? fail : effect);
  }

  #write(effect) {
    const world = this.#world;
    let outcome = effect;
    if (world.strikes('call fails')) outcome = fail;
    else if (world.strikes('write lands but throws')) outcome = () => Promise.resolve(effect()).then(fail);
    else if (world.strikes('write throws and lands later')) {
      outcome = () => {
        world.scheduler.after(this.#heldUp(world.dice.between(10, CALL_LIMIT_MS)), effect);
        fail();
      };
    }
    return this.#call(outcome, { isWrite: true });
  }

  /** The way there, the effect and the way back are separate events, so that anything can come between. */
  async #call(effect, { isWrite = false, isFenced = true } = {}) {
    const world = this.#world;
    if (this.isDead) return never();
    if (isWrite && world.strikes('crash before a write')) return this.#crash();
    this.#callsInFlight++;
    const slowMs = world.strikes('slow call')
      ? this.#heldUp(world.dice.between(1000, CALL_LIMIT_MS - 100))
      : 0;
    const slowThereMs = slowMs && slowMs * world.dice.pick([0, 0.5, 1]);
    await world.scheduler.sleep(slowThereMs + this.#latencyMs(isFenced && 'stall before a call'));
    try {
      return await effect();
    } finally {
      if (isWrite && !this.isDead && world.strikes('crash after a write')) await this.#crash();
      await world.scheduler.sleep(slowMs - slowThereMs + this.#latencyMs('stall after a call'));
      if (this.isDead) await never();
      this.#callsInFlight--;
    }
  }

  #latencyMs(stall) {
    const { dice, scheduler, settings, travelMs } = this.#world;
    if (!stall || !this.#world.strikes(stall)) return dice.between(1, travelMs);
    const ms = settings.leaseMs + dice.between(-5000, 120_000);
    this.#stalledUntil = Math.max(this.#stalledUntil, scheduler.now() + ms);
    return this.#heldUp(ms);
  }

  #heldUp(ms) {
    this.#world.checker.stops.heldUp(this.#world.scheduler.now(), ms);
    return ms;
  }

  async #sleep(ms, signal) {
    await this.#world.scheduler.sleep(ms, signal);
    if (this.isDead) await never();
  }

  /** Calls that are on their way still arrive, but no code of this process runs again. */
  #crash() {
    this.isDead = true;
    this.#world.trace?.(`${this.#name} dies`);
    for (const { onFailure } of this.#deliveries) onFailure();
    return never();
  }
}

function fail() {
  throw new Error(INJECTED);
}
