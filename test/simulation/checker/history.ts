import { lastPart, routeOf } from './wishes.ts';

const NOTHING = { routes: [], sides: [] };

function append(lists, key, item) {
  if (!lists.has(key)) lists.set(key, []);
  lists.get(key).push(item);
}

/** Every state that Compute has been in: its static routes, and the sides of its peerings. */
export class History {
  /** Each is `{kind, network, name, before, after, at, owner, operation}`. Without an owner, an outsider made it. */
  changes = [];
  #networks = new Map();
  #routes = new Map();
  #first = 0;

  /** From now on no question reaches back past the present state. */
  begin() {
    this.#first = this.changes.length;
  }

  /** Takes a change as the simulator tells it. Gives nothing for a route that Compute manages. */
  add({ kind, at, name, operation, ...told }, owner) {
    const { nextHopNetwork, nextHopPeering } = told.after ?? told.before;
    if (nextHopNetwork ?? nextHopPeering) return undefined;

    const network = lastPart(told.network);
    const list = kind === 'route' ? 'routes' : 'sides';
    const held = this.now.on(network);
    const before = held[list].find((each) => each.name === name);
    const read = kind === 'route' ? routeOf : (side) => ({ ...side, network, peer: lastPart(side.network) });
    const after = told.after && read(told.after);
    const index = this.changes.length;
    const change = { kind, network, name, before, after, at, owner, operation, index };
    const others = held[list].filter((each) => each !== before);
    append(this.#networks, network, { ...held, [list]: after ? [...others, after] : others, change });
    if (kind === 'route') append(this.#routes, name, change);
    this.changes.push(change);
    return change;
  }

  get now() {
    return this.#stateAfter(this.changes.length - 1);
  }

  stateBefore({ index }) {
    return this.#stateAfter(index - 1);
  }

  /** Whether a test has held at any moment from `time` on, up to now or to just before the change `until`. */
  hasHeld(test, time, until = undefined) {
    for (let index = (until?.index ?? this.changes.length) - 1; !test(this.#stateAfter(index)); index--) {
      if (index < this.#first || this.changes[index].at < time) return false;
    }
    return true;
  }

  /** The changes from `time` on, oldest first. */
  since(time) {
    return this.changes.slice(
      this.changes.findLastIndex(({ at, index }) => at < time || index < this.#first) + 1,
    );
  }

  #stateAfter(last) {
    const on = (network) =>
      this.#networks.get(network)?.findLast(({ change }) => change.index <= last) ?? NOTHING;
    const all = (list) => [...this.#networks.keys()].flatMap((network) => on(network)[list]);
    return {
      on,
      route: (name) => this.#routes.get(name)?.findLast(({ index }) => index <= last)?.after,
      routes: () => all('routes'),
      sides: () => all('sides'),
    };
  }
}
