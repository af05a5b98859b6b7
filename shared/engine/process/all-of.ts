/** Like `Promise.all`, but it fails only once all have ended, so that none runs on after the reply. */
export async function allOf<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
