/** How the commands name an operation that the queue did not start. All of it is Compute's text, and not yet safe. */
import type { Outsider } from '../shared/engine/stored/documents.ts';
import { shortName } from '../shared/model/paths.ts';

export function userOf({ user }: Outsider): string {
  return user ?? 'an unknown user';
}

/** `addPeering on acme/core by ann@example.com` */
function workOf(outsider: Outsider): string {
  const { type, target } = outsider;
  return `${type} ${target.includes('/routes/') ? 'of route' : 'on'} ${shortName(target)} by ${userOf(outsider)}`;
}

/** In UTC, like every other time that the commands show. Compute gives Pacific time. */
function startOf({ startedAt }: Outsider): string {
  const ms = Date.parse(startedAt);
  return Number.isNaN(ms) ? 'at an unknown time' : new Date(ms).toISOString();
}

export function describeOutsider(outsider: Outsider): string {
  return `${workOf(outsider)} (${outsider.operation}), started ${startOf(outsider)}`;
}

/** Gives a function that tells of each outsider once, however many requests wait for it. */
export function outsiderNotices(say: (sentence: string) => void): (outsider?: Outsider) => void {
  const told = new Set<string>();
  return (outsider) => {
    if (!outsider || told.has(outsider.operation)) return;
    told.add(outsider.operation);
    say(`An outsider is in the way: ${describeOutsider(outsider)}.`);
  };
}
