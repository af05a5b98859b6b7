import { createLogUpdate } from 'log-update';
import { hasEnded } from '../../shared/engine/documents.ts';
import type { Clock } from '../../shared/engine/ports/index.ts';
import { print, warn } from '../terminal.ts';
import { Frame } from './frame.ts';
import type { ArrivedItem, Progress } from './progress.ts';
import type { View } from './view.ts';

const FRAME_MS = 100;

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
