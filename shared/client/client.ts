import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { decodeRequest } from '../engine/stored/decode.ts';
import { resultOf, type RequestDocument } from '../engine/stored/documents.ts';
import type { Watched } from '../engine/ports/store.ts';
import type { CommandConfig } from '../google/config.ts';
import type { LookupAnswer } from '../inspect/lookup.ts';
import { Pool } from '../compact.ts';
import type { RequestInput } from '../request/input.ts';
import { parseRequest } from '../request/parse/index.ts';
import type { Result } from '../model/result.ts';
import type { Request } from '../model/requests.ts';
import { connect } from './connect.ts';
import { configFor, type Connection, type DeploymentOptions } from './connection.ts';
import { asVpcqError, VpcqError } from './errors.ts';
import type { Inspector } from './inspector.ts';
import { readLocks, type Lock } from './locks.ts';
import { listRequests, readable, type ListOptions } from './reads.ts';
import { requestToRetry, type RetryOptions } from './retry.ts';
import { statusOf, type Status } from './status.ts';
import { answers, Submissions } from './submissions.ts';
import { teamView } from './team-view.ts';
import type {
  ApplyOptions,
  EndedRun,
  Export,
  ExportOptions,
  LookupOptions,
  ManifestInput,
  Plan,
  ReadOptions,
  SendOptions,
  SentRun,
} from './types.ts';
import { waitLimits, type WaitOptions } from './wait-limits.ts';
import { pingStore, watchUntil } from './watch.ts';

export interface ClientOptions extends DeploymentOptions {
  /** Another way to a queue than Pub/Sub and Firestore. It is called on first use. */
  connect?: () => Promise<Connection>;
}

const MAX_ATTRIBUTE_LENGTH = 1000;

let sequence = 0;

/** Orders the messages that Pub/Sub gives one time. It starts from the clock, so that it also rises across senders. */
function nextSequence(): string {
  sequence = Math.max(sequence + 1, Date.now() * 1000);
  return String(sequence);
}

/** Sends requests to a queue and reads how they stand. Its calls reject with a `VpcqError`. */
export class Client {
  /** Whose topic it publishes to. */
  readonly team: string | undefined;
  readonly #config: CommandConfig;
  readonly #connect: () => Promise<Connection>;
  readonly #submissions = new Submissions();
  readonly #pool = new Pool();
  readonly #calls = new Set<Promise<unknown>>();
  readonly #closing = new AbortController();
  #connection: Promise<Connection> | undefined;
  #inspector: Inspector | undefined;
  #closed: Promise<void> | undefined;

