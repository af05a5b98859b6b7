import { withoutUndefined, type Defaults } from '../parse/draft.ts';
import { MAX_MESSAGE_BYTES } from '../limits.ts';
import { decodeText, type LineProblem } from '../parse/text.ts';
import { Unreadable } from '../parse/tree.ts';
import { readDocuments } from './documents.ts';
import type { ManifestEntry, Report } from './entry.ts';
import { sparingFinalState } from './final-state.ts';
import { foreignText, foreignTree } from './foreign.ts';
import { readTree } from './formats.ts';
import { assignIds } from './ids.ts';
import { MAX_MANIFEST_BYTES, MAX_PROBLEMS } from './limits.ts';
import { managedNote } from './listed-routes.ts';
import { orderEntries } from './order.ts';
import { mergePairs } from './pairs.ts';
import { Reading } from './reading.ts';
import { fitsInMessage } from './run.ts';
import { passingUrgencyOn } from './urgency.ts';

export { destroyEntries } from './destroy.ts';
export { forRun } from './run.ts';
export { MAX_MANIFEST_BYTES };
export type { ManifestEntry };

export interface Manifest {
  /** The one that the file itself names. */
  project?: string;
  /** In the order of the file, except that each comes after those that it waits for. */
  entries: ManifestEntry[];
  /** Sentences about what was left out. */
  notes?: string[];
}

export type ManifestProblem = LineProblem;
export type ParsedManifest = ({ ok: true } & Manifest) | { ok: false; problems: ManifestProblem[] };

function readManifest(data: Uint8Array, defaults: Defaults, report: Report): Manifest {
  if (data.length > MAX_MANIFEST_BYTES) {
    throw new Unreadable(`is larger than ${MAX_MANIFEST_BYTES / 2 ** 20} MiB. Split it.`);
  }
  const text = decodeText(data);
  if (typeof text !== 'string') throw new Unreadable(text.message, text.line);
  const tree = readTree(text, report);
  const foreign = foreignTree(tree);
  if (foreign) throw new Unreadable(foreign.message, foreign.line);
  // An empty file is more likely a command that failed than a wish to do nothing.
  if (tree.roots.every((root) => root === null)) throw new Unreadable('is empty.');
  for (const { line, message } of tree.repeatedKeys) report(line, message);

  const reading = new Reading(tree, defaults, report);
  const project = readDocuments(reading);
  const named = assignIds(mergePairs(reading.written, report), reading.givenIds, report);
  const entries = passingUrgencyOn(orderEntries(named, report));
  for (const { line } of entries.filter((entry) => !fitsInMessage(entry))) {
    report(line, `This request is too large for a message, which holds ${MAX_MESSAGE_BYTES / 1024} KiB.`);
  }
  const notes = reading.managedRoutes > 0 ? [managedNote(reading.managedRoutes)] : undefined;
  return withoutUndefined({ project, entries: sparingFinalState(entries), notes });
}

/** Reads and checks a whole manifest in YAML, JSON or JSON Lines. Never throws. */
export function parseManifest(data: Uint8Array, defaults: Defaults = {}): ParsedManifest {
  // By line and message, since a fault in a hub or an anchor is met once for each use.
  const problems = new Map<string, ManifestProblem>();
  const note: Report = (line, message) =>
    problems.set(`${line ?? ''} ${message}`, withoutUndefined({ line, message }));
  const report: Report = (line, message) => {
    if (problems.size >= MAX_PROBLEMS) throw new Unreadable(`has more problems than these ${MAX_PROBLEMS}.`);
    note(line, message);
  };
  try {
    const manifest = readManifest(data, defaults, report);
    if (problems.size === 0) return { ok: true, ...manifest };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    note(error.problem.line, `The manifest ${error.message}`);
  }
  // Text is searched only once it has failed as a manifest, since a description may quote anything.
  const text = data.length <= MAX_MANIFEST_BYTES ? decodeText(data) : undefined;
  const foreign = typeof text === 'string' ? foreignText(text) : undefined;
  if (foreign) return { ok: false, problems: [{ message: `The manifest ${foreign.message}` }] };
  const lineOf = ({ line }: ManifestProblem): number => line ?? Number.MAX_SAFE_INTEGER;
  return { ok: false, problems: [...problems.values()].sort((a, b) => lineOf(a) - lineOf(b)) };
}
