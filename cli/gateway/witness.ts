import { spawn, type ChildProcessByStdio } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';

const SCRIPT = 'trap exit INT TERM HUP QUIT; read -r line; echo unharmed';

/**
 * Tells whether a signal went to the whole process group, as a terminal's Ctrl-C does, or to this process
 * alone, as a CI runner's may. Node does not say who sent one, so a shell stands by in the group and
 * ends at the first that it gets.
 */
export class Witness {
  readonly #shell: ChildProcessByStdio<Writable, Readable, null>;
  readonly #output: Promise<string>;

  constructor() {
    this.#shell = spawn('/bin/sh', ['-c', SCRIPT], { stdio: ['pipe', 'pipe', 'ignore'], env: {} });
    this.#shell.on('error', () => undefined).stdin.on('error', () => undefined);
    this.#output = text(this.#shell.stdout).catch(() => '');
  }

  /** Ends the shell, and gives whether a signal had done so already. */
  async dismiss(): Promise<boolean> {
    // With no shell there is no telling. On Windows, the console signals all its processes.
    if (this.#shell.pid === undefined) return process.platform === 'win32';
    this.#shell.stdin.end();
    return (await this.#output) === '';
  }
}
