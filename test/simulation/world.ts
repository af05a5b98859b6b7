import { restCompute } from '../../shared/memory/rest-compute.ts';
import { MemoryStore } from '../../shared/memory/store.ts';
import { Simulator } from '../../simulator/index.ts';
import { Checker } from './checker/index.ts';
import { createDice } from './dice.ts';
import { drawFaults, drawModes } from './faults.ts';
import { pathsOf } from './paths.ts';
import { Post } from './post.ts';
import { Scheduler } from './scheduler.ts';
import { scheduleOutsiders, troubleCompute } from './trouble.ts';
import { drawWorkload, seedCompute } from './workload.ts';

const NETWORKS = ['core', 'shop', 'blog', 'lake'];
const SWEEP_MS = 60_000;
const GIVE_UP_MS = 3 * 3_600_000;
const MAX_EVENTS = 50_000;

/** Everything that one seed decides, and the run that follows from it. */
export class World {
  scheduler = new Scheduler();
  store = new MemoryStore();
  #counts;
  #faultsStopMs;
  #networks;
  #workload;

  /** Adds what happens to `counts`, and tells `print` of every event if it is given. */
  constructor(seed, counts, print?) {
    const { scheduler } = this;
    const dice = (this.dice = createDice(seed));
    this.#counts = counts;
    this.trace =
      print && ((text) => print(`${(scheduler.elapsedMs / 1000).toFixed(3).padStart(9)}  ${text}`));
    this.faults = drawFaults(dice);
    this.#faultsStopMs = dice.pick([20_000, 90_000, 240_000]);
    this.#networks = NETWORKS.slice(0, dice.between(2, 4));
    this.#workload = drawWorkload(dice, this.#networks);
    this.settings = {
      project: 'acme',
      policy: { allowedProjects: ['*'], allowedPeerProjects: [] },
      leaseMs: dice.pick([150_000, 150_000, 30_000, 10_000]),
      settleMs: dice.pick([30_000, 8000]),
    };

    const { names, options } = drawModes(dice);
    for (const name of names) this.#count(name);
    const { operationMs } = this.#workload;
    this.simulator = new Simulator({ clock: scheduler, seed, anyNextHop: true, operationMs, ...options });
    this.checker = new Checker(this.simulator, scheduler, { ...options, ...this.settings });
    this.trace?.(JSON.stringify({ ...this.settings, ...options, faults: [...this.faults.keys()] }));
    if (this.trace) this.simulator.onChange((change) => this.trace(describeChange(change)));
    seedCompute(dice, this.simulator, this.#networks);
    this.checker.begin();

    this.compute = restCompute((call) => this.#callCompute(call), scheduler);
    this.post = new Post(this, dice.between(1, 3));
  }

  /** Gives the violations, each as `{property, detail}`. */
  async run() {
    const { scheduler, checker } = this;
    const { sends } = this.#workload;
    const lastSendMs = Math.max(...sends.map(({ at }) => at));
    for (const { at, request } of sends) {
      scheduler.after(at, () => {
        checker.requestPublished(request);
        this.post.publish('requests', request);
      });
    }
    troubleCompute(this);
    scheduleOutsiders(this, this.#networks, Math.min(this.#faultsStopMs, lastSendMs + 15_000));

    const sweep = () => {
      const isOver = scheduler.elapsedMs > lastSendMs && checker.hasEveryResult();
      if (isOver || scheduler.elapsedMs > GIVE_UP_MS) return;
      this.post.publish('operations', { sweep: true });
      scheduler.after(SWEEP_MS, sweep);
    };
    scheduler.after(this.dice.between(0, SWEEP_MS), sweep);

    const isBroken = () => checker.violations.length > 0;
    const cameToRest = await scheduler.run(MAX_EVENTS, isBroken);
    if (!cameToRest) checker.fail('ends', `still at work after ${MAX_EVENTS} events`);
    if (!isBroken()) checker.atRest(this.store.all('locks'), { hadFaults: this.faults.size > 0 });
    return checker.violations;
  }

  /** Whether this fault happens now. */
  strikes(fault) {
    const chance = this.faults.get(fault);
    if (!chance || this.scheduler.elapsedMs > this.#faultsStopMs || !this.dice.chance(Math.min(chance, 0.75)))
      return false;
    this.#count(fault);
    this.trace?.(`FAULT: ${fault}`);
    return true;
  }

  logged(entry) {
    for (const path of pathsOf(entry)) this.#count(path);
  }

  async commit(writes, writer) {
    const revisions = await this.store.commit(writes);
    const documents = writes.filter(({ collection }) => collection === 'requests').map(({ data }) => data);
    this.trace?.(
      `${writer} ${revisions ? 'stores' : 'fails to store'} ${documents.map(describeDocument).join('; ')}`,
    );
    if (revisions) this.checker.stored(documents);
    return revisions;
  }

  #callCompute(call) {
    const handle = () => this.simulator.handle(call);
    const id = call.headers?.['x-goog-user-project'].replace('billed-', '');
    const reply = call.url.includes('?requestId=') ? this.checker.watchWrite(id, handle) : handle();
    if (this.trace) {
      const show = (outcome) =>
        this.trace(`${id} ${call.method} ${call.url.replace(/.*global\//, '')}: ${outcome}`);
      reply.then(
        ({ status, body }) => show(`${status} ${body.error?.message ?? body.status ?? ''}`),
        () => show('no answer'),
      );
    }
    return reply;
  }

  #count(name) {
    this.#counts[name] = (this.#counts[name] ?? 0) + 1;
  }
}

function describeDocument({ id, state, waiting, call, made, unconfirmed, ending }) {
  return `${id} ${state} ${JSON.stringify({ waiting: waiting?.reason, call: call?.requestId, made, unconfirmed, ending: ending?.state })}`;
}

function describeChange({ kind, name, network, after, operation }) {
  const content = after
    ? [after.state, after.destRange, after.nextHopIp, after.priority, after.updateStrategy]
    : ['gone'];
  return `CHANGE${operation ? '' : ' from outside'}: ${kind} ${name} on ${network.split('/').at(-1)}: ${content.filter(Boolean).join(' ')}`;
}
