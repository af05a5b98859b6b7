import type { CommandConfig } from '../google/config.ts';
import { asYaml } from '../inspect/export-yaml.ts';
import { exportProject } from '../inspect/export.ts';
import { patientReads, ReadFailure, type LiveReads } from '../inspect/live-reads.ts';
import { lookUpLive, type LookupAnswer } from '../inspect/lookup.ts';
import { makePlan } from '../plan/index.ts';
import { quote } from '../quote.ts';
import { PROJECT } from '../request/parse/references.ts';
import { systemClock } from '../system.ts';
import { openCompute, type OpenCompute } from './compute.ts';
import { asVpcqError, invalidArgument, VpcqError } from './errors.ts';
import { knownRights } from './known-rights.ts';
import { readManifest } from './manifest.ts';
import { readLookup, readNetwork } from './questions.ts';
import type { Export, ExportOptions, LookupOptions, ManifestInput, Plan, ReadOptions } from './types.ts';
import { waitLimits } from './wait-limits.ts';

/** As `--json` prints it: no key is `undefined`, and no part is shared with another. */
function asPrinted<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}

/** The calls of a `Client` that read Compute, and never the queue. */
export class Inspector {
  readonly #config: CommandConfig;
  readonly #closing: AbortSignal;
  #compute: Promise<OpenCompute> | undefined;

  constructor(config: CommandConfig, closing: AbortSignal) {
    this.#config = config;
    this.#closing = closing;
  }

  async plan(manifest: ManifestInput, options: ReadOptions): Promise<Plan> {
    const { entries, notes = [] } = readManifest(manifest, this.#config.project);
    const { rights, note } = knownRights(this.#config);
    if (note !== undefined) notes.push(note);
    const requests = await this.#read(options, (reads) => makePlan(entries, reads, rights));
    return { requests, ...(notes.length > 0 && { notes }) };
  }

  async export(options: ExportOptions): Promise<Export> {
    const { project = this.#config.project, networks } = options;
    if (project === undefined) {
      throw new VpcqError('configuration', 'Give the project to export, or set GOOGLE_CLOUD_PROJECT.');
    }
    if (typeof project !== 'string' || !PROJECT.test(project)) {
      throw invalidArgument('project', `${quote(project)} is no project id or number.`);
    }
    const only =
      networks === undefined ? undefined : [networks].flat().map((name) => readNetwork(name, project));
    const { manifest, leftOut } = await this.#read(options, (reads) => exportProject(reads, project, only));
    return { manifest, yaml: `${asYaml(manifest)}\n`, leftOut };
  }

  async lookup(network: string, address: string, options: LookupOptions): Promise<LookupAnswer> {
    const question = readLookup({ network, address, tags: options.tags }, this.#config.project);
    return this.#read(options, (reads) => lookUpLive(reads, question));
  }

  async close(): Promise<void> {
    await (await this.#compute?.catch(() => undefined))?.close();
  }

  async #read<T>({ signal }: ReadOptions, work: (reads: LiveReads) => Promise<T>): Promise<T> {
    const limits = waitLimits({ signal }, 'The read', this.#closing);
    const ending = new AbortController();
    this.#compute ??= openCompute(this.#config).catch((error: unknown) => {
      this.#compute = undefined;
      throw error;
    });
    const answer = this.#compute
      .then((compute) => work(patientReads(compute, systemClock, ending.signal)))
      .catch((cause: unknown) => {
        const isMissing = cause instanceof ReadFailure && cause.isMissing;
        throw isMissing ? new VpcqError('not_found', cause.message, { cause }) : asVpcqError(cause);
      });
    try {
      return asPrinted(await Promise.race([limits.ended, answer]));
    } finally {
      ending.abort();
      limits.release();
    }
  }
}
