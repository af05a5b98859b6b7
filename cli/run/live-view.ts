import { createLogUpdate } from 'log-update';
import { byPlaceInLine } from '../../shared/client/line.ts';
import { outsiderOf } from '../../shared/engine/stored/releases.ts';
import { hasEnded } from '../../shared/engine/stored/documents.ts';
import type { Clock } from '../../shared/engine/ports/index.ts';
import { userOf } from '../outsiders.ts';
import { colors, duration, print, safe, warn } from '../terminal.ts';
import type { ArrivedItem, Item, Progress } from './progress.ts';
import type { View } from './view.ts';
import { activityOf, columnWidth, outcomeOf, painted } from './wording.ts';

const FRAME_MS = 100;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const MARKS: Partial<Record<string, string>> = { succeeded: '✓', failed: '✗' };
const MAX_OPEN_ROWS = 16;
/** Kept for what waits, however much is running. */
const WAITING_ROWS = 4;
const BAR_WIDTH = 20;
/** What the last column needs to say `failed: permission_denied`, or whom a request waits for. */
const DETAIL_WIDTH = 36;
const MIN_DETAIL_WIDTH = 18;

/** Ended requests scroll up and stay. Below them, what is still open is drawn again and again. */
export function liveView(progress: Progress, clock: Clock): View {
  const draw = createLogUpdate(process.stdout);
  const frame = new Frame(progress, clock.now());
  const ended: ArrivedItem[] = [];
  const screen = (): { columns: number; rows: number } => ({
    columns: process.stdout.columns || 80,
    rows: process.stdout.rows || 24,
  });

  function flush(): void {
    if (ended.length === 0) return;
    draw.clear();
    const lines = ended.splice(0).map((item) => frame.endedLine(item, screen().columns));
    print(lines.join('\n'));
  }

  const timer = setInterval(() => {
    flush();
    draw(frame.openLines(clock.now(), screen()).join('\n'));
  }, FRAME_MS);

  return {
    changed(item) {
      if (hasEnded(item.document)) ended.push(item);
    },
    note(text) {
      flush();
      draw.clear();
      warn(text);
    },
    close() {
      clearInterval(timer);
      flush();
      draw.clear();
      draw.done();
    },
  };
}

function fitted(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, Math.max(0, width - 1))}…` : text;
}

/** A row has no room for an outsider's operation and start. A note above the rows has given them. */
function waitOf(item: Item): string {
  const outsider = item.document && outsiderOf(item.document);
  return outsider ? `waits for ${safe(userOf(outsider))}` : activityOf(item);
}

/** The lines of the live view, none wider than the screen. */
export class Frame {
  readonly #progress: Progress;
  readonly #start: number;
  readonly #labelWidth: number;
  readonly #subjectWidth: number;
  #drawn = 0;

  constructor(progress: Progress, start: number) {
    this.#progress = progress;
    this.#start = start;
    this.#labelWidth = columnWidth(progress.items, 'label', 40);
    this.#subjectWidth = columnWidth(progress.items, 'subject', 60);
  }

  endedLine(item: ArrivedItem, columns: number): string {
    const { state } = item.document;
    return this.#line(painted(state, MARKS[state] ?? '-'), item, outcomeOf(item.document), columns);
  }

  /** What runs, then what is held up, then the rest of the line as far as it fits, then the totals. */
  openLines(now: number, { columns, rows }: { columns: number; rows: number }): string[] {
    const open = [...this.#progress.open];
    const running = open.filter(({ document }) => document?.state === 'running');
    const queued = open.filter(({ document }) => document?.state !== 'running');
    const isHeldUp = ({ document }: Item): boolean => document?.waiting?.reason === 'retry';
    const line = queued
      .filter((item) => !isHeldUp(item))
      .sort((a, b) => byPlaceInLine(a.document, b.document));
    const waiting = [...queued.filter(isHeldUp), ...line];
    const room = Math.max(0, Math.min(MAX_OPEN_ROWS, rows - 5));
    const kept = Math.min(WAITING_ROWS, waiting.length, Math.floor(room / 2));
    const shown = [...running.slice(0, room - kept), ...waiting].slice(0, room);

    const spinner = colors.cyan(SPINNER.charAt(this.#drawn++ % SPINNER.length));
    const lines = shown.map((item) => {
      const since = item.document?.state === 'running' ? item.document.startedAt : undefined;
      return since
        ? this.#line(spinner, item, `${duration(now - since.getTime())} ${activityOf(item)}`, columns)
        : this.#line(colors.dim('·'), item, waitOf(item), columns);
    });
    if (open.length > shown.length) lines.push(colors.dim(`  and ${open.length - shown.length} more`));
    return [...lines, '', this.#totals(running.length, queued.length, now, columns)];
  }

  #totals(running: number, waiting: number, now: number, columns: number): string {
    const { size, items } = this.#progress;
    const done = size - running - waiting;
    const failed = items.filter(({ document }) => document?.state === 'failed').length;
    const text =
      `${done}/${size} done${failed > 0 ? ` (${failed} failed)` : ''}, ` +
      `${running} running, ${waiting} waiting, ${duration(now - this.#start)}`;
    if (text.length + BAR_WIDTH + 2 > columns) return fitted(text, columns);
    const filled = Math.floor((BAR_WIDTH * done) / Math.max(1, size));
    return `${colors.green('█'.repeat(filled))}${colors.dim('░'.repeat(BAR_WIDTH - filled))}  ${text}`;
  }

  /** As the screen narrows, the subject gives way first, and then the id. */
  #line(mark: string, { label, subject }: Item, detail: string, columns: number): string {
    const room = columns - 4;
    const labelWidth = Math.max(8, Math.min(this.#labelWidth, room - MIN_DETAIL_WIDTH));
    const subjectWidth = Math.min(this.#subjectWidth, room - labelWidth - DETAIL_WIDTH - 2);
    const hasSubject = subjectWidth >= Math.min(this.#subjectWidth, 20);
    const cell = (text: string, width: number): string => `${fitted(text, width).padEnd(width)}  `;
    const left = cell(label, labelWidth) + (hasSubject ? cell(subject, subjectWidth) : '');
    return `${mark} ${left}${colors.dim(fitted(detail, columns - 2 - left.length))}`;
  }
}
