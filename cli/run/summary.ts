import { warningsOfInactive } from '../../shared/model/peering/inactive.ts';
import type { ErrorCode, PeeringResource, Warning } from '../../shared/model/result.ts';
import { withoutRun } from '../describe.ts';
import { colors, counted, duration, indented, safe } from '../terminal.ts';
import { mayNotKnowUrgent, URGENT_ADVICE } from '../urgent.ts';
import type { ArrivedItem } from './progress.ts';
import { tally } from './wording.ts';

const MAX_GROUPS = 20;
const MAX_NAMED = 3;

/** Sending these again as they are can succeed, once their cause is gone. */
const RETRYABLE: ErrorCode[] = ['not_found', 'permission_denied', 'quota_exceeded', 'timed_out', 'rejected'];

export interface SummaryOptions {
  simulated?: boolean;
  /** Set if the queue outlives the command: the flags that name it, with a leading space. */
  queueFlags?: string;
}

interface Group extends Warning {
  items: ArrivedItem[];
}

/** Requests that share a message are listed together. */
function grouped(items: ArrivedItem[], notesOf: (item: ArrivedItem) => Warning[]): Group[] {
  const groups = new Map<string, Group>();
  for (const item of items) {
    for (const { code, message } of notesOf(item)) {
      const group = groups.get(message) ?? { code, message, items: [] };
      group.items.push(item);
      groups.set(message, group);
    }
  }
  return [...groups.values()];
}

function warningsOf({ document }: ArrivedItem): Warning[] {
  if (document.warnings.length > 0 || document.state !== 'succeeded') return document.warnings;
  // The first release's functions add no such warning themselves.
  return warningsOfInactive(document.resources);
}

/** A side that was INACTIVE when it was made is no concern if the run went on to make the other. */
function withoutAnsweredSides(items: ArrivedItem[]): ArrivedItem[] {
  const sidesOf = ({ document }: ArrivedItem): PeeringResource[] =>
    document.resources.filter((resource) => resource.kind === 'peering');
  const active = new Set(
    items
      .flatMap(sidesOf)
      .flatMap((side) => (side.state === 'ACTIVE' ? `${side.peerNetwork} ${side.network}` : [])),
  );
  return items.filter(
    (item) =>
      !sidesOf(item).some(
        (side) => side.state === 'INACTIVE' && active.has(`${side.network} ${side.peerNetwork}`),
      ),
  );
}

function section(mark: string, groups: Group[], noun: string): string[] {
  const lines = groups
    .slice(0, MAX_GROUPS)
    .flatMap(({ code, message, items }) => [
      '',
      ...items
        .slice(0, MAX_NAMED)
        .map(
          ({ label, subject, source }) =>
            `${mark} ${colors.bold(label)}: ${subject}${source ? ` (${source})` : ''}`,
        ),
      ...(items.length > MAX_NAMED ? [`${mark} and ${items.length - MAX_NAMED} more`] : []),
      indented(safe(`${code}: ${withoutRun(message)}`), 4),
    ]);
  const hidden = new Set(groups.slice(MAX_GROUPS).flatMap(({ items }) => items)).size;
  if (hidden === 0) return lines;
  return [...lines, '', `${mark} ${counted(hidden, `more ${noun}`)}: --json and --report give them all.`];
}

function elapsedMs(items: ArrivedItem[]): number {
  let [first, last] = [Infinity, 0];
  for (const { document } of items) {
    first = Math.min(first, document.publishedAt.getTime());
    last = Math.max(last, (document.finishedAt ?? document.publishedAt).getTime());
  }
  return last - first;
}

/** The close of a run: each warning and failure, the totals, and what to do next. */
export function summaryOf(items: ArrivedItem[], { simulated, queueFlags }: SummaryOptions): string[] {
  const failures = grouped(items, ({ document: { error } }) => (error ? [error] : []));
  // Causes before their consequences.
  failures.sort((a, b) => Number(a.code === 'dependency_failed') - Number(b.code === 'dependency_failed'));
  const documents = items.map(({ document }) => document);
  const unsuccessful = documents.filter(({ state }) => state !== 'succeeded').length;
  const verdict =
    unsuccessful === 0
      ? colors.green('Done:')
      : colors.red(`${unsuccessful} of ${counted(items.length, 'request')} did not succeed:`);
  const time = `${duration(elapsedMs(items))}${simulated ? ' of simulated time' : ''}`;

  const lines = [
    ...section(colors.yellow('!'), grouped(withoutAnsweredSides(items), warningsOf), 'warning'),
    ...section(colors.red('✗'), failures, 'failure'),
    '',
    `${colors.bold(verdict)} ${tally(documents)}, in ${time}.`,
  ];
  if (items.some(({ urgent, document }) => urgent && mayNotKnowUrgent(document))) {
    lines.push(indented(URGENT_ADVICE, 0));
  }
  if (failures.length > 0 && items.some(({ source }) => source)) {
    lines.push(indented('Correct the cause and run this again. What is already true is left alone.', 0));
  }
  const retryable = documents.find(({ error }) => error && RETRYABLE.includes(error.code));
  if (retryable && queueFlags !== undefined) {
    lines.push(`To send one request again: vpcq retry${queueFlags} ${safe(retryable.id)}`);
  }
  return lines;
}
