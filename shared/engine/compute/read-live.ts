import { temporaryRouteName } from '../../model/derived-names.ts';
import type { Live, LiveRoute } from '../../model/live.ts';
import { nameOf, pathOfLink, projectOf, routePath, shortName } from '../../model/paths.ts';
import type {
  Change,
  NetworkPath,
  RouteDeleteByName,
  RouteDeleteIfSame,
  RoutePath,
} from '../../model/requests.ts';
import { swapNeedsTable } from '../../model/route/swap.ts';
import { allOf } from '../process/all-of.ts';
import { isSetback, meaningOf } from './errors.ts';
import type { Answer, CallOptions, Compute, ComputeError } from '../ports/compute.ts';

export type LiveReader = Pick<Compute, 'getNetwork' | 'getRoute' | 'listRoutes'>;

/** `attempt` says which read failed, such as "read network acme/core". */
export type Reading = { ok: true; live: Live } | { ok: false; attempt: string; error: ComputeError };

interface Read {
  field: keyof Live;
  attempt: string;
  ask: () => Promise<Answer<unknown>>;
}

/** Reads no more than the change needs: one side of a peering needs no rights in the peer's project. */
export async function readLive(compute: LiveReader, request: Change, peer?: NetworkPath): Promise<Reading> {
  const reads = new Reads(compute, request);
  await reads.run(firstReads(reads, request, peer));
  if (request.action === 'route.create' && swapNeedsTable(request, reads.live)) {
    await reads.run([reads.routes(request.network)]);
  }
  if (request.action === 'route.delete' && request.name !== undefined) await findTemporary(reads, request);
  return reads.failure ?? { ok: true, live: reads.live };
}

/** A swap that failed may have left a temporary route, which goes with its route. */
async function findTemporary(reads: Reads, request: RouteDeleteByName | RouteDeleteIfSame): Promise<void> {
  const { live } = reads;
  const name = nameOf(request.name);
  const network = request.network ?? (live.route && pathOfLink(live.route.network));
  if (network !== undefined) {
    await reads.run([
      reads.route('temporary', routePath(projectOf(network), temporaryRouteName(network, name))),
    ]);
    if (live.route && live.temporary) await reads.run([reads.routes(network)]);
    return;
  }
  // Its name depends on the network, which nothing tells. A caller who may not list routes does without.
  const listed = await reads.everyRoute(projectOf(request.name));
  live.temporary = listed.find((each) => each.name === temporaryRouteName(pathOfLink(each.network), name));
}

class Reads {
  readonly live: Live = {};
  /** The first read that failed. No read is made after it. */
  failure?: Reading & { ok: false };
  readonly #compute: LiveReader;
  readonly #options: CallOptions;

  constructor(compute: LiveReader, { userProject }: Change) {
    this.#compute = compute;
    this.#options = { userProject };
  }

  network(field: 'network' | 'peer', path: NetworkPath): Read {
    return {
      field,
      attempt: `read network ${shortName(path)}`,
      ask: () => this.#compute.getNetwork(path, this.#options),
    };
  }

  route(field: 'route' | 'temporary', path: RoutePath): Read {
    return {
      field,
      attempt: `read route ${shortName(path)}`,
      ask: () => this.#compute.getRoute(path, this.#options),
    };
  }

  routes(network: NetworkPath): Read {
    const ask = (): Promise<Answer<unknown>> =>
      this.#compute.listRoutes(projectOf(network), network, this.#options);
    return { field: 'routes', attempt: `list the routes of ${shortName(network)}`, ask };
  }

  async everyRoute(project: string): Promise<LiveRoute[]> {
    if (this.failure) return [];
    const answer = await this.#compute.listRoutes(project, undefined, this.#options);
    if (answer.ok) return answer.value;
    const { error } = answer;
    if (isSetback(meaningOf(error)))
      this.failure = { ok: false, attempt: `list the routes of ${project}`, error };
    return [];
  }

  async run(reads: Read[]): Promise<void> {
    if (this.failure) return;
    const answered = await allOf(reads.map(async (read) => ({ ...read, answer: await read.ask() })));
    for (const { field, attempt, answer } of answered) {
      if (answer.ok) Object.assign(this.live, { [field]: answer.value });
      else if (answer.error.status !== 404) this.failure ??= { ok: false, attempt, error: answer.error };
    }
  }
}

function firstReads(reads: Reads, request: Change, learntPeer?: NetworkPath): Read[] {
  switch (request.action) {
    case 'route.create': {
      const { network, name, replace } = request;
      const wanted = reads.route('route', routePath(projectOf(network), name));
      if (!replace) return [wanted];
      const temporary = routePath(projectOf(network), temporaryRouteName(network, name));
      return [wanted, reads.route('temporary', temporary)];
    }
    case 'route.delete':
      return [
        request.name === undefined ? reads.routes(request.network) : reads.route('route', request.name),
      ];
    case 'peering.create':
    case 'peering.update':
    case 'peering.delete': {
      const near = reads.network('network', request.network);
      const peer = request.bothSides ? (request.peerNetwork ?? learntPeer) : undefined;
      return peer === undefined ? [near] : [near, reads.network('peer', peer)];
    }
  }
}
