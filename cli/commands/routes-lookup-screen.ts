import { shortName } from '../../shared/model/paths.ts';
import { listed } from '../../shared/quote.ts';
import { colors, indented, safe, table } from '../terminal.ts';
import type { LookupAnswer, ShownRoute } from '../../shared/inspect/lookup.ts';

function verdict({ winners }: LookupAnswer): string {
  const [winner, another] = winners;
  if (!winner) return colors.red('has no usable route among those that Compute lists.');
  if (another)
    return `has ${colors.bold(`${winners.length} routes of equal cost`)}, and may take any of them.`;
  return `takes route ${colors.bold(safe(winner.name))} (${safe(winner.nextHop)}).`;
}

function cells({ name, destRange, priority, nextHop }: ShownRoute): string[] {
  return [name, destRange, String(priority), nextHop].map(safe);
}

export function renderLookup(answer: LookupAnswer): string {
  const { network, address, tags, winners, losers, unseen } = answer;
  const sender = tags.length > 0 ? `an instance tagged ${listed(tags, 'and')}` : 'an untagged instance';
  const rows = [
    ...winners.map((route) => [
      colors.green('✓'),
      ...cells(route),
      colors.green(winners.length > 1 ? 'ties' : 'wins'),
    ]),
    ...losers.map((route) => [colors.dim('✗'), ...cells(route), safe(route.reason)]),
  ];
  const warnings = winners.flatMap(({ name, warnings }) =>
    warnings.map(({ message }) => indented(`${colors.yellow('warning:')} ${safe(`${name}: ${message}`)}`, 0)),
  );
  return [
    indented(`From ${sender} on ${shortName(network)}, ${colors.bold(address)} ${verdict(answer)}`, 0),
    ...(rows.length > 0 ? [table(['', 'ROUTE', 'RANGE', 'PRIORITY', 'NEXT HOP', 'OUTCOME'], rows)] : []),
    ...warnings,
    colors.dim(indented(`Not seen here, and able to win instead: ${listed(unseen, 'and')}.`, 0)),
  ].join('\n\n');
}
