import type { LogEntry } from '../shared/engine/ports/index.ts';

/** Cloud Logging reads each line of output as one entry, and takes `severity` from it. */
export function log(entry: LogEntry): void {
  process.stdout.write(`${logLine(entry)}\n`);
}

export function logLine(entry: LogEntry): string {
  // An Error would otherwise be written as `{}`.
  return JSON.stringify(entry, (_key, value: unknown) => (value instanceof Error ? value.stack : value));
}
