/** What `plan`, `apply`, `export` and `lookup` take and give. Their code is loaded only when one is called. */
import type { ProjectExport } from '../inspect/export.ts';
import type { Result } from '../model/result.ts';
import type { PlannedRequest } from '../plan/types.ts';
import type { RunNotice } from './run/watchdog.ts';
import type { Status } from './status.ts';
import type { WaitOptions } from './wait-limits.ts';

/** A file's text or bytes, in YAML, JSON or JSON Lines, or the parsed object. */
export type ManifestInput = string | Uint8Array | object;

export type ReadOptions = Pick<WaitOptions, 'signal'>;

export interface Plan {
  /** In the order in which they would be sent. */
  requests: PlannedRequest[];
  /** Sentences about what was left out or not checked, if anything was. */
  notes?: string[];
}

export interface SendOptions extends WaitOptions {
  /** `run-` and 12 hex digits. By default a new one. Sending a manifest again under its run repeats no request. */
  run?: string;
  /** Puts each change at the head of the line for its networks. */
  urgent?: boolean;
}

export interface ApplyOptions extends SendOptions {
  /** Gives up on a queue that takes in nothing for this long. By default a minute. */
  answerTimeoutMs?: number;
  /** Called once before anything is sent, and then for each news. What it throws ends the wait. */
  onProgress?: (progress: RunProgress) => void;
}

export interface RunProgress {
  run: string;
  total: number;
  /** How many requests have ended, in whatever state. */
  ended: number;
  /** The request whose state is new. */
  status?: Status;
  notice?: RunNotice;
}

interface Run {
  run: string;
  /** Sentences about what was left out of the manifest, if anything was. */
  notes?: string[];
}

export interface SentRun extends Run {
  ids: string[];
}

export interface EndedRun extends Run {
  /** In the order of the plan. A request that failed has one too. */
  results: Result[];
}

export interface ExportOptions extends ReadOptions {
  /** By default the client's. */
  project?: string;
  /** Only these networks of the project. */
  networks?: readonly string[];
}

export interface Export extends ProjectExport {
  /** The manifest as the text of a file. */
  yaml: string;
}

export interface LookupOptions extends ReadOptions {
  /** The network tags of the sending instance. */
  tags?: readonly string[];
}
