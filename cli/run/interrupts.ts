const STATUSES = { SIGINT: 130, SIGTERM: 143 } as const;

/** Calls back with the exit status that the signal calls for, until the result is called. */
export function onInterrupt(listener: (status: number) => void): () => void {
  const removers = Object.entries(STATUSES).map(([signal, status]) => {
    const handler = (): void => listener(status);
    process.on(signal, handler);
    return () => process.off(signal, handler);
  });
  return () => removers.forEach((remove) => remove());
}
