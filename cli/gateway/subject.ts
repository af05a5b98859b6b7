import { projectOf, routePath } from '../../shared/request/paths.ts';
import type { Change } from '../../shared/request/types.ts';

/** What Compute's operation would name as its target: the route, or the peering's own network. */
export function targetPath(request: Change): string {
  if (request.action === 'route.create') return routePath(projectOf(request.network), request.name);
  if (request.action === 'route.delete') return request.name ?? request.network;
  return request.network;
}

/** The same for all writes to one route, or to one side of a peering. */
export function resourceKey(request: Change): string {
  const target = targetPath(request);
  return request.action.startsWith('route.') ? target : `${target} ${request.name ?? ''}`;
}

export function operationType(request: Change): string {
  switch (request.action) {
    case 'peering.create':
      return 'addPeering';
    case 'peering.update':
      return 'updatePeering';
    case 'peering.delete':
      return request.stage === 'ASK' ? 'requestRemovePeering' : 'removePeering';
    case 'route.create':
      return 'insert';
    case 'route.delete':
      return 'delete';
  }
}
