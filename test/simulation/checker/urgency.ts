/** Knows who has a right to go first. */
export class Urgency {
  #checker;
  /** By id: the requests that have waited for it. */
  #awaitedBy = new Map();

  constructor(checker) {
    this.#checker = checker;
  }

  stored({ id, waitsFor = [] }) {
    for (const other of waitsFor)
      this.#awaitedBy.set(other, (this.#awaitedBy.get(other) ?? new Set()).add(id));
  }

  /** Whether it is urgent, or an urgent request has waited for it, from a sender who owns the network. */
  holdsFor(id, network) {
    const ids = new Set([id]);
    for (const each of ids) {
      const { request, team } = this.#checker.requests.get(each);
      if (request.urgent && this.#checker.owns(team, network.name)) return true;
      this.#awaitedBy.get(each)?.forEach((waiter) => ids.add(waiter));
    }
    return false;
  }
}
