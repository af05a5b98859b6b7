import type { Resource, Warning } from '../../model/result.ts';
import type { Facts, HistoryEntry } from './facts.ts';

// Firestore refuses a document of over 1 MiB, and a request that cannot be saved would keep its locks for good.
// So all that grows in a document, and is only for people, is cut short here. What decisions rest on cannot be
// cut: `model/step.ts` fails a request that would need too much of that.

/** In bytes. An error has room for all the problems of an invalid request. */
const TEXT = { entry: 1024, compute: 4096, error: 32 * 1024 };
const RESOURCES_BYTES = 64 * 1024;
const HISTORY = { first: 10, latest: 50 };
const WARNINGS = { first: 20, latest: 20 };
/** Beyond one for each write that was made. */
const OPERATIONS = { first: 10, latest: 90 };

const GAP = ' [...] ';
const TRUNCATED = 'TRUNCATED';

/** Drops the middle, since the start of a message names the attempt, and its end gives the cause. */
export function clipped<T extends { message: string }>(value: T, kind: keyof typeof TEXT): T {
  if (Buffer.byteLength(value.message) <= TEXT[kind]) return value;
  const bytes = Buffer.from(value.message);
  const half = Math.floor((TEXT[kind] - GAP.length) / 2);
  const start = String(bytes.subarray(0, half)).replace(/\ufffd+$/, '');
  const end = String(bytes.subarray(-half)).replace(/^\ufffd+/, '');
  return { ...value, message: start + GAP + end };
}

function bothEnds<T>(list: T[], { first, latest }: typeof HISTORY): T[] {
  return list.length > first + latest ? [...list.slice(0, first), ...list.slice(-latest)] : list;
}

function isNoteOn(field: keyof Facts, { code, message }: Warning): boolean {
  return code === TRUNCATED && message.startsWith(field);
}

/** The warnings with one that says what a field of the result is cut to, or with none if it is whole. */
function noting(warnings: Warning[], field: keyof Facts, kept?: string): Warning[] {
  const others = warnings.filter((warning) => !isNoteOn(field, warning));
  return kept === undefined
    ? others
    : [...others, { code: TRUNCATED, message: `${field} lists only ${kept}.` }];
}

export function historyWith(history: HistoryEntry[], entry: HistoryEntry): HistoryEntry[] {
  return bothEnds([...history, clipped(entry, 'entry')], HISTORY);
}

export function warningsWith(warnings: Warning[], added: Warning[]): Warning[] {
  const all = [...warnings, ...added.map(({ code, message }) => clipped({ code, message }, 'entry'))];
  const distinct = [...new Map(all.map((each) => [`${each.code} ${each.message}`, each])).values()];
  const ordinary = distinct.filter(({ code }) => code !== TRUNCATED);
  const kept = bothEnds(ordinary, WARNINGS);
  if (kept === ordinary) return distinct;
  const notes = distinct.filter(({ code }) => code === TRUNCATED);
  return noting([...kept, ...notes], 'warnings', 'the first and the latest');
}

export function withOperation(
  { operations, warnings, made }: Facts,
  name: string,
): Pick<Facts, 'operations' | 'warnings'> {
  const all = [...new Set([...operations, name])];
  const kept = bothEnds(all, { ...OPERATIONS, latest: OPERATIONS.latest + made.length });
  if (kept === all) return { operations: all, warnings };
  return { operations: kept, warnings: noting(warnings, 'operations', 'the first and the latest') };
}

/** Only a delete by range can have more than two, which are the routes that it has yet to delete. */
export function withResources({ warnings }: Facts, all: Resource[]): Pick<Facts, 'resources' | 'warnings'> {
  let bytes = 0;
  const isOver = (resource: Resource): boolean =>
    (bytes += Buffer.byteLength(JSON.stringify(resource))) > RESOURCES_BYTES;
  const count = all.length > 2 ? all.findIndex(isOver) : -1;
  if (count < 0) return { resources: all, warnings: noting(warnings, 'resources') };
  return {
    resources: all.slice(0, count),
    warnings: noting(warnings, 'resources', `${count} of ${all.length}`),
  };
}
