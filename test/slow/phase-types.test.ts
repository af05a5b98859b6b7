import assert from 'node:assert/strict';
import { join } from 'node:path';
import ts from 'typescript';

const PRELUDE = `import type { Phase } from './phases.ts';
declare const at: Date;
declare const sent: { requestId: string; write: { method: 'deleteRoute'; network: string; name: string } };
const turn = { since: at, leaseExpiresAt: at, dueAt: at };
`;
const RIGHT = ["{ kind: 'in-line' }", "{ kind: 'running', ...turn, call: { ...sent, operation: 'op' } }"];
const WRONG = [
  "{ kind: 'in-line', until: at }",
  "{ kind: 'parked', until: at, message: '' }",
  "{ kind: 'behind', waitsFor: [], dueAt: at, watching: 'a' }",
  "{ kind: 'holding', ...turn, call: sent }",
  "{ kind: 'running', ...turn, call: { ...sent, operation: 'op', holdUntil: at } }",
  "{ kind: 'ended', state: 'running', finishedAt: at }",
];

describe("a request's phase", () => {
  it('does not compile with a wrong combination of fields', () => {
    const phases = [...RIGHT, ...WRONG];
    const code =
      PRELUDE + phases.map((phase, index) => `export const p${index}: Phase = ${phase};`).join('\n');
    const path = join(process.cwd(), 'shared/engine/state/sample.ts');
    const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
    const host = ts.createCompilerHost(options);
    host.readFile = (name) => (name === path ? code : ts.sys.readFile(name));

    const program = ts.createProgram([path], options, host);
    const file = program.getSourceFile(path);
    const firstLine = PRELUDE.split('\n').length - 1;
    const refused = program
      .getSemanticDiagnostics(file)
      .map(({ start }) => phases[file.getLineAndCharacterOfPosition(start).line - firstLine]);
    assert.deepEqual(refused, WRONG);
  });
});
