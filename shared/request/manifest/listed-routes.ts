/** Routes as Compute lists them, and so as `gcloud compute routes list` prints them in JSON or YAML. */
import { SYSTEM_HOPS } from '../parse/keys.ts';
import { valueOf, type Item } from './reading.ts';

type Fields = Pick<Item, 'fields'>;

/** Only Compute's own marks count: a request that forgot its action may have been meant as a delete. */
export function isListedRoute(item: Fields): boolean {
  if (valueOf(item, 'action') !== undefined) return false;
  const link = valueOf(item, 'selfLink');
  const hasRouteLink = typeof link === 'string' && link.includes('/global/routes/');
  return hasRouteLink || valueOf(item, 'kind') === 'compute#route';
}

export function isManaged(item: Fields): boolean {
  const isStatic = (valueOf(item, 'routeType') ?? 'STATIC') === 'STATIC';
  return !isStatic || SYSTEM_HOPS.some((hop) => valueOf(item, hop) !== undefined);
}

export function managedNote(count: number): string {
  return `Left out ${count} ${count === 1 ? 'route' : 'routes'} that Compute manages.`;
}
