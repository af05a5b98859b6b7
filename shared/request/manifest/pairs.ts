/** A pair that a manifest names twice becomes one request. */
import { isPeeringRequest } from '../../model/actions.ts';
import { shortName } from '../../model/paths.ts';
import { mirrored, PEERING_OPTIONS } from '../../model/peering/options.ts';
import type { NetworkPath, PeeringCreate } from '../../model/requests.ts';
import { withoutUndefined } from '../parse/draft.ts';
import { MAX_LABELS } from '../limits.ts';
import { quote } from '../../quote.ts';
import type { Report, Written } from './entry.ts';

type Pair = Written<PeeringCreate>;

const MUST_AGREE = ['name', 'peerName', ...PEERING_OPTIONS, 'userProject', 'strict'] as const;

function seenFrom(network: NetworkPath, request: PeeringCreate): PeeringCreate {
  if (request.network === network) return request;
  const unset = Object.fromEntries(PEERING_OPTIONS.map((option) => [option, undefined]));
  const names = { network, peerNetwork: request.network, name: request.peerName, peerName: request.name };
  return withoutUndefined({ ...request, ...names, ...unset, ...mirrored(request) });
}

function disagreements(kept: PeeringCreate, other: PeeringCreate): string[] {
  const differ = (subject: string, here: unknown, there: unknown): string[] =>
    here === undefined || there === undefined || here === there
      ? []
      : [`${subject} is ${quote(here)} here and ${quote(there)} there`];
  const keptLabels = new Map(Object.entries(kept.labels));
  // Taking over the option of a single side would set its mirror on the other side, which nobody asked for.
  const lopsided = PEERING_OPTIONS.filter(
    (option) =>
      kept.bothSides && !other.bothSides && other[option] !== undefined && kept[option] === undefined,
  );
  const labelCount = Object.keys({ ...kept.labels, ...other.labels }).length;
  return [
    ...MUST_AGREE.flatMap((field) => differ(field, other[field], kept[field])),
    ...Object.entries(other.labels).flatMap(([key, label]) =>
      differ(`label ${key}`, label, keptLabels.get(key)),
    ),
    ...lopsided.map((option) => `${option} is set here for one side, but not there for both`),
    ...(labelCount > MAX_LABELS ? [`together they have more than ${MAX_LABELS} labels`] : []),
  ];
}

/** Folds `repeat` into `kept`, or reports why it cannot be. What one leaves out, the other may say. */
function merge(kept: Pair, repeat: Pair, report: Report): void {
  const { request } = kept;
  const other = seenFrom(request.network, repeat.request);
  const faults = disagreements(request, other);
  kept.ids.push(...repeat.ids);
  if (faults.length > 0) {
    const pair = `${shortName(request.network)} and ${shortName(request.peerNetwork)}`;
    const seen = `As ${shortName(request.network)} sees it, ${faults.join('; ')}`;
    return report(repeat.line, `${pair} are also peered on line ${kept.line}. ${seen}. Make them agree.`);
  }
  const labels = Object.entries({ ...request.labels, ...other.labels }).sort(([a], [b]) => (a < b ? -1 : 1));
  kept.request = {
    ...other,
    ...request,
    after: [...new Set([...request.after, ...other.after])].sort(),
    timeout: Math.max(request.timeout, other.timeout),
    labels: Object.fromEntries(labels),
  };
}

/**
 * The creates of each pair. One that follows an update or a delete of the pair, or that waits for an
 * earlier create, is a later step and no repeat, so it starts a new group.
 */
function groupsOf(written: Written[]): Pair[][] {
  const groups: Pair[][] = [];
  const open = new Map<string, { group: Pair[]; ids: Set<string> }>();
  const changesByName = new Map<NetworkPath, number>();
  for (const item of written) {
    const { request, ids } = item;
    if (!isPeeringRequest(request)) continue;
    const { network, peerNetwork, after } = request;
    if (peerNetwork === undefined) {
      // It may mean any peering of its network.
      changesByName.set(network, (changesByName.get(network) ?? 0) + 1);
      continue;
    }
    const key = [network, peerNetwork]
      .sort()
      .map((end) => `${end} ${changesByName.get(end) ?? 0}`)
      .join(' ');
    let current = open.get(key);
    if (!isPair(item)) {
      open.delete(key);
      continue;
    }
    if (!current || after.some((id) => current?.ids.has(id))) {
      current = { group: [], ids: new Set() };
      open.set(key, current);
      groups.push(current.group);
    }
    current.group.push(item);
    for (const { id } of ids) current.ids.add(id);
  }
  return groups;
}

function isPair(item: Written): item is Pair {
  return item.request.action === 'peering.create';
}

export function mergePairs(written: Written[], report: Report): Written[] {
  const merged = new Set<Written>();
  for (const group of groupsOf(written).filter(({ length }) => length > 1)) {
    // Two-sided ones first: each covers the whole pair. Without one, opposite sides stay two requests.
    const kept: Pair[] = [];
    for (const pair of group.toSorted((a, b) => Number(b.request.bothSides) - Number(a.request.bothSides))) {
      const same = kept.find(({ request }) => request.bothSides || request.network === pair.request.network);
      if (same) {
        merge(same, pair, report);
        merged.add(pair);
      } else {
        kept.push(pair);
      }
    }
  }
  return written.filter((item) => !merged.has(item));
}
