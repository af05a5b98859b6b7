import { DEFAULT_LEASE_SECONDS, DEFAULT_SETTLE_SECONDS, type Settings } from '../engine/settings.ts';
import { TEAM_NAME } from '../model/team-ids.ts';
import { parseAllowList } from '../request/rights/policy.ts';
import { parseTeams, type Teams } from '../request/rights/teams.ts';
import { parseEmulatorHost, parseEndpoint } from './endpoint.ts';

/** The functions do not start without these. The command needs none of them. */
export const REQUIRED_VARIABLES = [
  'GOOGLE_CLOUD_PROJECT',
  'VPCQ_ALLOWED_PROJECTS',
  'VPCQ_TASKS_QUEUE',
  'VPCQ_TASKS_SERVICE_ACCOUNT',
] as const;

export interface TasksConfig {
  queue: string;
  serviceAccount: string;
  endpoint?: string;
}

export interface CommandConfig {
  project?: string;
  prefix: string;
  database: string;
  /** Whose topic a client publishes to. */
  team?: string;
  computeEndpoint?: string;
  tasks?: TasksConfig;
  /** Without `VPCQ_ALLOWED_PROJECTS`, its policy allows every project. */
  settings: Settings;
}

export interface FunctionConfig extends CommandConfig {
  project: string;
  tasks: TasksConfig;
}

export class ConfigError extends Error {
  override name = 'ConfigError';
  /** A sentence for each variable at fault. */
  readonly problems: string[];

  constructor(problems: string[]) {
    super(problems.join(' '));
    this.problems = problems;
  }
}

type Environment = Record<string, string | undefined>;
type Parser<T> = (text: string) => T;

const matching =
  (pattern: RegExp, expected: string): Parser<string> =>
  (text) => {
    if (!pattern.test(text)) throw new Error(`must be ${expected}`);
    return text;
  };

const seconds =
  (least: number, most: number): Parser<number> =>
  (text) => {
    const value = /^\d+(\.\d+)?$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new Error(`must be a number of seconds from ${least} to ${most}`);
  };

const checkedBy =
  (check: Parser<unknown>): Parser<string> =>
  (text) => {
    check(text);
    return text;
  };

function allowList(text: string): string[] {
  try {
    const projects = parseAllowList(text);
    if (projects.length === 0) throw new Error('it names none');
    return projects;
  } catch (cause) {
    const detail = (cause as Error).message.replace(/\.$/, '');
    throw new Error(`must be a comma-separated list of projects: ${detail}`, { cause });
  }
}

function teams(text: string): Teams {
  try {
    return parseTeams(text);
  } catch (cause) {
    const detail = (cause as Error).message.replace(/\.$/, '');
    throw new Error(`must be a JSON object of teams: ${detail}`, { cause });
  }
}

const PARSERS = {
  GOOGLE_CLOUD_PROJECT: matching(/^([a-z0-9][a-z0-9.-]*:)?[a-z0-9][a-z0-9-]*$/, 'a project id'),
  VPCQ_ALLOWED_PROJECTS: allowList,
  VPCQ_ALLOWED_PEER_PROJECTS: allowList,
  VPCQ_TEAMS: teams,
  VPCQ_TEAM: matching(
    TEAM_NAME,
    "a team's name: a lower-case letter, then up to 29 of those, digits and hyphens",
  ),
  VPCQ_TASKS_QUEUE: matching(
    /^projects\/[a-z0-9][a-z0-9.:-]*\/locations\/[a-z0-9-]+\/queues\/[A-Za-z0-9-]{1,100}$/,
    "a queue's full name, projects/PROJECT/locations/REGION/queues/QUEUE",
  ),
  VPCQ_TASKS_SERVICE_ACCOUNT: matching(/^[\w.+-]+@[\w.-]+$/, "a service account's email address"),
  VPCQ_PREFIX: matching(
    /^(?!goog)[A-Za-z][\w.~-]{0,199}$/,
    'a letter followed by letters, digits and ._~-, and must not start with "goog"',
  ),
  VPCQ_DATABASE: matching(
    /^(\(default\)|[a-z][a-z0-9-]{2,61}[a-z0-9])$/,
    '"(default)" or a database id of 4 to 63 lower-case letters, digits and hyphens',
  ),
  VPCQ_LEASE_SECONDS: seconds(1, 86_400),
  VPCQ_SETTLE_SECONDS: seconds(0, 3_600),
  VPCQ_COMPUTE_ENDPOINT: checkedBy(parseEndpoint),
  VPCQ_TASKS_ENDPOINT: checkedBy(parseEndpoint),
  FIRESTORE_EMULATOR_HOST: checkedBy(parseEmulatorHost),
  PUBSUB_EMULATOR_HOST: checkedBy(parseEmulatorHost),
};

