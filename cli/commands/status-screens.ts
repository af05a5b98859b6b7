import type { Status } from '../../shared/client/status.ts';
import { shortName } from '../../shared/model/paths.ts';
import type { Resource } from '../../shared/model/result.ts';
import { describeRequest, withoutRun } from '../describe.ts';
import { describeOutsider, userOf } from '../outsiders.ts';
import { painted, tally } from '../run/wording.ts';
import { colors, counted, duration, indented, safe, table } from '../terminal.ts';

const MAX_OUTSIDERS = 10;

function subjectOf({ request, action }: Status, home?: string): string {
  return request ? describeRequest(request, home) : `${action}, refused on arrival`;
}

function noteOn({ error, waiting, state, changed, outsider }: Status): string | undefined {
  if (state === 'succeeded' && !changed) return 'unchanged';
  // That a queued request is in line for its own networks goes without saying.
  if (waiting?.reason === 'network') return undefined;
  // The rest stands once, below the table.
  if (outsider && waiting) return `waits for ${userOf(outsider)}`;
  return error?.code ?? (waiting && withoutRun(waiting.message));
}

/** One line for each outsider, those that are still waited for first. */
function outsiderLines(requests: Status[]): string[] {
  const lines = [true, false].flatMap((isOpen) => {
    const counts = new Map<string, number>();
    for (const { outsider, finishedAt } of requests) {
      if (!outsider || isOpen !== (finishedAt === undefined)) continue;
      const text = describeOutsider(outsider);
      counts.set(text, (counts.get(text) ?? 0) + 1);
    }
    return [...counts].map(
      ([text, count]) =>
        `An outsider ${isOpen ? 'is' : 'was'} in the way of ${counted(count, 'request')}: ${text}.`,
    );
  });
  const hidden = lines.length - MAX_OUTSIDERS;
  const rest = hidden > 0 ? [`${counted(hidden, 'more outsider')}: --json gives them all.`] : [];
  return [...lines.slice(0, MAX_OUTSIDERS), ...rest].map((line) => indented(safe(line), 0));
}

export function requestTable(requests: Status[], now: number, home?: string): string {
  const hasTeams = requests.some(({ team }) => team !== undefined);
  const rows = requests.map((request) => {
    const note = noteOn(request);
    return [
      safe(request.id),
      ...(hasTeams ? [safe(request.team ?? '')] : []),
      painted(request.state),
      duration(now - Date.parse(request.publishedAt)),
      safe(subjectOf(request, home) + (note ? ` (${note})` : '')),
    ];
  });
  const totals = `${counted(requests.length, 'request')}: ${tally(requests)}.`;
  return [
    table(['ID', ...(hasTeams ? ['TEAM'] : []), 'STATE', 'AGE', 'REQUEST'], rows),
    '',
    ...outsiderLines(requests),
    totals,
  ].join('\n');
}

function resourceLine(resource: Resource): string {
  const start = `${resource.kind} ${resource.name} on ${shortName(resource.network)}`;
  switch (resource.kind) {
    case 'peering':
      return `${start} to ${shortName(resource.peerNetwork)}, ${resource.state}`;
    case 'route':
      return `${start} to ${resource.destRange}, priority ${resource.priority}`;
  }
}

export function requestDetails(status: Status, now: number): string {
  const { state, changed, error, waiting, request, publishedAt, history } = status;
  const field = (name: string, ...values: (string | undefined)[]): string[][] =>
    values
      .filter((value) => value !== undefined)
      .map((value, index) => [index === 0 ? colors.bold(name) : '', safe(value)]);
  const time = (at?: string): string | undefined => at && `${at} (${duration(now - Date.parse(at))} ago)`;
  const effect = changed ? ', with changes' : status.finishedAt ? ', with no change' : '';

  const fields = [
    ...field('Id', status.id),
    ...field('Team', status.team),
    ...field('Request', subjectOf(status)),
    [colors.bold('State'), painted(state) + effect],
    ...field('Waiting', waiting?.message),
    ...field('Outsider', status.outsider && describeOutsider(status.outsider)),
    ...field('Operation', status.operation),
    ...field('Error', error && `${error.code}: ${error.message}`),
    ...field('Warnings', ...status.warnings.map(({ code, message }) => `${code}: ${message}`)),
    ...field('After', ...(request?.after ?? [])),
    ...field('Labels', ...Object.entries(status.labels).map(([key, value]) => `${key}=${value}`)),
    ...field('Resources', ...status.resources.map(resourceLine)),
    ...field('Published', time(publishedAt)),
    ...field('Started', time(status.startedAt)),
    ...field('Finished', time(status.finishedAt)),
  ];
  const events = history.map(({ at, event, message, operation }) => [
    `  +${duration(Date.parse(at) - Date.parse(publishedAt))}`,
    safe(event),
    safe(event === 'sent' && operation ? `${message} (${operation})` : message),
  ]);
  return `${table([], fields)}\n\n${colors.bold('History')}\n${table([], events)}`;
}
