import type { LogEntry } from '../shared/engine/ports/index.ts';

/** Cloud Logging reads each line of standard output as one entry, and takes `severity` from it. */
export function log(entry: LogEntry): void {
  process.stdout.write(`${JSON.stringify(entry, withErrors)}\n`);
}

/** An Error would otherwise be written as `{}`. */
function withErrors(_key: string, value: unknown): unknown {
  return value instanceof Error ? (value.stack ?? value.message) : value;
}
