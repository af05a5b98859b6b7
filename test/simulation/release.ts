import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const FIRST_RELEASE = 'b7f94944b4a8984653a096d87f63c5cdfb51cb17';
const LATEST_RELEASE = 'f0157e95f8c581d840ef5e29b38f085fa9aab8ea';

let loading;

/** The `Engine` class of the latest release, from the history of this repository. */
export function releasedEngine() {
  return (loading ??= engineAt(LATEST_RELEASE));
}

export async function engineAt(commit) {
  const source = archiveOf(commit);
  const folder = mkdtempSync(join(tmpdir(), 'vpcq-release-'));
  try {
    execFileSync('tar', ['-x', '-C', folder], { input: source });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    return (await import(pathToFileURL(join(folder, 'shared/engine/engine.ts')).href)).Engine;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function archiveOf(commit) {
  try {
    const options = { cwd: ROOT, stdio: 'pipe', maxBuffer: Infinity };
    return execFileSync('git', ['archive', commit, 'package.json', 'shared'], options);
  } catch (cause) {
    throw new Error(
      `Mixed worlds need commit ${commit}, and git cannot give it: ${String(cause.stderr ?? cause.message).trim()}. ` +
        'Use a clone with its whole history (git fetch --unshallow).',
      { cause },
    );
  }
}
