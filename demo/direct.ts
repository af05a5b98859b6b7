import { randomUUID } from 'node:crypto';
import type { ResourceChange } from '../shared/model/change.ts';
import { errorOf } from '../shared/engine/compute/errors.ts';
import type { Compute } from '../shared/engine/ports/compute.ts';
import { projectOf } from '../shared/model/paths.ts';
import type { RouteContent } from '../shared/model/requests.ts';
import type { Write } from '../shared/model/write.ts';

const WAIT_MS = 5000;

export interface Attempt {
  write: Write;
  /** In Compute's words. */
  refusal?: string;
}

/** The call that a tool makes to create this resource. */
export function writeFor({ kind, network, name, after }: ResourceChange): Write {
  switch (kind) {
    case 'route':
      return { method: 'insertRoute', network, name, route: { ...after, name, network } as RouteContent };
    case 'peering': {
      const { peerNetwork, ...options } = after ?? {};
      return { method: 'addPeering', network, name, peer: String(peerNetwork), options };
    }
  }
}

/** Sends every write at once and waits for what Compute accepts, as tools that run in parallel do. */
export function sendAtOnce(compute: Compute, writes: Write[]): Promise<Attempt[]> {
  return Promise.all(
    writes.map(async (write) => {
      let answer = await compute.send(write, randomUUID());
      while (answer.ok && answer.value.status !== 'DONE') {
        answer = await compute.waitOperation(projectOf(write.network), answer.value.name, WAIT_MS);
      }
      return { write, refusal: (answer.ok ? errorOf(answer.value) : answer.error)?.message };
    }),
  );
}
