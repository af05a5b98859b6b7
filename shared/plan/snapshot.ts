import { mapped, type Answer, type CallOptions } from '../engine/ports/compute.ts';
import type { LiveReader } from '../engine/compute/read-live.ts';
import type { LiveNetwork, LiveRoute, LiveSubnet } from '../model/live.ts';
import { nameOf, pathOfLink, projectOf } from '../model/paths.ts';
import { contains, coveringKeys, keyOfRange, rangeOf } from '../model/ranges.ts';
import type { NetworkPath, RoutePath } from '../model/requests.ts';
import type { LiveReads } from '../inspect/live-reads.ts';

type Cache<T> = Map<string, Promise<Answer<T>>>;

/** A refusal is kept only for the `userProject` that got it, since that may be its cause. */
async function cached<T>(
  cache: Cache<T>,
  key: string,
  read: () => Promise<Answer<T>>,
  { userProject = '' }: CallOptions = {},
): Promise<Answer<T>> {
  const ownKey = `${key} ${userProject}`;
  const first = cache.get(key);
  const earlier = first && (await first);
  if (earlier && (earlier.ok || earlier.error.status === 404)) return earlier;
  const reading = cache.get(ownKey) ?? read();
  cache.set(ownKey, reading);
  if (!first || (await reading).ok) cache.set(key, reading);
  return reading;
}

/** Live state, read once and when first needed, as the writes predicted so far would leave it. */
export class Snapshot implements LiveReader {
  readonly #compute: LiveReads;
  readonly #networks: Cache<LiveNetwork> = new Map();
  readonly #routeLists: Cache<Map<RoutePath, LiveRoute>> = new Map();
  readonly #singleRoutes: Cache<LiveRoute> = new Map();
  readonly #subnets: Cache<LiveSubnet[]> = new Map();
  readonly #links: Cache<string> = new Map();
  /** `undefined` is a deletion. */
  readonly #predictedRoutes = new Map<RoutePath, LiveRoute | undefined>();
  /** By network and then by range, so that no request has to search the whole project. */
  readonly #routesSeenOn = new Map<NetworkPath, Map<string, Set<RoutePath>>>();

  constructor(compute: LiveReads) {
    this.#compute = compute;
  }

  /** Gives the snapshot's own copy: a peering is predicted by changing it. */
  getNetwork(path: NetworkPath, options?: CallOptions): Promise<Answer<LiveNetwork>> {
    const read = async (): Promise<Answer<LiveNetwork>> => {
      const answer = mapped(await this.#compute.getNetwork(path, options), (network) =>
        structuredClone(network),
      );
      // One that was asked for by project number is asked for by id next.
      const canonical = answer.ok ? pathOfLink(answer.value.selfLink) : path;
      if (!this.#networks.has(canonical)) this.#networks.set(canonical, Promise.resolve(answer));
      return answer;
    };
    return cached(this.#networks, path, read, options);
  }

  async getRoute(path: RoutePath, options?: CallOptions): Promise<Answer<LiveRoute>> {
    let route = this.#predictedRoutes.get(path);
    if (!this.#predictedRoutes.has(path)) {
      const list = await this.#routesOf(projectOf(path), options);
      // A change to one route needs no right to list them all.
      if (!list.ok)
        return cached(this.#singleRoutes, path, () => this.#compute.getRoute(path, options), options);
      route = list.value.get(path);
    }
    if (route) return { ok: true, value: route };
    return {
      ok: false,
      error: { status: 404, reason: 'notFound', message: `There is no route ${nameOf(path)}.` },
    };
  }

  async listRoutes(
    project: string,
    network?: NetworkPath,
    options?: CallOptions,
  ): Promise<Answer<LiveRoute[]>> {
    return mapped(await this.#routesOf(project, options), (listed) => {
      const networks = network === undefined ? [...this.#routesSeenOn.keys()] : [network];
      return networks
        .filter((each) => projectOf(each) === project)
        .flatMap((each) => this.#present(listed, each, [...(this.#routesSeenOn.get(each)?.values() ?? [])]));
    });
  }

  /** The network's routes to this range or a wider one. None, if its routes may not be listed. */
  async routesCovering(network: NetworkPath, destRange: string, options?: CallOptions): Promise<LiveRoute[]> {
    const listed = await this.#routesOf(projectOf(network), options);
    const byRange = this.#routesSeenOn.get(network);
    if (!listed.ok || !byRange) return [];
    const range = rangeOf(destRange);
    const seen = coveringKeys(range).flatMap((key) => byRange.get(key) ?? []);
    return this.#present(listed.value, network, seen).filter((route) =>
      contains(rangeOf(route.destRange), range),
    );
  }

  #present(listed: Map<RoutePath, LiveRoute>, network: NetworkPath, seen: Set<RoutePath>[]): LiveRoute[] {
    return [...new Set(seen.flatMap((paths) => [...paths]))]
      .map((path) => (this.#predictedRoutes.has(path) ? this.#predictedRoutes : listed).get(path))
      .filter((route): route is LiveRoute => route !== undefined && pathOfLink(route.network) === network);
  }

  listSubnets(project: string): Promise<Answer<LiveSubnet[]>> {
    return cached(this.#subnets, project, () => this.#compute.listSubnets(project));
  }

  projectLink(project: string): Promise<Answer<string>> {
    return cached(this.#links, project, () => this.#compute.projectLink(project));
  }

  predictRoute(path: RoutePath, route: LiveRoute | undefined): void {
    this.#predictedRoutes.set(path, route);
    if (route) this.#index(route);
  }

  #index(route: LiveRoute): [RoutePath, LiveRoute] {
    const [path, network] = [pathOfLink(route.selfLink), pathOfLink(route.network)];
    const byRange = this.#routesSeenOn.get(network) ?? new Map<string, Set<RoutePath>>();
    const key = keyOfRange(rangeOf(route.destRange));
    this.#routesSeenOn.set(network, byRange.set(key, (byRange.get(key) ?? new Set<RoutePath>()).add(path)));
    return [path, route];
  }

  #routesOf(project: string, options?: CallOptions): Promise<Answer<Map<RoutePath, LiveRoute>>> {
    const read = async (): Promise<Answer<Map<RoutePath, LiveRoute>>> =>
      mapped(
        await this.#compute.listRoutes(project, undefined, options),
        (routes) => new Map(routes.map((route) => this.#index(route))),
      );
    return cached(this.#routeLists, project, read, options);
  }
}
