import type { HistoryEntry, RequestDocument } from '../../shared/engine/stored/documents.ts';
import { historyOf } from '../../shared/engine/stored/releases.ts';
import type { NetworkPath } from '../../shared/model/requests.ts';

/** `held`: the request has its networks, and is reading or between two operations. */
export type SpanKind = 'waiting' | 'held' | 'operation' | 'refused' | 'retry' | 'settle';

export interface Span {
  kind: SpanKind;
  start: number;
  end: number;
  message: string;
  /** Of an operation: the network that it was sent to. */
  network?: NetworkPath;
}

export interface Period {
  start: number;
  end: number;
}

/** From the first publication to the last event. Never empty, so that it can be divided by. */
export function periodOf(documents: RequestDocument[]): Period {
  if (documents.length === 0) return { start: 0, end: 1 };
  const start = documents.reduce(
    (first, { publishedAt }) => Math.min(first, publishedAt.getTime()),
    Infinity,
  );
  const end = documents.reduce(
    (last, { history }) => history.reduce((latest, { at }) => Math.max(latest, at.getTime()), last),
    start + 1,
  );
  return { start, end };
}

function kindAfter({ event }: HistoryEntry, before: SpanKind): SpanKind | undefined {
  switch (event) {
    case 'granted':
    case 'done':
      return 'held';
    case 'sent':
      return 'operation';
    case 'retry':
      // A failed look at an operation does not stop the operation.
      return before === 'operation' ? undefined : 'retry';
    case 'settle':
      return 'settle';
    case 'released':
      // One that is parked still waits for its next try, and the reason is worth more than "in line".
      return before === 'retry' ? undefined : 'waiting';
    default:
      return undefined;
  }
}

/** What a request was doing at each moment. One that has not ended is still at it at the period's end. */
export function spansOf(document: RequestDocument, period: Period): Span[] {
  const end = document.finishedAt?.getTime() ?? period.end;
  let span: Span = { kind: 'waiting', start: document.publishedAt.getTime(), end, message: 'In line' };
  const spans = [span];
  for (const entry of historyOf(document)) {
    const kind = kindAfter(entry, span.kind);
    if (kind === undefined) continue;
    // The entries come from several machines, whose clocks differ.
    span.end = Math.max(span.start, entry.at.getTime());
    if (entry.failed) {
      Object.assign(span, { kind: 'refused', message: `${span.message}. ${entry.message}` });
    }
    span = {
      kind,
      start: span.end,
      end: Math.max(span.end, end),
      message: entry.message,
      network: entry.write?.network,
    };
    spans.push(span);
  }
  // Compute may refuse a call at once, so that no operation shows where the request failed.
  if (document.error && !spans.some(({ kind }) => kind === 'refused'))
    spans.push({ kind: 'refused', start: end, end, message: document.error.message });
  return spans.filter(({ kind, start, end }) => end > start || (kind !== 'waiting' && kind !== 'held'));
}

export function timeIn(spans: Span[], kind: SpanKind): number {
  return spans.reduce((sum, span) => sum + (span.kind === kind ? span.end - span.start : 0), 0);
}

export function retriesOf({ history }: RequestDocument): number {
  return history.filter(({ event }) => event === 'retry').length;
}
