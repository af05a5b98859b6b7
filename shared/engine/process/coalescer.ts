interface Slot<T> {
  running: Promise<T>;
  pending?: Promise<T>;
}

/** Per key, one run at a time and one more waiting, which everyone who asks meanwhile shares. */
export class Coalescer {
  readonly #slots = new Map<string, Slot<unknown>>();

  /** Ends with a run that began after this call, and so saw whatever the caller had written. */
  run<T>(key: string, work: () => Promise<T>): Promise<T> {
    // Whoever uses one key gives the same kind of work.
    const slot = this.#slots.get(key) as Slot<T> | undefined;
    if (!slot) return this.#start(key, work);
    const next = (): Promise<T> => this.#start(key, work);
    return (slot.pending ??= slot.running.then(next, next));
  }

  #start<T>(key: string, work: () => Promise<T>): Promise<T> {
    const slot: Slot<T> = {
      running: work().finally(() => {
        if (!slot.pending) this.#slots.delete(key);
      }),
    };
    this.#slots.set(key, slot);
    return slot.running;
  }
}
