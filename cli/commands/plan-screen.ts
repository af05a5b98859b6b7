import { isDeepStrictEqual } from 'node:util';
import type { Fields, ResourceChange, Value } from '../../shared/model/change.ts';
import { shortName } from '../../shared/model/paths.ts';
import { optionsOf } from '../../shared/model/peering/options.ts';
import { printable } from '../../shared/quote.ts';
import { colors, counted, safe } from '../terminal.ts';
import type { PlannedRequest } from '../../shared/plan/types.ts';

const EFFECTS = {
  create: { sign: '+', color: 'green', remark: '' },
  update: { sign: '~', color: 'yellow', remark: '' },
  replace: { sign: '~', color: 'yellow', remark: 'replaced with no gap, by way of a temporary route' },
  delete: { sign: '-', color: 'red', remark: '' },
  'ask-to-delete': { sign: '-', color: 'red', remark: 'only asked for: it stays until the peer asks too' },
  'cancel-delete': { sign: '~', color: 'yellow', remark: 'the request to remove it is taken back' },
} as const;

const SHIFTS = { takes: 'takes traffic from', shares: 'shares traffic with', gives: 'gives traffic to' };

/** What a new or deleted resource need not spell out. */
const USUAL: Fields = { ...optionsOf({}), tags: [] };

/** The lines of a plan, for people. `source` names the manifest. */
export function renderPlan(requests: PlannedRequest[], source: string): string[] {
  const plan = requests.map(withoutEchoes);
  const blocks = plan
    .filter(({ outcome, warnings }) => outcome !== 'no-change' || warnings.length > 0)
    .flatMap((planned) => [...block(planned, source), '']);
  return [...blocks, summary(plan)];
}

/** Some refusals are warnings too, for scripts. People need to read them only once. */
function withoutEchoes(planned: PlannedRequest): PlannedRequest {
  return {
    ...planned,
    warnings: planned.warnings.filter(({ message }) => message !== planned.error?.message),
  };
}

function block(
  { line, action, changes, traffic, cancels, warnings, error }: PlannedRequest,
  source: string,
): string[] {
  const lines = [colors.dim(`  # ${printable(source)}:${line}  ${action}`), ...changes.flatMap(changeLines)];
  for (const { effect, name, destRange, priority, nextHop } of traffic) {
    const other = `route ${name} (${destRange}, priority ${priority}, to ${nextHop})`;
    lines.push(`      ${colors.cyan('⇄')} ${SHIFTS[effect]} ${safe(other)}`);
  }
  if (cancels !== undefined) {
    const remark = colors.dim('# cancelled if still open, which may stop the changes shown for it');
    lines.push(`  ${colors.yellow('~')} ${colors.bold(`request ${cancels}`)}  ${remark}`);
  }
  if (error) lines.push(`  ${colors.red(`✗ refused (${error.code}):`)} ${safe(error.message)}`);
  return [...lines, ...warnings.map(({ message }) => `  ${colors.yellow('! warning:')} ${safe(message)}`)];
}

function changeLines(change: ResourceChange): string[] {
  const { sign, color, remark } = EFFECTS[change.effect];
  const { peerNetwork } = change.after ?? change.before ?? {};
  const place =
    shortName(change.network) + (typeof peerNetwork === 'string' ? ` → ${shortName(peerNetwork)}` : '');
  const title = `${colors.bold(`${change.kind} ${change.name}`)} on ${place}`;
  return [`  ${colors[color](sign)} ${title}${remark && colors.dim(`  # ${remark}`)}`, ...fieldLines(change)];
}

function fieldLines({ before, after }: ResourceChange): string[] {
  const names = Object.keys({ ...before, ...after }).filter(
    (name) => name !== 'peerNetwork' && !isDeepStrictEqual((before ?? USUAL)[name], (after ?? USUAL)[name]),
  );
  const width = Math.max(...names.map(({ length }) => length));
  return names.map((name) => {
    const values = [before?.[name], after?.[name]];
    const { sign, color } =
      EFFECTS[values[0] === undefined ? 'create' : values[1] === undefined ? 'delete' : 'update'];
    const text = values.filter((value) => value !== undefined).map(shown);
    return `      ${colors[color](sign)} ${name.padEnd(width)} = ${text.join(colors.yellow(' → '))}`;
  });
}

function shown(value: Value): string {
  return Array.isArray(value) ? `[${value.map(shown).join(', ')}]` : printable(JSON.stringify(value));
}

function summary(plan: PlannedRequest[]): string {
  const count = (outcome: PlannedRequest['outcome']): number =>
    plan.filter((each) => each.outcome === outcome).length;
  const warnings = plan.flatMap((planned) => planned.warnings).length;
  const caution = warnings > 0 ? ` ${colors.yellow(`${counted(warnings, 'warning')}.`)}` : '';
  const unchanged = count('no-change');
  if (unchanged === plan.length) {
    return `${colors.bold(colors.green('No changes.'))} Live state matches the manifest (${counted(unchanged, 'request')}).${caution}`;
  }

  const signs = plan.flatMap(({ changes, cancels }) => [
    ...changes.map(({ effect }) => EFFECTS[effect].sign),
    ...(cancels === undefined ? [] : ['~']),
  ]);
  const total = (sign: string): number => signs.filter((each) => each === sign).length;
  return [
    `${colors.bold('Plan:')} ${total('+')} to create, ${total('~')} to change, ${total('-')} to delete.`,
    count('refused') > 0 ? ` ${colors.red(`${counted(count('refused'), 'request')} would be refused.`)}` : '',
    unchanged > 0 ? ` ${counted(unchanged, 'request')} ${unchanged === 1 ? 'needs' : 'need'} no change.` : '',
    caution,
  ].join('');
}
