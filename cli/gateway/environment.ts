type Environment = NodeJS.ProcessEnv;

/** Terraform's, which Pulumi reads too, and gcloud's. */
export const ENDPOINT_VARIABLES = [
  'GOOGLE_COMPUTE_CUSTOM_ENDPOINT',
  'CLOUDSDK_API_ENDPOINT_OVERRIDES_COMPUTE',
];

/** A simulation needs no credentials, and with these a tool's other calls to Google change nothing real. */
const NO_CREDENTIALS = {
  GOOGLE_OAUTH_ACCESS_TOKEN: 'simulated',
  CLOUDSDK_AUTH_DISABLE_CREDENTIALS: 'true',
  GOOGLE_IMPERSONATE_SERVICE_ACCOUNT: undefined,
};

/** The user's environment, with the tools pointed at the gateway. */
export function toolEnvironment(user: Environment, gatewayUrl: string, simulated: boolean): Environment {
  return {
    ...user,
    ...Object.fromEntries(ENDPOINT_VARIABLES.map((name) => [name, `${gatewayUrl}/compute/v1/`])),
    VPCQ_GATEWAY_URL: gatewayUrl,
    ...pastProxy(user),
    ...(simulated && NO_CREDENTIALS),
  };
}

/** A proxy would be shown the gateway's secret and the tool's credentials, and could not reach loopback. */
function pastProxy(user: Environment): Environment {
  if (!Object.keys(user).some((name) => /^(?:https?|all)_proxy$/i.test(name) && user[name])) return {};
  const extended = (hosts = ''): string => (hosts === '*' ? hosts : `${hosts},127.0.0.1`.replace(/^,/, ''));
  return {
    NO_PROXY: extended(user.NO_PROXY ?? user.no_proxy),
    no_proxy: extended(user.no_proxy ?? user.NO_PROXY),
  };
}
