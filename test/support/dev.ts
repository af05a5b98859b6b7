import { startVpcq, type CliOptions } from './cli.ts';

/** `vpcq dev` on a free port, with the variables that point the command and the library at it. */
export async function startDev(args: string[], options?: CliOptions) {
  const running = startVpcq(['dev', '--port', '0', ...args], options);
  const [url] = await running.printed(/http:\/\/127\.0\.0\.1:\d+/);
  const env = { GOOGLE_CLOUD_PROJECT: 'acme', VPCQ_DEV_ENDPOINT: url, VPCQ_COMPUTE_ENDPOINT: url };
  const stop = () => (running.child.kill('SIGINT'), running.ended);
  return { ...running, url, env, stop };
}
