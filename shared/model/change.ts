import type { NetworkPath } from './requests.ts';
import { kindOfWrite, type ResourceKind, type Write } from './write.ts';

export type Value = string | number | boolean | string[];
/** Under the names that a request gives them. */
export type Fields = Record<string, Value | undefined>;

/** What happens to one route, or one side of a peering. */
export interface ResourceChange {
  /** `ask-to-delete`: a CONSENSUS peering stays until its peer asks too. `cancel-delete` takes that back. */
  effect: 'create' | 'update' | 'replace' | 'delete' | 'ask-to-delete' | 'cancel-delete';
  kind: ResourceKind;
  network: NetworkPath;
  name: string;
  before?: Fields;
  after?: Fields;
}

/** Compute cannot update a route. */
const EFFECT_ON_EXISTING: Record<ResourceKind, ResourceChange['effect']> = {
  peering: 'update',
  route: 'replace',
};

/** Folds the writes to one resource into one change, from its first state to its last. */
export function foldWrite(
  changes: Map<string, ResourceChange>,
  write: Write,
  states: { before?: Fields; after?: Fields },
): void {
  const { method, network, name } = write;
  const key = `${network} ${name}`;
  const { before } = changes.get(key) ?? states;
  const { after } = states;
  const kind = kindOfWrite(write);

  let effect = EFFECT_ON_EXISTING[kind];
  if (!before) effect = 'create';
  else if (!after) effect = 'delete';
  else if (method === 'requestRemovePeering') effect = 'ask-to-delete';
  else if (method === 'cancelRequestRemovePeering') effect = 'cancel-delete';
  changes.set(key, { effect, kind, network, name, before, after });
}
