import assert from 'node:assert/strict';
import { vpcq } from '../support/cli.ts';

describe('vpcq exec', () => {
  it('passes arguments, standard streams and the exit status through, and adds nothing', async () => {
    const script = 'cat; echo "$1" >&2; exit 7';
    const args = ['exec', '--simulate', '--', 'sh', '-c', script, 'sh', '--help $HOME'];
    const { status, stdout, stderr } = await vpcq(args, { input: 'from standard input' });
    assert.deepEqual([status, stdout, stderr], [7, 'from standard input', '--help $HOME\n']);
  });

  it('says in one sentence that a command is missing', async () => {
    const { status, stderr } = await vpcq(['exec', '--simulate', '--', 'terrafrom', 'apply']);
    assert.deepEqual(
      [status, stderr],
      [127, 'vpcq: The command "terrafrom" was not found. Check its name and PATH.\n'],
    );
  });
});
