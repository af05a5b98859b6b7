import { errorText } from '../../error-text.ts';
import { projectOf } from '../../model/paths.ts';
import { isListed } from '../../request/rights/policy.ts';
import { teamNamed, type Teams } from '../../request/rights/teams.ts';
import type { Ports } from '../ports/index.ts';
import type { Settings } from '../settings.ts';
import {
  attempt,
  BUILD_AGAIN,
  saveFinding,
  saveSweep,
  type Arrival,
  type Findings,
  type Part,
  type Verdict,
} from './findings.ts';
import { checkupMessage, type Checkup } from './message.ts';
import { RightsSurvey } from './rights.ts';

const DELAY_MS = 1000;

/**
 * The functions' half of `vpcq doctor`. Nothing here rejects or logs an error: the doctor reports what is
 * broken and asks again by itself, so a checkup is never delivered again and sets off no alert.
 */
export class Examiner {
  readonly #ports: Ports;
  readonly #teams: Teams;
  readonly #rights: RightsSurvey;

  constructor(ports: Ports, settings: Settings) {
    this.#ports = ports;
    this.#teams = settings.teams ?? {};
    this.#rights = new RightsSurvey(ports, settings.policy.allowedProjects);
  }

  /** Only the doctor's own message leads to others, one through each link, so a checkup cannot multiply. */
  async atSubmit(checkup: Checkup, team: string | undefined): Promise<void> {
    const { delayed, sentAs } = checkup;
    if (sentAs !== undefined) {
      if (teamNamed(this.#teams, sentAs))
        await this.#save(checkup, `team.${sentAs}`, { ...this.#arrival(), team });
      return;
    }
    if (delayed) {
      // Cloud Tasks never publishes to a team's topic.
      if (team === undefined) await this.#save(checkup, 'delayed', this.#arrival());
      return;
    }
    const { bus } = this.#ports;
    const toPoll = (): Promise<unknown> => bus.publish('operations', ...checkupMessage(checkup));
    const later = (): Promise<void> =>
      bus.publishLater(...checkupMessage({ ...checkup, delayed: true }), DELAY_MS);
    await Promise.all([
      this.#save(checkup, 'submit', { ...this.#arrival(), team, teams: Object.keys(this.#teams) }),
      this.#save(checkup, 'operations', attempt(toPoll, 'The queue published to it.', BUILD_AGAIN)),
      this.#save(checkup, 'task', attempt(later, 'The queue created a task.', BUILD_AGAIN)),
      this.#save(checkup, 'results', this.#mayPublish('results')),
      this.#save(checkup, 'nudges', this.#mayPublish('requests')),
      this.#save(checkup, 'rights', this.#rightsFor(team)),
    ]);
  }

  atPoll(checkup: Checkup): Promise<void> {
    return this.#save(checkup, 'poll', this.#arrival());
  }

  /** A queue that is not deployed has no schedule that could stop, and so records nothing. */
  async noteSweep(): Promise<void> {
    const { store, clock, platform } = this.#ports;
    if (platform) await saveSweep(store, new Date(clock.now())).catch((error: unknown) => this.#warn(error));
  }

  /** A team hears only of the projects that its requests can change. */
  async #rightsFor(name: string | undefined): Promise<Findings['rights']> {
    if (name === undefined) return this.#rights.take();
    const team = teamNamed(this.#teams, name);
    if (!team) return [];
    const own = [...team.allowedProjects, ...team.hubs.map(projectOf)];
    const overlaps = (entry: string): boolean =>
      isListed(entry, own) || own.some((project) => isListed(project, [entry]));
    return (await this.#rights.take()).filter(({ project }) => overlaps(project));
  }

  #arrival(): Arrival {
    return { at: new Date(this.#ports.clock.now()), version: this.#ports.platform?.version };
  }

  /** Only asks, since subscribers take every message on the results topic for a result. */
  async #mayPublish(topic: 'requests' | 'results'): Promise<Verdict> {
    const answer = await this.#ports.platform?.mayPublish(topic);
    if (!answer) return { outcome: 'skipped', message: 'This queue is not deployed, so it needs no rights.' };
    if (!answer.ok) return { outcome: 'skipped', message: `Pub/Sub did not tell (${answer.error.message}).` };
    if (answer.value) return { outcome: 'passed', message: `The queue may publish to the ${topic} topic.` };
    const message = `The ${topic} topic does not exist, or the queue lacks roles/pubsub.publisher on it. ${BUILD_AGAIN}`;
    return { outcome: 'failed', message, mayChange: true };
  }

  async #save<P extends Part>(
    checkup: Checkup,
    part: P,
    finding: Findings[P] | Promise<Findings[P]>,
  ): Promise<void> {
    const { store, clock } = this.#ports;
    try {
      await saveFinding<P>(store, checkup, part, await finding, clock.now());
    } catch (error) {
      this.#warn(error);
    }
  }

  #warn(error: unknown): void {
    const message = `A finding for vpcq doctor was not stored. ${errorText(error)}`;
    this.#ports.log({ severity: 'WARNING', event: 'checkup', message });
  }
}
