import { depthsOf, lanesOf, slicesOf, type BarKind } from '../cli/report/lanes.ts';
import { periodOf } from '../cli/report/spans.ts';
import { colors, duration } from '../cli/terminal.ts';
import type { RequestDocument } from '../shared/engine/stored/documents.ts';
import { nameOf } from '../shared/model/paths.ts';

const COLUMNS = 54;

// Each kind has a shape of its own, so that the picture needs no colour.
const MARKS: Record<BarKind | 'waiting', string> = {
  peering: colors.blue('█'),
  peer: colors.blue('▒'),
  route: colors.magenta('▓'),
  held: colors.dim('░'),
  settle: colors.dim('░'),
  retry: colors.yellow('!'),
  refused: colors.red('✗'),
  waiting: colors.dim('·'),
};

export const LEGEND = [
  `${MARKS.peering} peering`,
  `${MARKS.peer} the peer's side`,
  `${MARKS.route} route`,
  `${MARKS.held} held`,
  `${MARKS.waiting} waiting`,
].join('  ');

/** A line for each network, up to `now`. `leastMs` keeps the scale still while the run is young. */
export function timeline(documents: RequestDocument[], now?: number, leastMs = 0): string[] {
  const { start, end } = periodOf(documents);
  const lanes = lanesOf(documents, { start, end: now ?? end });
  const scale = { start, end: Math.max(now ?? end, start + leastMs) };
  const width = Math.max(0, ...lanes.map(({ network }) => nameOf(network).length));
  const lines = lanes.map((lane) => {
    const depths = depthsOf(lane, scale, COLUMNS);
    const marks = slicesOf(lane, scale, COLUMNS).map((kind, column) =>
      kind === undefined ? (depths[column] ? MARKS.waiting : ' ') : MARKS[kind],
    );
    return `${nameOf(lane.network).padEnd(width)}  ${marks.join('')}`;
  });
  const axis = `0${duration(scale.end - start).padStart(COLUMNS - 1)}`;
  return [...lines, `${' '.repeat(width)}  ${colors.dim(axis)}`];
}