type Variable = keyof typeof PARSERS;
type Values = { [Name in Variable]?: ReturnType<(typeof PARSERS)[Name]> };

export const VARIABLES = Object.keys(PARSERS) as Variable[];

/** Throws a `ConfigError` that names every variable that is missing or malformed. */
export function readFunctionConfig(env: Environment = process.env): FunctionConfig {
  return readConfig(env, REQUIRED_VARIABLES) as FunctionConfig;
}

/** Nothing is required, but a variable that is set and malformed is still a `ConfigError`. */
export function readCommandConfig(env: Environment = process.env): CommandConfig {
  return readConfig(env, []);
}

function readConfig(env: Environment, required: readonly Variable[]): CommandConfig {
  const values: Values = {};
  const problems: string[] = [];
  for (const name of VARIABLES) {
    // Terraform and shells give an optional variable as empty rather than leaving it out.
    const text = env[name]?.trim();
    try {
      if (text) Object.assign(values, { [name]: PARSERS[name](text) });
      else if (required.includes(name)) problems.push(`${name} is not set.`);
    } catch (error) {
      problems.push(`${name} (${quote(text ?? '')}) ${(error as Error).message}.`);
    }
  }
  problems.push(...disagreements(values));
  if (problems.length > 0) throw new ConfigError(problems);
  return configOf(values);
}

/** The message ends up in logs, so a URL's password is left out. */
function quote(text: string): string {
  return JSON.stringify(text.replace(/\/\/[^/]*@/, '//…@'));
}

function disagreements(values: Values): string[] {
  // Otherwise the first sign would be a failed retry, on the first day that a network is busy.
  const queueProject = /^projects\/([a-z][a-z0-9-]*)\//.exec(values.VPCQ_TASKS_QUEUE ?? '')?.[1];
  const accountProject = /@([a-z0-9-]+)\.iam\.gserviceaccount\.com$/.exec(
    values.VPCQ_TASKS_SERVICE_ACCOUNT ?? '',
  )?.[1];
  const isStandIn = values.VPCQ_TASKS_ENDPOINT?.startsWith('http:');
  if (isStandIn || !queueProject || !accountProject || queueProject === accountProject) return [];
  return [
    `VPCQ_TASKS_SERVICE_ACCOUNT belongs to project ${accountProject}, but Cloud Tasks needs an account ` +
      `in the project of VPCQ_TASKS_QUEUE, ${queueProject}.`,
  ];
}

function configOf(values: Values): CommandConfig {
  const {
    GOOGLE_CLOUD_PROJECT: project,
    VPCQ_TASKS_QUEUE: queue,
    VPCQ_TASKS_SERVICE_ACCOUNT: serviceAccount,
  } = values;
  return {
    project,
    prefix: values.VPCQ_PREFIX ?? 'vpcq',
    database: values.VPCQ_DATABASE ?? '(default)',
    ...(values.VPCQ_TEAM && { team: values.VPCQ_TEAM }),
    computeEndpoint: values.VPCQ_COMPUTE_ENDPOINT,
    tasks:
      queue && serviceAccount ? { queue, serviceAccount, endpoint: values.VPCQ_TASKS_ENDPOINT } : undefined,
    settings: {
      project,
      policy: {
        allowedProjects: values.VPCQ_ALLOWED_PROJECTS ?? ['*'],
        allowedPeerProjects: values.VPCQ_ALLOWED_PEER_PROJECTS ?? [],
      },
      ...(values.VPCQ_TEAMS && { teams: values.VPCQ_TEAMS }),
      leaseMs: Math.round((values.VPCQ_LEASE_SECONDS ?? DEFAULT_LEASE_SECONDS) * 1000),
      settleMs: Math.round((values.VPCQ_SETTLE_SECONDS ?? DEFAULT_SETTLE_SECONDS) * 1000),
    },
  };
}
