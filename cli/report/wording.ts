import type { RequestDocument } from '../../shared/engine/stored/documents.ts';
import { nameOf, networkOfLock, projectOf, shortName } from '../../shared/model/paths.ts';
import type { NetworkPath } from '../../shared/model/requests.ts';

/** Names a network or a route. */
export type Namer = (path: string) => string;

/** Without the peers that it only had to lock, on which it changes nothing. */
export function namedNetworks({ locks, peerLocks = [] }: RequestDocument): NetworkPath[] {
  return locks.filter((lock) => !peerLocks.includes(lock)).map(networkOfLock);
}

/** The project that the whole run is in, if there is one. Names then go without it. */
export function homeOf(documents: RequestDocument[]): string | undefined {
  const [home, another] = new Set(documents.flatMap(namedNetworks).map(projectOf));
  return another === undefined ? home : undefined;
}

export function namerFor(home: string | undefined): Namer {
  return (path) => (projectOf(path) === home ? nameOf(path) : shortName(path));
}

export function figure(count: number): string {
  return count.toLocaleString('en-US');
}

export function clipped(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
