import { restCompute } from '../../shared/memory/rest-compute.ts';
import { MemoryStore } from '../../shared/memory/store.ts';
import { Simulator } from '../../simulator/index.ts';
import { fullId } from './checker/ids.ts';
import { Checker } from './checker/index.ts';
import { createDice } from './dice.ts';
import { PLATFORM_FAULTS } from './faults.ts';
import { handOvers, pathsOf } from './paths.ts';
import { Post } from './post.ts';
import { Scheduler } from './scheduler.ts';
import { HUB, projectOf, TEAMS } from './topology.ts';
import { describeChange, describeDocument } from './trace.ts';
import { scheduleOutsiders, troubleCompute } from './trouble.ts';

const SWEEP_MS = 60_000;
const TEAM_RIGHTS = Object.fromEntries(
  TEAMS.map((team) => [
    team,
    {
      allowedProjects: [`acme-${team}`, 'billed-*'],
      allowedPeerProjects: [],
      hubs: [`projects/acme/global/networks/${HUB}`],
    },
  ]),
);

/** Everything that one seed decides, and the run that follows from it. A story says what is there and what is sent. */
export class World {
  scheduler = new Scheduler();
  store = new MemoryStore();
  /** The story has started an operation past the queue, as the sender of a hold may, which can keep a network busy. */
  hasOutsiderWorked = false;
  #story;
  #counts;
  #faultsStopAt = -Infinity;
  /** Each request has a `userProject` of its own, which tells whose a call is. */
  #projectsById = new Map();
  #idsByProject = new Map();
  #sequence = 0;

