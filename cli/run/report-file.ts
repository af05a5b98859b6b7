import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { RequestDocument } from '../../shared/engine/stored/documents.ts';
import { CommandFailure, systemReason, UsageError } from '../errors.ts';

/** Finds out before anything is sent, and leaves an earlier report as it is. */
export function checkReportFile(file: string): void {
  // It also keeps a slip such as `--report network.yaml` from overwriting a manifest.
  if (!/\.html?$/i.test(file)) throw new UsageError(`The report's name must end in .html, but is "${file}".`);
  try {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a directory');
    accessSync(existing ? file : `${dirname(resolve(file))}/.`, constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write the report ${file}: ${systemReason(error)}. Nothing was sent.`);
  }
}

export async function writeReport(
  file: string,
  report: { title: string; simulated: boolean; requests: RequestDocument[] },
): Promise<void> {
  const page = (await import('../report/index.ts')).renderReport(report);
  try {
    writeFileSync(file, page);
  } catch (error) {
    throw new CommandFailure(
      `The run is over, but its report ${file} was not written: ${systemReason(error)}.`,
    );
  }
}
