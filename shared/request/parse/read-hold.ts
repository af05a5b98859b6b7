import { DEFAULT_HOLD_SECONDS, type Hold } from '../../model/requests.ts';
import type { HOLD_SHAPE } from './actions.ts';
import type { Draft } from './draft.ts';
import { NETWORK, readReference } from './references.ts';

export function readHold(draft: Draft<typeof HOLD_SHAPE>): Hold | undefined {
  const { networks: given, max = DEFAULT_HOLD_SECONDS, urgent } = draft.values;
  if (given === undefined) return undefined;
  if (given.length === 0) draft.refuse('networks', 'networks is empty. Name at least one network.');
  const paths = given.map((text) => {
    const reference = readReference(NETWORK, text);
    return 'fault' in reference ? undefined : draft.path('networks', NETWORK, reference);
  });
  if (paths.includes(undefined)) return undefined;
  const networks = [...new Set(paths.filter((path) => path !== undefined))].sort();
  return { action: 'network.hold', networks, max, ...(urgent && { urgent }), ...draft.common() };
}
