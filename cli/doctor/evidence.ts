import type { Connection } from '../../shared/client/connection.ts';
import {
  attempt,
  BUILD_AGAIN,
  faultOf,
  readFindings,
  type Found,
  type Verdict,
} from '../../shared/engine/checkup/findings.ts';
import { checkupMessage } from '../../shared/engine/checkup/message.ts';
import type { Answer } from '../../shared/engine/ports/compute.ts';
import type { Clock, Topic } from '../../shared/engine/ports/index.ts';
import type { Query } from '../../shared/engine/ports/store.ts';
import { queries } from '../../shared/engine/stored/queries.ts';

const READ_EVERY_MS = 500;
const ASK_EVERY_MS = 10_000;
const RETRY_EVERY_MS = 3000;

export const QUERY_NAMES = Object.keys(queries) as (keyof typeof queries)[];

export function requestsTopic(team: string | undefined): Topic {
  return team === undefined ? 'requests' : `requests-${team}`;
}

/** The way to the queue that is examined. */
export interface Patient extends Omit<Connection, 'close'> {
  /** Whose topic the caller publishes to. */
  team?: string;
  /** `vpcq dev` has no dead-letter topic. */
  hasDeadLetterTopic?: () => Promise<Answer<boolean>>;
}

/** All that is known so far. What is absent has not answered yet. */
export interface Evidence {
  requests?: Verdict;
  deadLetters?: Verdict;
  database?: Verdict;
  indexes: Partial<Record<keyof typeof queries, Verdict>>;
  /** How publishing to each team's topic went. */
  teams: Map<string, Verdict>;
  found: Found;
  /** By this machine's clock. */
  firstHeard: { submit?: number; poll?: number };
}

/** Tries every link side by side and over again, until it is stopped, so that no link waits for a dead one. */
export class Gatherer {
  readonly evidence: Evidence = { indexes: {}, teams: new Map(), found: {}, firstHeard: {} };
  readonly #patient: Patient;
  readonly #clock: Clock;
  readonly #id: string;
  readonly #stopping = new AbortController();

  constructor(patient: Patient, clock: Clock, id: string) {
    this.#patient = patient;
    this.#clock = clock;
    this.#id = id;
  }

  /** `needsAnswer` tells whether the functions should be asked again. */
  start(needsAnswer: () => boolean): void {
    let round = 0;
    void this.#repeat(ASK_EVERY_MS, async () => {
      if (round === 0 || needsAnswer()) await this.#ask(round++);
      return true;
    });
    if (this.#patient.team === undefined) void this.#askAsTeams();
    void this.#repeat(READ_EVERY_MS, () => this.#read());
    void this.#repeat(RETRY_EVERY_MS, () => this.#tryQueries());
    void this.#lookForDeadLetterTopic();
  }

  stop(): void {
    this.#stopping.abort();
  }

  async #repeat(pauseMs: number, step: () => Promise<boolean>): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted && (await step())) await this.#clock.sleep(pauseMs, signal);
  }

  async #ask(round: number): Promise<void> {
    const verdict = await attempt(
      () =>
        this.#patient.bus.publish(
          requestsTopic(this.#patient.team),
          ...checkupMessage({ id: this.#id, round }),
        ),
      'You may publish to it.',
      "Check --project and VPCQ_PREFIX, and that you are among the deployment's publishers.",
    );
    if (this.evidence.requests?.outcome !== 'passed') this.evidence.requests = verdict;
  }

  /** Only `submit` knows the teams. */
  async #askAsTeams(): Promise<void> {
    const { found, teams } = this.evidence;
    await this.#repeat(READ_EVERY_MS, () => Promise.resolve(!found.submit));
    await this.#repeat(ASK_EVERY_MS, async () => {
      const open = this.#awaitedTeams();
      await Promise.all(open.map(async (team) => teams.set(team, await this.#askAs(team))));
      return true;
    });
  }

  #awaitedTeams(): string[] {
    const { found, teams } = this.evidence;
    if (this.#patient.team !== undefined) return [];
    const isAwaited = (team: string): boolean =>
      !found[`team.${team}`] && teams.get(team)?.outcome !== 'skipped';
    return found.submit?.teams.filter(isAwaited) ?? [];
  }

  async #askAs(team: string): Promise<Verdict> {
    const message = checkupMessage({ id: this.#id, round: 0, sentAs: team });
    const sent = this.#patient.bus.publish(requestsTopic(team), ...message);
    if ((await sent.catch(faultOf)) !== 'permission') return attempt(() => sent, 'It was sent.', BUILD_AGAIN);
    const advice = `One of its publishers can run "vpcq doctor --team ${team}".`;
    return { outcome: 'skipped', message: `You may not publish to this team's topic. ${advice}` };
  }

  async #read(): Promise<boolean> {
    const { evidence } = this;
    evidence.database = await attempt(
      async () => {
        // What was found is kept, in case another checkup writes over it.
        Object.assign(
          evidence.found,
          await readFindings(this.#patient.store, this.#id, this.#awaitedTeams()),
        );
      },
      'You may read it.',
      "Check --project and VPCQ_DATABASE, and that you are among the deployment's publishers.",
    );
    for (const name of ['submit', 'poll'] as const) {
      if (evidence.found[name]) evidence.firstHeard[name] ??= this.#clock.now();
    }
    return true;
  }

  async #tryQueries(): Promise<boolean> {
    const { indexes } = this.evidence;
    const open = (): typeof QUERY_NAMES =>
      QUERY_NAMES.filter((name) => !indexes[name] || indexes[name].mayChange);
    await Promise.all(
      open().map(async (name) => {
        const run = (): Promise<unknown> => this.#patient.store.query(sampleOf(name));
        indexes[name] = await attempt(run, 'Its query runs.', 'Run the doctor again.');
      }),
    );
    return open().length > 0;
  }

  async #lookForDeadLetterTopic(): Promise<void> {
    this.evidence.deadLetters = deadLetterVerdict(await this.#patient.hasDeadLetterTopic?.());
  }
}

/** Firestore picks an index by the shape of a query, whatever its values. */
function sampleOf(name: keyof typeof queries): Query {
  const make = queries[name] as (...args: unknown[]) => Query;
  const page = { limit: 1 };
  return make.length === 1 ? make(page) : make(['checkup'], page);
}

function deadLetterVerdict(answer: Answer<boolean> | undefined): Verdict {
  if (!answer) return { outcome: 'skipped', message: 'This queue is not deployed, so it has none.' };
  if (answer.ok) {
    return answer.value
      ? { outcome: 'passed', message: 'It exists.' }
      : { outcome: 'failed', message: `The dead-letter topic does not exist. ${BUILD_AGAIN}` };
  }
  const { status, message } = answer.error;
  const why = status === 403 ? 'You need pubsub.topics.get to see it' : 'Pub/Sub did not tell';
  return { outcome: 'skipped', message: `${why} (${message}).` };
}
