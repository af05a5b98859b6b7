import type { Call } from './call.ts';

const BETA_PROVIDER = /\b(?:terraform-provider-google-beta|pulumi-gcp)\//;
const GCLOUD_TRACK = /\bcommand\/gcloud\.(alpha|beta)\.compute\./;

/**
 * A tool has one endpoint variable for all its API versions, and the version is part of the value. Left at
 * `v1`, a beta tool would lose its beta fields and resources, so it gets the version it uses by itself.
 */
export function withOwnVersion(call: Call): Call {
  const agent = call.headers['user-agent'] ?? '';
  const version = BETA_PROVIDER.test(agent) ? 'beta' : GCLOUD_TRACK.exec(agent)?.[1];
  return version ? { ...call, url: call.url.replace(/^\/compute\/v1\//, `/compute/${version}/`) } : call;
}
