const STATUSES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
/** Under npm, one Ctrl-C comes twice: from the terminal, and passed on by npm. */
const ECHO_MS = 500;

/** Calls back with the exit status that the signal calls for, until the result is called. */
export function onInterrupt(listener: (status: number) => void): () => void {
  let last = -Infinity;
  const removers = Object.entries(STATUSES).map(([signal, status]) => {
    const handler = (): void => {
      // A terminal that closes may send SIGHUP more than once, and nobody means "quit now" by that.
      if (performance.now() - last < (signal === 'SIGHUP' ? Infinity : ECHO_MS)) return;
      listener(status);
      last = performance.now();
    };
    process.on(signal, handler);
    return () => process.off(signal, handler);
  });
  return () => removers.forEach((remove) => remove());
}
