import type { Firestore } from '@google-cloud/firestore';
import { FirestoreClient } from '@google-cloud/firestore-api/client_v1';
import { CALL_LIMIT_MS, type Ports } from '../engine/ports/index.ts';
import type {
  Collection,
  Query,
  Revision,
  Store,
  Stored,
  StoreWrite,
  Watched,
} from '../engine/ports/store.ts';
import { Deadline, type CallOptions } from './deadline.ts';
import { firestoreError, isContention } from './firestore-errors.ts';
import { inGroups, mergeAnswers, structuredQueries, type StructuredQuery } from './firestore-query.ts';
import {
  decodeFields,
  encodeFields,
  isDocumentId,
  quoteField,
  revisionAt,
  timeOfRevision,
  type Fields,
  type Timestamp,
} from './firestore-values.ts';
import { grpcCall, grpcOptions } from './grpc.ts';
import { LazyClient } from './lazy-client.ts';
import { gaxFor } from './trimmed-protos.ts';

const IDS_PER_GET = 500;

export interface StoreOptions {
  project: string;
  database: string;
  /** In place of `FIRESTORE_EMULATOR_HOST`. */
  emulator?: string;
  /** In place of `CALL_LIMIT_MS`. */
  callLimitMs?: number;
  /** Is told of an overload that lasts. */
  log?: Ports['log'];
}

interface Document {
  name: string;
  fields?: Fields;
  updateTime: Timestamp;
}

interface Write {
  update: { name: string; fields: Fields };
  updateMask?: { fieldPaths: string[] };
  updateTransforms?: {
    fieldPath: string;
    maximum?: { integerValue: number };
    appendMissingElements?: { values: { stringValue: string }[] };
  }[];
  currentDocument?: { exists: false } | { updateTime: Timestamp };
}

/** Its calls throw a `ServiceError`. */
export function firestoreStore(options: StoreOptions): Store & { close(): Promise<void> } {
  return new FirestoreStore({ emulator: process.env.FIRESTORE_EMULATOR_HOST?.trim(), ...options });
}

/**
 * Reads and writes with the RPC client that `@google-cloud/firestore` is built on, because the `Firestore`
 * class can neither replace a document under a precondition nor limit a call's time. The class does the
 * watching, and is loaded only for that.
 */
class FirestoreStore implements Store {
  readonly #options: StoreOptions;
  readonly #database: string;
  readonly #client: LazyClient<FirestoreClient>;
  readonly #watches = new Set<() => void>();
  #watcher: Firestore | undefined;

