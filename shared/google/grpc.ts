import { setTimeout as sleep } from 'node:timers/promises';
import { PassThroughClient } from 'google-auth-library';
import { grpc, type ClientOptions } from 'google-gax';
import { credentialHeaders, googleAuth } from './credentials.ts';
import type { Deadline } from './deadline.ts';
import { parseEmulatorHost } from './endpoint.ts';
import { codeOf, Code } from './service-error.ts';

const PASSING_FAULTS: unknown[] = [Code.CANCELLED, Code.INTERNAL, Code.UNAVAILABLE];
const RETRY_PAUSES_MS = [100, 400, 1600];

/** How a client reaches a gRPC API: Google's with the caller's credentials, or an emulator with none. */
export async function grpcOptions(project: string, emulator: string | undefined): Promise<ClientOptions> {
  if (emulator) {
    const { host, port } = parseEmulatorHost(emulator);
    const sslCreds = grpc.credentials.createInsecure();
    return { projectId: project, servicePath: host, port, sslCreds, authClient: new PassThroughClient() };
  }
  const auth = googleAuth(project);
  // Inside a call, bad credentials would come back as gRPC's "unknown" error.
  await credentialHeaders(auth);
  return { projectId: project, auth };
}

/** Rides out a dropped connection. The call must be safe to repeat. */
export function withRetries<T>(deadline: Deadline, call: () => Promise<T>): Promise<T> {
  const tries = async (): Promise<T> => {
    for (const pauseMs of RETRY_PAUSES_MS) {
      try {
        return await call();
      } catch (error) {
        if (!PASSING_FAULTS.includes(codeOf(error)) || deadline.leftMs <= pauseMs) throw error;
        await sleep(pauseMs * (0.5 + Math.random() / 2));
      }
    }
    return call();
  };
  return deadline.race(tries());
}
