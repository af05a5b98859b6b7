import type { RequestDocument } from '../../shared/engine/stored/documents.ts';
import { subjectOf } from '../../shared/model/actions.ts';
import { nameOf } from '../../shared/model/paths.ts';
import type { NetworkPath } from '../../shared/model/requests.ts';
import { spansOf, type Period, type Span } from './spans.ts';
import { namedNetworks } from './wording.ts';

/** From the least to the most worth seeing, where several fall on one spot. */
export const BAR_KINDS = ['held', 'settle', 'peer', 'route', 'peering', 'retry', 'refused'] as const;
/** `peer`: the operation runs on the other network of a peering, and holds this one too. */
export type BarKind = (typeof BAR_KINDS)[number];

export interface Bar extends Period {
  kind: BarKind;
  /** The route, or the network at the other end. */
  label: string;
  message: string;
}

export interface Lane {
  network: NetworkPath;
  requests: number;
  hasFailure: boolean;
  bars: Bar[];
  waits: Period[];
}

function barKind({ kind, network: target }: Span, document: RequestDocument, network: NetworkPath): BarKind {
  if (kind !== 'operation') return kind === 'waiting' ? 'held' : kind;
  switch (subjectOf(document.action)) {
    case 'route':
      return 'route';
    case 'peering':
      return target === network ? 'peering' : 'peer';
    // These start no operation, or none that this release can name.
    case 'network':
    case 'request':
    case undefined:
      return 'held';
  }
}

function labelOn(network: NetworkPath, document: RequestDocument): string {
  const { request } = document;
  if (request?.action === 'route.create') return request.name;
  if (request?.action === 'route.delete')
    return request.name === undefined ? request.destRange : nameOf(request.name);
  return nameOf(namedNetworks(document).find((other) => other !== network) ?? '');
}

/** One lane for each network, the busiest first. */
export function lanesOf(documents: RequestDocument[], period: Period): Lane[] {
  const lanes = new Map<NetworkPath, Lane>();
  for (const document of documents) {
    const spans = spansOf(document, period);
    for (const network of namedNetworks(document)) {
      const lane = lanes.get(network) ?? { network, requests: 0, hasFailure: false, bars: [], waits: [] };
      lanes.set(network, lane);
      lane.requests++;
      lane.hasFailure ||= document.state === 'failed';
      const label = labelOn(network, document);
      for (const span of spans) {
        if (span.kind === 'waiting') lane.waits.push(span);
        else lane.bars.push({ ...span, kind: barKind(span, document, network), label });
      }
    }
  }
  const firstBar = ({ bars }: Lane): number => bars[0]?.start ?? period.end;
  for (const lane of lanes.values()) lane.bars.sort((a, b) => a.start - b.start || a.end - b.end);
  return [...lanes.values()].sort((a, b) => b.requests - a.requests || firstBar(a) - firstBar(b));
}

function columnsOf({ start, end }: Period, period: Period, columns: number): [first: number, last: number] {
  const position = (time: number): number => ((time - period.start) / (period.end - period.start)) * columns;
  const first = Math.min(columns - 1, Math.max(0, Math.round(position(start))));
  return [first, Math.min(columns - 1, Math.max(first, Math.round(position(end)) - 1))];
}

/** The lane in equal slices of time, each with what is most worth seeing in it. */
export function slicesOf({ bars }: Lane, period: Period, columns: number): (BarKind | undefined)[] {
  const slices = new Array<BarKind | undefined>(columns).fill(undefined);
  for (const kind of BAR_KINDS) {
    for (const bar of bars.filter((each) => each.kind === kind)) {
      const [first, last] = columnsOf(bar, period, columns);
      slices.fill(kind, first, last + 1);
    }
  }
  return slices;
}

/** How many requests wait in the middle of each of equal slices of time. */
export function depthsOf({ waits }: Lane, period: Period, columns: number): number[] {
  const steps = new Array<number>(columns + 1).fill(0);
  const step = (time: number, by: number): void => {
    const position = Math.round(((time - period.start) / (period.end - period.start)) * columns);
    const column = Math.min(columns, Math.max(0, position));
    steps[column] = (steps[column] ?? 0) + by;
  };
  for (const { start, end } of waits) {
    step(start, 1);
    step(end, -1);
  }
  let depth = 0;
  return steps.slice(0, columns).map((by) => (depth += by));
}

/** Neighbours that are equal, as one. `to` is exclusive. */
export function runsOf<Value>(values: Value[]): { value: Value; from: number; to: number }[] {
  const runs: { value: Value; from: number; to: number }[] = [];
  values.forEach((value, index) => {
    const last = runs.at(-1);
    if (last && last.value === value) last.to++;
    else runs.push({ value, from: index, to: index + 1 });
  });
  return runs;
}
