import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { quote } from '../../shared/request/quote.ts';
import { systemReason } from '../errors.ts';
import { Witness } from './witness.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
/** `npm run` and `timeout` send one signal twice: to the group, and to their child. */
const ECHO_MS = 100;

export interface ToolExit {
  /** As a shell gives it. */
  status: number;
  interrupted: boolean;
  /** Why it never ran. */
  fault?: string;
}

/** Takes the signals that would end this process. Gives the way to stop. */
export function onSignals(listener: (signal: NodeJS.Signals) => void): () => void {
  for (const signal of SIGNALS) process.on(signal, listener);
  return () => SIGNALS.forEach((signal) => process.off(signal, listener));
}

/**
 * Runs the command on this process's own streams, to its end. Each signal reaches it once: at a second
 * Ctrl-C, Terraform quits without saving its state.
 */
export async function runTool([file = '', ...args]: string[], env: NodeJS.ProcessEnv): Promise<ToolExit> {
  let witness = new Witness();
  let tool: ChildProcess | undefined;
  let interrupted = false;
  const deciding = new Set<NodeJS.Signals>();

  async function passOn(signal: NodeJS.Signals): Promise<void> {
    deciding.add(signal);
    await delay(ECHO_MS);
    deciding.delete(signal);
    if (tool?.exitCode !== null || tool.signalCode !== null) return;
    const asked = witness;
    witness = new Witness();
    if (!(await asked.dismiss())) tool.kill(signal);
  }

  const stopListening = onSignals((signal) => {
    interrupted = true;
    if (!deciding.has(signal)) void passOn(signal);
  });
  try {
    tool = spawn(file, args, { env, stdio: 'inherit' });
    const [code, signal] = (await once(tool, 'exit')) as [number, null] | [null, NodeJS.Signals];
    if (signal === null) return { status: code, interrupted };
    return { status: 128 + constants.signals[signal], interrupted: true };
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT'
      ? {
          status: 127,
          interrupted,
          fault: `The command ${quote(file)} was not found. Check its name and PATH.`,
        }
      : {
          status: 126,
          interrupted,
          fault: `The command ${quote(file)} cannot be run: ${systemReason(error)}.`,
        };
  } finally {
    stopListening();
    void witness.dismiss();
  }
}
