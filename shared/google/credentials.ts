import { gcpMetadata, GoogleAuth } from 'google-auth-library';

export class CredentialsError extends Error {
  override name = 'CredentialsError';
}

const LOG_IN = 'run "gcloud auth application-default login" or set GOOGLE_APPLICATION_CREDENTIALS';

export function googleAuth(project: string | undefined): GoogleAuth {
  // On Google's own machines the library goes by the hardware first, and would ignore this setting.
  if (process.env.METADATA_SERVER_DETECTION === 'none') gcpMetadata.setGCPResidency(false);
  return new GoogleAuth({ projectId: project, scopes: 'https://www.googleapis.com/auth/cloud-platform' });
}

/** Throws a `CredentialsError` unless the fault may pass by itself, as a token server's outage does. */
export async function credentialHeaders(auth: GoogleAuth): Promise<Record<string, string>> {
  try {
    return Object.fromEntries(await auth.getRequestHeaders());
  } catch (cause) {
    const { message, status, config } = cause as Error & { status?: number; config?: unknown };
    const isOutage = status === undefined ? config !== undefined : status === 429 || status >= 500;
    if (isOutage) throw new Error(`could not fetch an access token: ${message}`, { cause });
    const problem = message.startsWith('Could not load the default credentials')
      ? 'No Google Cloud credentials were found'
      : `The Google Cloud credentials cannot be used (${message.replace(/\s+/g, ' ')})`;
    throw new CredentialsError(`${problem}: ${LOG_IN}.`, { cause });
  }
}
