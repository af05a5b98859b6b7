import { z } from 'zod';
import { errorText } from '../../error-text.ts';
import type { NetworkPath } from '../../model/requests.ts';
import { TEAM_NAME } from '../../model/team-ids.ts';
import { quote } from '../../quote.ts';
import { parseAllowList, type Policy } from './policy.ts';
import { isProjectNumber, NETWORK, pathOf, readReference } from '../parse/references.ts';

export interface Team extends Policy {
  /** Networks of others, which the team may join and leave by itself. */
  hubs: NetworkPath[];
}

export type Teams = Record<string, Team>;

/** Not `teams[name]`: a team may be called `constructor`. */
export function teamNamed(teams: Teams | undefined, name: string): Team | undefined {
  return teams && Object.hasOwn(teams, name) ? teams[name] : undefined;
}

const list = z.array(z.string()).default([]);
const TEAMS = z.record(
  z.string(),
  z.strictObject({ allowedProjects: list, allowedPeerProjects: list, hubs: list }),
);

function readProjects(entries: string[]): string[] {
  const joined = entries.find((entry) => entry.includes(','));
  if (joined !== undefined) throw new Error(`${quote(joined)} is more than one project.`);
  return parseAllowList(entries.join());
}

function readHub(text: string): NetworkPath {
  const hub = readReference(NETWORK, text);
  if ('fault' in hub || hub.project === undefined || isProjectNumber(hub.project))
    throw new Error(`The hub ${quote(text)} is not PROJECT/NETWORK, with the project's id.`);
  return pathOf(NETWORK, { ...hub, project: hub.project });
}

/** Reads the value of `VPCQ_TEAMS`. Throws if it is malformed. */
export function parseTeams(json: string): Teams {
  const value: unknown = JSON.parse(json);
  const parsed = TEAMS.safeParse(value);
  if (!parsed.success) throw new Error(z.prettifyError(parsed.error).replace(/\s+/g, ' '));
  // Not those of `parsed`, which drops `__proto__` in silence.
  const odd = Object.keys(value as object).find((name) => !TEAM_NAME.test(name));
  if (odd !== undefined) throw new Error(`${quote(odd)} is not a team's name, such as shop.`);
  const entries = Object.entries(parsed.data).map(([name, given]): [string, Team] => {
    try {
      const allowedProjects = readProjects(given.allowedProjects);
      const allowedPeerProjects = readProjects(given.allowedPeerProjects);
      return [name, { allowedProjects, allowedPeerProjects, hubs: given.hubs.map(readHub) }];
    } catch (cause) {
      throw new Error(`In team ${name}: ${errorText(cause)}`, { cause });
    }
  });
  return Object.fromEntries(entries);
}
