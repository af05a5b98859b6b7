import { PassThroughClient } from 'google-auth-library';
import { credentialHeaders, googleAuth } from './credentials.ts';
import { parseEndpoint } from './endpoint.ts';

export interface RestAccess {
  clientOptions: {
    fallback: true;
    authClient: PassThroughClient;
    projectId?: string;
    apiEndpoint?: string;
    port?: number;
    protocol?: string;
  };
  /** The credentials for one call. */
  headers(): Promise<Record<string, string>>;
}

/**
 * How a client reaches a REST API. It gets credentials with each call and holds none: with its own it would
 * report a token server's refusal as the API's, and put their quota project in place of `userProject`.
 */
export function restAccess(endpointUrl: string | undefined, project: string | undefined): RestAccess {
  const endpoint = endpointUrl === undefined ? undefined : parseEndpoint(endpointUrl);
  const auth = endpoint?.protocol === 'http' ? undefined : googleAuth(project);
  return {
    clientOptions: {
      fallback: true,
      authClient: new PassThroughClient(),
      projectId: project,
      ...(endpoint && { apiEndpoint: endpoint.host, port: endpoint.port, protocol: endpoint.protocol }),
    },
    headers: async () => (auth ? credentialHeaders(auth) : {}),
  };
}