  constructor(options: StoreOptions) {
    const { project, database, emulator } = options;
    this.#options = options;
    this.#database = `projects/${project}/databases/${database}`;
    this.#client = new LazyClient(
      async () =>
        new FirestoreClient(await grpcOptions(project, emulator), gaxFor('google.firestore.v1.Firestore')),
    );
  }

  async get(collection: Collection, ids: string[]): Promise<(Stored | undefined)[]> {
    const names = [...new Set(ids)].filter(isDocumentId).map((id) => this.#name(collection, id));
    const answers = await Promise.all(
      inGroups(names, IDS_PER_GET).map((documents) =>
        this.#call((client, options) =>
          documentsIn(client.batchGetDocuments({ database: this.#database, documents }, options)),
        ),
      ),
    );
    const found = new Map(answers.flat().map((stored) => [stored.id, stored]));
    return ids.map((id) => found.get(id));
  }

  async query(query: Query): Promise<Stored[]> {
    return mergeAnswers(query, await Promise.all(structuredQueries(query).map((part) => this.#run(part))));
  }

  listLocks(): Promise<Stored[]> {
    return this.#run({ from: [{ collectionId: 'locks' }] });
  }

  async commit(writes: StoreWrite[]): Promise<Revision[] | undefined> {
    if (writes.length === 0) return [];
    const request = { database: this.#database, writes: writes.map((write) => this.#encode(write)) };
    return this.#call(async (client, options) => {
      try {
        const [{ writeResults }] = await client.commit(request, options);
        // Not the commit's time: a document that a write left as it was keeps its old one.
        return (writeResults ?? []).map(({ updateTime }) => revisionAt(updateTime as Timestamp));
      } catch (error) {
        if (isContention(error)) return undefined;
        throw error;
      }
    });
  }

  watch(watched: Watched, onChange: (request: Stored) => void, onError: (error: Error) => void): () => void {
    let unsubscribe: (() => void) | undefined;
    const stop = (): void => {
      if (this.#watches.delete(stop)) unsubscribe?.();
    };
    const fail = (error: unknown): void => {
      if (this.#watches.has(stop)) onError(firestoreError(this.#database, error));
      stop();
    };
    const start = async (): Promise<void> => {
      const { project, database, emulator, callLimitMs = CALL_LIMIT_MS } = this.#options;
      const { listen, openWatcher } = await import('./firestore-watch.ts');
      const access = await grpcOptions(project, emulator);
      if (!this.#watches.has(stop)) return;
      this.#watcher ??= openWatcher(access, database, callLimitMs);
      unsubscribe = listen(this.#watcher, watched, onChange, fail);
    };
    this.#watches.add(stop);
    start().catch(fail);
    return stop;
  }

  async close(): Promise<void> {
    for (const stop of this.#watches) stop();
    await Promise.all([this.#client.close(), this.#watcher?.terminate()]);
  }

  #name(collection: Collection, id: string): string {
    if (!isDocumentId(id)) throw new Error(`${JSON.stringify(id)} cannot be the id of a document.`);
    return `${this.#database}/documents/${collection}/${id}`;
  }

  #encode(write: StoreWrite): Write {
    if (write.kind === 'put') {
      const revision = write.revision as string | undefined;
      return {
        update: { name: this.#name(write.collection, write.id), fields: encodeFields(write.data) },
        currentDocument:
          revision === undefined ? { exists: false } : { updateTime: timeOfRevision(revision) },
      };
    }
    if (write.kind === 'run') {
      return {
        update: { name: this.#name('locks', write.id), fields: {} },
        updateMask: { fieldPaths: [] },
        updateTransforms: [
          { fieldPath: 'runs', appendMissingElements: { values: [{ stringValue: write.run }] } },
        ],
      };
    }
    const fields = encodeFields(write.fields);
    const holders = encodeFields({ holders: { [write.request]: write.holder } });
    // A path that is in the mask and not in the document is removed.
    const fieldPaths = [...Object.keys(fields).map(quoteField), `holders.${quoteField(write.request)}`];
    return {
      update: { name: this.#name('locks', write.id), fields: { ...fields, ...holders } },
      updateMask: { fieldPaths },
      updateTransforms: [{ fieldPath: 'version', maximum: { integerValue: write.version } }],
    };
  }

  #run(structuredQuery: StructuredQuery): Promise<Stored[]> {
    const parent = `${this.#database}/documents`;
    return this.#call((client, options) =>
      documentsIn(client.runQuery({ parent, structuredQuery }, options)),
    );
  }

  async #call<T>(call: (client: FirestoreClient, options: CallOptions) => Promise<T>): Promise<T> {
    const deadline = new Deadline(this.#options.callLimitMs);
    const headers = {
      'google-cloud-resource-prefix': this.#database,
      // The emulator takes this as an administrator, whom its security rules do not bind.
      ...(this.#options.emulator && { authorization: 'Bearer owner' }),
    };
    const onLastingOverload = (error: unknown): void => {
      const message = `${firestoreError(this.#database, error).message} Trying again, more slowly.`;
      this.#options.log?.({ severity: 'WARNING', event: 'overloaded', message });
    };
    try {
      return await grpcCall(this.#client, { deadline, onLastingOverload }, (client) =>
        call(client, deadline.callOptions(headers)),
      );
    } catch (error) {
      throw firestoreError(this.#database, error);
    }
  }
}

/** The documents in the replies to a get (`found`) or to a query (`document`). */
function documentsIn(replies: NodeJS.EventEmitter): Promise<Stored[]> {
  return new Promise((resolve, reject) => {
    const documents: Stored[] = [];
    replies.on('data', (reply: { found?: Document | null; document?: Document | null }) => {
      const document = reply.found ?? reply.document;
      if (!document) return;
      const id = document.name.slice(document.name.lastIndexOf('/') + 1);
      documents.push({ id, revision: revisionAt(document.updateTime), data: decodeFields(document.fields) });
    });
    replies.on('error', reject);
    replies.on('end', () => resolve(documents));
  });
}
