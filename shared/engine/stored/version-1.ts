import { networkPath } from '../../model/paths.ts';
import type { Missing } from '../../model/step.ts';
import { KEY_PREFIXES } from '../../model/write-keys.ts';
import type { WriteId } from '../../model/write.ts';
import type { HistoryEntry, RequestDocument } from './documents.ts';

// The first release stored some facts only inside its sentences. Those documents no longer change, so
// this file, and no other, may read their wording.

/** A document's history, with the fields that the first release left out. */
export function historyOf({ history }: RequestDocument): HistoryEntry[] {
  return history.map((entry) => {
    if (entry.event === 'sent') return { ...entry, write: entry.write ?? writeIn(entry.message) };
    if (entry.event === 'done')
      return { ...entry, failed: entry.failed ?? entry.message.startsWith('Failed') };
    return entry;
  });
}

/** The message of a `sent` entry was the write's key. */
function writeIn(key: string): WriteId | undefined {
  const [, prefix, name = '', project = '', network = ''] = /^(.+) (\S+) on (\S+)\/(\S+)$/.exec(key) ?? [];
  const method = Object.entries(KEY_PREFIXES).find(([, each]) => each === prefix)?.[0];
  if (method === undefined) return undefined;
  return { method: method as WriteId['method'], name, network: networkPath(project, network) };
}

export function missingOf({ missing, error }: RequestDocument): Missing | undefined {
  if (missing || error?.code !== 'not_found') return missing;
  return error.message.includes(' has no peering ') ? 'peering' : undefined;
}
