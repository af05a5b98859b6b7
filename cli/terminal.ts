import { createRequire } from 'node:module';
import { stripVTControlCharacters } from 'node:util';
import type Table from 'cli-table3';
import picocolors from 'picocolors';
import { printable } from '../shared/quote.ts';

export { counted } from '../shared/counted.ts';

const COLUMN_GAP = 2;
const MIN_WRAPPED_WIDTH = 24;
/** The table library's time grows with the square of its rows. */
const ROWS_PER_TABLE = 100;

export function isTerminal(stream: { isTTY?: boolean }): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb';
}

// picocolors by itself colours piped output whenever CI is set.
function colorsFor(stream: NodeJS.WriteStream): ReturnType<typeof picocolors.createColors> {
  const { NO_COLOR, FORCE_COLOR } = process.env;
  return picocolors.createColors(!NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : isTerminal(stream)));
}

export const colors = colorsFor(process.stdout);
export const errorColors = colorsFor(process.stderr);

/** Text from a user or a service, on one line and with no power over the terminal. */
export function safe(text: string): string {
  return printable(text.replace(/\s*\n\s*/g, ' '));
}

export function print(text = ''): void {
  process.stdout.write(`${text}\n`);
}

/** For standard error, which takes everything that is not the command's answer. */
export function warn(text = ''): void {
  process.stderr.write(`${text}\n`);
}

/** One object on one line. What JSON leaves raw but a terminal would obey is escaped too. */
export function printJson(value: object): void {
  const escaped = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  print(JSON.stringify(value).replace(/[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g, escaped));
}

/** The columns of standard output. A pipe has no limit. */
export function screenWidth(): number {
  return (process.stdout.isTTY && process.stdout.columns) || Infinity;
}

export function widthOf(text: string): number {
  return stripVTControlCharacters(text).length;
}

/** Breaks at spaces only, so that an id or a link can still be copied. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const line = lines.at(-1);
    if (line === undefined || widthOf(`${line} ${word}`) > width) lines.push(word);
    else lines[lines.length - 1] = `${line} ${word}`;
  }
  return lines;
}

export function indented(text: string, spaces: number): string {
  const lines = wrap(text, Math.max(MIN_WRAPPED_WIDTH, screenWidth() - spaces));
  return lines.map((line) => ' '.repeat(spaces) + line).join('\n');
}

const BORDERS = ['top', 'bottom'].flatMap((edge) => [edge, `${edge}-mid`, `${edge}-left`, `${edge}-right`]);
const NO_BORDERS = Object.fromEntries(
  [...BORDERS, 'left', 'left-mid', 'mid', 'mid-mid', 'right', 'right-mid', 'middle'].map((name) => [
    name,
    '',
  ]),
);

/**
 * Aligned columns of cells that are already safe; `head` may be empty. On a narrow screen the last column
 * wraps, or moves to a line of its own. Nothing is cut off.
 */
export function table(head: string[], rows: string[][]): string {
  // Loaded here, since every error message passes through this file and few need a table.
  const Aligned = createRequire(import.meta.url)('cli-table3') as typeof Table;
  const all = head.length > 0 ? [head.map((title) => colors.bold(title)), ...rows] : rows;
  const colWidths = (all[0] ?? [])
    .slice(0, -1)
    .map(
      (_, column) => all.reduce((most, row) => Math.max(most, widthOf(row[column] ?? '')), 0) + COLUMN_GAP,
    );
  const start = colWidths.reduce((sum, width) => sum + width, 0);
  const room = screenWidth() - start;

  const lines: string[] = [];
  for (let first = 0; first < all.length; first += ROWS_PER_TABLE) {
    const part = all.slice(first, first + ROWS_PER_TABLE);
    const style = { head: [], border: [], compact: true, 'padding-left': 0, 'padding-right': 0 };
    const aligned = new Aligned({ chars: NO_BORDERS, style, colWidths: [...colWidths] });
    aligned.push(...part.map((row) => row.slice(0, -1)));
    const starts = aligned.toString().split('\n');
    for (const [index, row] of part.entries()) {
      const [left, last] = [starts[index] ?? '', row.at(-1) ?? ''];
      if (widthOf(last) <= room || last === '') lines.push((left + last).trimEnd());
      else if (room >= MIN_WRAPPED_WIDTH) lines.push(left + wrap(last, room).join(`\n${' '.repeat(start)}`));
      else lines.push(left.trimEnd(), indented(last, 4));
    }
  }
  return lines.join('\n');
}

/** `1 request`, `2 requests` */
/** `0.4s`, `12s`, `3m05s`, `2h10m`, `4d03h` */
export function duration(ms: number): string {
  if (ms < 9950) return `${(Math.max(0, ms) / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  const pair = (small: number, per: number, units: [string, string]): string =>
    `${Math.floor(small / per)}${units[0]}${String(Math.floor(small % per)).padStart(2, '0')}${units[1]}`;
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return pair(seconds, 60, ['m', 's']);
  return seconds < 86_400 ? pair(seconds / 60, 60, ['h', 'm']) : pair(seconds / 3600, 24, ['d', 'h']);
}

/** Standard error is also that of the tool that vpcq runs, so each line says whose it is. */
export function sayBesideTool(sentence: string): void {
  warn(`${errorColors.bold('vpcq:')} ${safe(sentence)}`);
}