  /** Adds what happens to `counts`, and tells `print` of every event. With `ReleasedEngine`, it is a mixed world. */
  constructor(Story, seed, { counts, print, ReleasedEngine }) {
    const { scheduler } = this;
    const dice = (this.dice = createDice(seed));
    this.#counts = counts;
    this.ReleasedEngine = ReleasedEngine;
    this.trace =
      print && ((text) => print(`${(scheduler.elapsedMs / 1000).toFixed(3).padStart(9)}  ${text}`));
    const story = (this.#story = new Story(dice, seed));
    this.faults = story.faults;
    this.operationMs = story.operationMs;
    /** The longest that a call takes to get there, and again to get back. */
    this.travelMs = story.travelMs ?? 40;
    this.settings = {
      project: 'acme',
      policy: { allowedProjects: ['acme', 'acme-*', 'billed-*'], allowedPeerProjects: ['partner'] },
      teams: TEAM_RIGHTS,
      leaseMs: dice.pick([150_000, 150_000, 30_000, 10_000]),
      settleMs: dice.pick([30_000, 8000]),
    };

    for (const name of story.modes.names) this.count(name);
    const quotas = { ...story.modes.options.quotas, staticRoutesPerNetwork: story.routeQuota };
    const options = { ...story.modes.options, quotas, operationMs: story.operationMs };
    this.simulator = new Simulator({ clock: scheduler, seed, ...options });
    this.trace?.(JSON.stringify({ ...this.settings, ...options, faults: [...this.faults.keys()] }));
    if (this.trace) this.simulator.onChange((change) => describeChange(change).forEach(this.trace));
    this.checker = new Checker(this.simulator, scheduler, {
      ...options,
      ...this.settings,
      travelMs: this.travelMs,
      hasFaults: this.faults.size > 0,
    });
    const projects = new Map(story.networks.map((network) => [network, projectOf(network)]));
    this.checker.meet({ projects, machines: story.build(this.simulator) });
    this.checker.begin();

    this.compute = restCompute((call) => this.#callCompute(call), scheduler);
    this.post = new Post(this, story.instances ?? dice.between(1, 3));
  }

  /** Gives the violations, each as `{property, detail}`. */
  async run() {
    const { scheduler, checker } = this;
    const { limits } = this.#story;
    troubleCompute(this);
    let isTold = false;
    this.#story.play(this).then(
      () => (isTold = true),
      (error) => checker.fail('error', `the story broke off: ${error.stack}`),
    );

    const sweep = () => {
      if (isTold && checker.hasEveryResult()) return;
      this.post.publish('operations', { sweep: true });
      scheduler.after(SWEEP_MS, sweep);
    };
    scheduler.after(this.dice.between(0, SWEEP_MS), sweep);

    const isBroken = () => checker.violations.length > 0;
    const cameToRest = await scheduler.run(
      limits.events,
      () => isBroken() || scheduler.elapsedMs > limits.ms,
    );
    if (!cameToRest) checker.fail('ends', `still at work after ${limits.events} events`);
    if (!isBroken()) this.checkAtRest();
    if (!isBroken() && !isTold) checker.fail('ends', `still at work after ${limits.ms} ms`);
    for (const path of handOvers(checker.requests.values())) this.count(path);
    return checker.violations;
  }

  checkAtRest() {
    this.checker.atRest(this.store.all('locks'), {
      hadFaults: this.faults.size > 0 || this.hasOutsiderWorked,
    });
  }

  /**
   * Publishes a request as a sender would, and gives the checker's record of its id. One of a batch has a `sequence`,
   * as the client gives it. `within` is a hold's id. Without `team`, the sender is an administrator.
   */
  send(
    request,
    { isRefused = false, isInBatch = false, inRounds = false, within = undefined, team = undefined } = {},
  ) {
    const { action } = request;
    const id = fullId(team, request.id);
    if (!this.#projectsById.has(id)) this.#projectsById.set(id, `billed-${this.#projectsById.size}`);
    const userProject = this.#projectsById.get(id);
    this.#idsByProject.set(userProject, id);
    const body = action === 'request.cancel' ? request : { ...request, userProject };
    const attributes = {
      ...(isInBatch && { sequence: `${++this.#sequence}` }),
      ...(inRounds && { rounds: 'true' }),
      ...(within && { hold: fullId(team, within) }),
    };
    const message = this.post.publish(team ? `requests-${team}` : 'requests', body, attributes);
    this.checker.requestPublished(body, message, { isRefused });
    return this.checker.requests.get(id);
  }

  /** Lets the seed's faults strike for a while, and outsiders for at most `outsidersMs` of it. Gives that while. */
  beginFaults(outsidersMs) {
    const ms = this.dice.pick([20_000, 90_000, 240_000]);
    this.#faultsStopAt = this.scheduler.now() + ms;
    this.post.losesEveryNudge = this.strikes('every nudge lost');
    scheduleOutsiders(this, this.#story, Math.min(ms, outsidersMs));
    return ms;
  }

  /** Whether this fault happens now. */
  strikes(fault) {
    if (this.scheduler.now() > this.#faultsStopAt) return false;
    const chance = this.faults.get(fault);
    if (!chance || !this.dice.chance(Math.min(chance, 0.75))) return false;
    this.count(fault);
    if (fault in PLATFORM_FAULTS) this.checker.disturb();
    this.trace?.(`FAULT: ${fault}`);
    return true;
  }

  /** Tells the checker that a fault has struck a call to Compute. */
  computeFailed(userProject, requestId) {
    this.checker.setbacks.computeFailed(this.#idsByProject.get(userProject), requestId);
  }

  logged(entry) {
    for (const path of pathsOf(entry)) this.count(path);
  }

  count(name, times = 1) {
    this.#counts[name] = (this.#counts[name] ?? 0) + times;
  }

  async commit(writes, writer, isReleased) {
    this.checker.sizes.commit(writes);
    const revisions = await this.store.commit(writes);
    const documents = writes.filter(({ collection }) => collection === 'requests').map(({ data }) => data);
    this.trace?.(
      `${writer} ${revisions ? 'stores' : 'fails to store'} ${documents.map(describeDocument).join('; ')}`,
    );
    if (!revisions) return undefined;
    this.checker.stored(documents, isReleased);
    return revisions;
  }

  async query(query) {
    const found = await this.store.query(query);
    const ids = found.map(({ id }) => id);
    this.checker.waiting.found(ids, this.scheduler.now());
    return found;
  }

  #callCompute(call) {
    const id = this.#idsByProject.get(call.headers?.['x-goog-user-project']);
    const reply = this.checker.watchCall(id, call);
    if (this.trace) {
      const show = (outcome) =>
        this.trace(`${id ?? 'the command'} ${call.method} ${call.url.replace(/.*global\//, '')}: ${outcome}`);
      reply.then(
        ({ status, body }) => show(`${status} ${body.error?.message ?? body.status ?? ''}`),
        () => show('no answer'),
      );
    }
    return reply;
  }
}
