import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import '../../scripts/loopback.ts';
import { VARIABLES } from '../../shared/google/config.ts';

export const SOURCE_COMMAND = fileURLToPath(new URL('../../cli/main.ts', import.meta.url));
export const BUILT_COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface CliOptions {
  /** Added to an environment that has none of vpcq's variables. */
  env?: NodeJS.ProcessEnv;
  /** Standard input, which is then closed. */
  input?: string | Buffer;
  cwd?: string;
  /** Runs dist/ in place of the source. */
  built?: boolean;
  nodeArgs?: string[];
}

export interface Ended {
  status: number | null;
  stdout: string;
  stderr: string;
  /** Standard output as one object a line. */
  json(): ReturnType<typeof JSON.parse>[];
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  ended: Promise<Ended>;
  /** Waits until either stream has printed a match. Rejects if the command ends without one. */
  printed(pattern: RegExp): Promise<RegExpExecArray>;
}

const UNSET = [...VARIABLES, 'VPCQ_DEV_ENDPOINT', 'VPCQ_DEBUG', 'NO_COLOR', 'FORCE_COLOR'];

export function cleanEnvironment(env: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  return { ...process.env, ...Object.fromEntries(UNSET.map((name) => [name, undefined])), ...env };
}

/** Starts `vpcq` as a process, which ends with the tests at the latest. */
export function startVpcq(args: string[], options: CliOptions = {}): Running {
  const { env, input, cwd, built, nodeArgs = [] } = options;
  const command = built ? BUILT_COMMAND : SOURCE_COMMAND;
  const child = spawn(process.execPath, [...nodeArgs, command, ...args], { cwd, env: cleanEnvironment(env) });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  child.stdin.on('error', () => undefined).end(input);

  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      output[name] += text;
      child.emit('output');
    });
  }
  const json = () => output.stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
  const ended = new Promise<Ended>((resolve) => {
    child.once('close', (status) => {
      process.off('exit', kill);
      resolve({ status, ...output, json });
    });
  });

  const printed = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
        if (!match) return;
        child.off('output', look);
        resolve(match);
      };
      child.on('output', look);
      look();
      void ended.then(() =>
        reject(new Error(`vpcq ended without ${pattern}:\n${output.stdout}${output.stderr}`)),
      );
    });
  return { child, ended, printed };
}

/** Runs `vpcq` to its end. */
export function vpcq(args: string[], options: CliOptions = {}): Promise<Ended> {
  return startVpcq(args, options).ended;
}
