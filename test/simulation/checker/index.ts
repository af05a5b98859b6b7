import { Answers } from './answers.ts';
import { checkEnd } from './ends.ts';
import { checkGap } from './gaps.ts';
import { History } from './history.ts';
import { Holds, isHold } from './holds.ts';
import { fullId, runOf } from './ids.ts';
import { Lines } from './lines.ts';
import { namesOf } from './order.ts';
import { noteRelease } from './release.ts';
import { directoryOf } from './routing.ts';
import { Setbacks } from './setbacks.ts';
import { Sizes } from './sizes.ts';
import { Stops } from './stops.ts';
import { checkTraffic } from './traffic.ts';
import { Urgency } from './urgency.ts';
import { Waiting } from './waiting.ts';
import { isDeleteByMatch, isTemporary, namedBy, plain } from './wishes.ts';
import { checkWrite } from './writes.ts';

const isOpen = ({ state }) => state === 'queued' || state === 'running';

/**
 * Keeps its own history of what was published, what Compute did and what the documents showed, and holds
 * it against the guarantees. Nothing in this folder imports from the product.
 */
export class Checker {
  violations = [];
  /** By id: the message, and all that became of it. */
  requests = new Map();
  /** Those that have changed a route and have not ended. */
  halfDone = new Set();
  /** The ids that a cancel has named. */
  cancelled = new Set();
  history = new History();
  answers = new Answers();
  setbacks = new Setbacks(this);
  sizes = new Sizes(this);
  lines = new Lines();
  urgency = new Urgency(this);
  waiting = new Waiting(this);
  holds = new Holds(this);
  deletedLocks = new Set();
  #unanswered = new Set();
  #messages = new Map();
  #byName = new Map();
  #owners = new Map();
  #arrivals = 0;