  /** Loads and opens nothing: the first call does. */
  constructor(options: ClientOptions = {}) {
    const config = configFor(options);
    this.team = config.team;
    this.#config = config;
    this.#connect = options.connect ?? (() => connect(config));
    setMaxListeners(0, this.#closing.signal);
  }

  /** Checks a request, publishes it and gives its id. Requests are published in the order of the calls. `inRounds` is for `apply`'s meshes. */
  async submit(
    input: RequestInput | (Request & { id?: string }),
    options?: { inRounds?: boolean },
  ): Promise<string> {
    const parsed = parseRequest(input, { project: this.#config.project });
    if (!parsed.ok) {
      const { problems } = parsed;
      throw new VpcqError('invalid_request', problems.map(({ message }) => message).join(' '), { problems });
    }
    // With an id of its own, a message that is published twice after a lost reply still runs once.
    const { id = randomUUID(), request } = parsed;
    // It is remembered, as one of perhaps thousands.
    request.after = this.#pool.list(request.after);
    // Set by `vpcq hold` for its command, so that the queue can refuse what would wait for that very hold.
    const hold = process.env.VPCQ_HOLD?.slice(-MAX_ATTRIBUTE_LENGTH);
    const attributes = {
      sequence: nextSequence(),
      ...(hold && { hold }),
      ...(options?.inRounds && { rounds: 'true' }),
    };
    const messageId = await this.#call(({ bus }) => bus.publish('requests', { id, ...request }, attributes));
    if (parsed.id !== undefined) this.#submissions.add(id, request, messageId);
    return id;
  }

  /** The result, whatever its state. A timeout or an abort ends only the wait: the request goes on. */
  async wait(id: string, options: WaitOptions = {}): Promise<Result> {
    const submission = this.#submissions.get(id);
    // A request whose id was taken is answered under its message id.
    const ids = [id, ...(submission?.messageIds.slice(-1) ?? [])];
    const look = (document: RequestDocument): Result | undefined =>
      !submission || answers(document, submission) ? resultOf(document) : undefined;
    const targets = ids.map((each) => ({ id: each }));
    return this.#watch(targets, look, options, `Request ${id}`);
  }

  /** Shows `onChange` each state of the requests whose ids have this prefix, or of one, until it gives true. */
  async follow(
    which: string | { id: string },
    onChange: (document: RequestDocument) => boolean,
    options: WaitOptions = {},
  ): Promise<void> {
    const watched = typeof which === 'string' ? { prefix: which } : which;
    const subject = typeof which === 'string' ? `A request of ${which}` : `Request ${which.id}`;
    await this.#watch([watched], (document) => onChange(document) || undefined, options, subject);
  }

  /** How a request stands, or `undefined` if none with this id has arrived. */
  status(id: string): Promise<Status | undefined> {
    return this.#call(async ({ store }) => {
      const [stored] = await store.get('requests', [id]);
      return stored && statusOf(decodeRequest(stored).data);
    });
  }

  /** By default the latest requests, newest first. */
  async list(options: ListOptions = {}): Promise<Status[]> {
    const team = options.team ?? (options.run === undefined ? undefined : this.team);
    return (await this.#call(({ store }) => listRequests(store, { ...options, team }))).map(statusOf);
  }

  /** Every network that is held or waited for. */
  locks(): Promise<Lock[]> {
    return this.#call((_, { store }) => readLocks(store));
  }

  /** Gives the cancel's own result, in which `changed` is false if the request had already ended. */
  async cancel(id: string, options: WaitOptions = {}): Promise<Result> {
    options.signal?.throwIfAborted();
    return this.wait(await this.submit({ action: 'request.cancel', request: id }), options);
  }

  /** Sends an ended request again, and gives its new id. */
  async retry(id: string, options: RetryOptions = {}): Promise<string> {
    const request = await requestToRetry(id, options, (each) => this.status(each), this.team);
    return this.submit({ ...request, id: options.id });
  }

  /** What `apply` would change. Like `export` and `lookup`, it only reads Compute, with the caller's own rights. */
  async plan(manifest: ManifestInput, options: ReadOptions = {}): Promise<Plan> {
    return (await this.#inspect()).plan(manifest, options);
  }

  /** Publishes a manifest's requests as one run, and leaves them to the queue. */
  apply(manifest: ManifestInput, options: SendOptions & { wait: false }): Promise<SentRun>;
  /** Sends a manifest as one run, and waits for its end. After a timeout or an abort, what was sent goes on. */
  apply(manifest: ManifestInput, options?: ApplyOptions & { wait?: true }): Promise<EndedRun>;
  async apply(
    manifest: ManifestInput,
    options: ApplyOptions & { wait?: boolean } = {},
  ): Promise<SentRun | EndedRun> {
    const { apply } = await import('./apply.ts');
    const read = (ids: string[]): Promise<RequestDocument[]> =>
      this.#call(async ({ store }) => readable(await store.get('requests', ids)));
    const sender = { queue: this, read, project: this.#config.project, closing: this.#closing.signal };
    return apply(sender, manifest, options);
  }

  /** A project's peerings and routes as a manifest. */
  async export(options: ExportOptions = {}): Promise<Export> {
    return (await this.#inspect()).export(options);
  }

  /** Which route of a network wins for an address, and why the others lose. */
  async lookup(network: string, address: string, options: LookupOptions = {}): Promise<LookupAnswer> {
    return (await this.#inspect()).lookup(network, address, options);
  }

  /** Rejects unless the queue's documents can be read. */
  ping(): Promise<void> {
    return this.#call(({ store }) => pingStore(store));
  }

  /** Finishes what is being published, rejects the open waits, and lets the process end. */
  close(): Promise<void> {
    this.#closing.abort(new VpcqError('closed', 'The client is closed.'));
    return (this.#closed ??= this.#disconnect());
  }

  async #disconnect(): Promise<void> {
    await Promise.allSettled(this.#calls);
    const connection = await this.#connection?.catch(() => undefined);
    await Promise.all([connection?.close(), this.#inspector?.close()]);
  }

  async #inspect(): Promise<Inspector> {
    const { Inspector } = await import('./inspector.ts');
    return (this.#inspector ??= new Inspector(this.#config, this.#closing.signal));
  }

  async #watch<T>(
    targets: Watched[],
    look: (document: RequestDocument) => T | undefined,
    options: WaitOptions,
    subject: string,
  ): Promise<T> {
    const limits = waitLimits(options, subject, this.#closing.signal);
    try {
      const reached = this.#call(({ store }) => pingStore(store).then(() => store));
      const store = await Promise.race([reached, limits.ended]);
      return await watchUntil(store, targets, look, limits.ended);
    } finally {
      limits.release();
    }
  }

  async #call<T>(work: (view: Connection, whole: Connection) => Promise<T>): Promise<T> {
    this.#closing.signal.throwIfAborted();
    this.#connection ??= this.#connect().catch((error: unknown) => {
      this.#connection = undefined;
      throw error;
    });
    const call = this.#connection.then((whole) =>
      work(this.team === undefined ? whole : teamView(whole, this.team), whole),
    );
    this.#calls.add(call);
    try {
      return await call;
    } catch (error) {
      throw asVpcqError(error);
    } finally {
      this.#calls.delete(call);
    }
  }
}