  constructor(simulator, clock, options) {
    this.simulator = simulator;
    this.clock = clock;
    this.options = options;
    this.stops = new Stops(options);
    this.lagMs = options.readLagMs ?? 0;
    simulator.onChange((change) => this.#changed(change));
  }

  /** `projects` has that of each network. */
  meet({ projects, machines }) {
    this.projects = projects;
    this.machineAt = directoryOf(machines);
  }

  /** What has happened so far is the starting point, and excuses nothing. */
  begin() {
    this.deletedLocks.clear();
    this.history.begin();
    this.waiting = new Waiting(this);
  }

  /** The platform has failed, or the release's engine is at work. */
  disturb() {
    this.waiting.isCalm = false;
  }

  /** Administrators, who have no team, own every network. */
  owns(team, network) {
    return (
      team === undefined || this.options.teams[team].allowedProjects.includes(this.projects.get(network))
    );
  }

  fail(property, detail) {
    this.violations.push({ property, detail });
  }

  /** The earliest moment whose state a read by this request may have shown. */
  firstReadOf({ firstTurnAt }) {
    return firstTurnAt - this.lagMs;
  }

  outsideEdits(record) {
    return this.history.since(this.firstReadOf(record)).filter(({ owner }) => !owner);
  }

  /** The request that started an operation. An outsider's has none. */
  ownerOf(operation) {
    return this.#owners.get(operation);
  }

  /** The requests that name, or have written to, a resource of one of these names. */
  requestsOn(names) {
    return [...new Set(names.flatMap((name) => this.#byName.get(name) ?? []))];
  }

  /** `isRefused` is set for a message that is not valid or not allowed, or whose id belongs to another request. */
  requestPublished(body, message, { isRefused = false } = {}) {
    this.#messages.set(message.id, message);
    const { team } = message;
    const inFull = (id) => id && fullId(team, id);
    const holder = this.requests.get(inFull(body.id));
    if (holder && !isRefused) return void holder.copies.push(this.clock.now());

    const request = plain({ ...body, request: inFull(body.request), after: body.after?.map(inFull) });
    const record = {
      id: inFull(holder ? message.id : body.id),
      team,
      message: body,
      request,
      isRefused,
      isReuse: holder !== undefined,
      within: message.attributes.hold,
      names: isRefused ? [] : namedBy(request),
      copies: [this.clock.now()],
      reuses: [],
      writes: [],
      refusals: [],
      operations: [],
      changes: [],
      byRelease: new Set(),
    };
    holder?.reuses.push(record);
    this.requests.set(record.id, record);
    this.#unanswered.add(record);
    this.#index(record, record.names);
    if (isDeleteByMatch(request)) this.#index(record, [`range ${request.network} ${request.destRange}`]);
    if (request.action === 'request.cancel') this.cancelled.add(request.request);
  }

  /** The queue has answered the push of a message with success. */
  acknowledged({ id, data, publishTime, team }) {
    if (this.#messages.has(id))
      this.holds.acknowledged(fullId(team, JSON.parse(data).id), Date.parse(publishTime));
  }

  lockDeleted(network) {
    this.disturb();
    this.deletedLocks.add(network);
    this.setbacks.lockDeleted(network);
  }

  /** Takes the documents of one commit. `isByRelease` tells which engine wrote them. */
  stored(documents, isByRelease) {
    this.simulator.catchUp();
    const now = this.clock.now();
    this.waiting.isMixed ||= Boolean(isByRelease);
    for (const document of documents) {
      const record = this.requests.get(document.id);
      if (isByRelease) noteRelease(record, document);
      record.arrival ??= ++this.#arrivals;
      record.arrivedAt ??= now;
      // Of a message that was published twice, the copy that arrives first counts.
      const { publishTime, attributes } = this.#messages.get(document.messageId);
      record.publishedAt = Date.parse(publishTime);
      record.sequence = Number(attributes.sequence);
      record.order = document.order;
      if (document.state === 'running') record.firstTurnAt ??= now;
      const { request: target } = record.request;
      if (target && target === runOf(target)) this.stops.see(target, document, now);
      if (record.end && outcomeOf(record.end) !== outcomeOf(document)) {
        this.fail(
          'result',
          `${record.id} was stored as ${outcomeOf(record.end)}, then as ${outcomeOf(document)}`,
        );
      }
      this.setbacks.stored(document);
      this.urgency.stored(document);
      this.holds.stored(record, document);
      this.#checkTimeout(record, document);
      if (record.end || isOpen(document)) continue;
      record.end = document;
      this.halfDone.delete(record);
      checkEnd(this, record);
    }
    this.waiting.stored(documents, now);
  }

  resultPublished(text) {
    const result = JSON.parse(text);
    const record = this.requests.get(fullId(result.team, result.id));
    if (!record?.end || outcomeOf(record.end) !== outcomeOf(result)) {
      return this.fail('result', `the published result of ${result.id} is not the stored one`);
    }
    record.result ??= text;
    this.#unanswered.delete(record);
    if (record.result !== text)
      this.fail('result', `${result.id} has two results: ${record.result} and ${text}`);
  }

  hasEveryResult() {
    return this.#unanswered.size === 0;
  }

  /** Makes a call to Compute, and looks at what comes of it. `id` is that of the request whose call it is, if any. */
  watchCall(id, call) {
    const record = this.requests.get(id);
    const requestId = /\?requestId=([^&]+)/.exec(call.url)?.[1];
    const reply = requestId ? this.#watchWrite(record, call, requestId) : this.simulator.handle(call);
    if (record) this.answers.watch(record, call, requestId, reply, this.clock.now());
    return reply;
  }

  #watchWrite(record, call, requestId) {
    const { simulator } = this;
    const { id } = record;
    const known = simulator.operations.length;
    const { collisions, busyRefusals } = simulator;
    const reply = simulator.handle(call);
    // Compute refuses the second of two conflicting operations, so an overlap shows as that refusal.
    if (simulator.collisions > collisions && !this.#mayHaveLostLock(record)) {
      this.fail('overlap', `a write of ${id} met a running operation of ours`);
    }
    const isBusy = simulator.busyRefusals > busyRefusals;
    const operation = isBusy ? undefined : simulator.operations[known];
    this.setbacks.wrote(id, call, { requestId, isBusy, operation });
    if (operation) {
      this.#owners.set(operation.name, record);
      checkWrite(this, record, operation);
      this.holds.wrote(record, operation);
      record.operations.push(operation);
      this.#index(record, namesOf(operation));
    }
    return reply;
  }

  /** Once faults have stopped and nothing is left to happen. */
  atRest(locks, { hadFaults }) {
    this.simulator.catchUp();
    for (const { id, end } of this.#unanswered)
      this.fail('ends', `${id} ${end ? 'has no published result' : 'never ended'}`);
    for (const { id, data } of locks) {
      if (Object.keys(data.holders ?? {}).length > 0) this.fail('locks', `${id} is still held`);
    }
    const errors = [...this.requests.values()].map(({ end }) => end?.error?.message ?? '');
    const made = new Set(this.history.changes.filter(({ owner }) => owner).map(({ after }) => after));
    for (const { name } of this.history.now
      .routes()
      .filter((route) => isTemporary(route) && made.has(route))) {
      if (!errors.some((message) => message.includes(name)))
        this.fail('temporary', `${name} is left, and no error names it`);
    }
    const { peersConflict, busyLingerMs } = this.options;
    if (!hadFaults && !peersConflict && !busyLingerMs && this.simulator.busyRefusals > 0) {
      this.fail('busy', 'Compute said busy with no fault and no outsider');
    }
  }

  /** A swap may go on for a while after it has decided to time out, so this looks at the first document that says so. */
  #checkTimeout(record, document) {
    if (isHold(record) || record.isOutOfTime || (document.ending ?? document).error?.code !== 'timed_out')
      return;
    record.isOutOfTime = true;
    const objection = this.setbacks.objectionTo(record);
    if (objection) this.fail('own work', `${record.id} timed out, but ${objection}`);
  }

  #index(record, names) {
    for (const name of names) this.#byName.set(name, [...this.requestsOn([name]), record]);
  }

  #mayHaveLostLock({ request }) {
    const { network, peerNetwork, action } = request;
    const namesAll = network && (peerNetwork || action.startsWith('route.'));
    return namesAll
      ? this.deletedLocks.has(network) || this.deletedLocks.has(peerNetwork)
      : this.deletedLocks.size > 0;
  }

  #changed(told) {
    const owner = this.#owners.get(told.operation);
    const change = this.history.add(told, owner);
    if (!change || !owner) return;
    owner.changes.push(change);
    if (change.kind !== 'route') return;
    this.halfDone.add(owner);
    checkTraffic(this, change);
    if (owner.request.replace && !change.after) checkGap(this, owner, change);
  }
}

function outcomeOf({ state, changed, error, operations }) {
  return `${state} (changed ${changed}, ${error?.code ?? 'no error'}, ${operations.length} operations)`;
}
