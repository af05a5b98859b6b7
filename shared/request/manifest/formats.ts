import { NotJson, readJson } from '../parse/json.ts';
import { MAX_DEPTH } from '../limits.ts';
import { lineCounter } from '../parse/text.ts';
import { Tree } from '../parse/tree.ts';
import type { Report } from './entry.ts';
import { MAX_VALUES } from './limits.ts';
import { NotYaml } from './yaml-events.ts';
import { readYaml } from './yaml.ts';

/** A line that is neither blank nor a comment, without its indent. */
const CONTENT = /(?<![^\n])[^\S\n]*(?!#|\/\/)(\S[^\n]*)/g;

function treeOf(read: (tree: Tree) => void): Tree {
  // A request in a manifest is two levels down.
  const tree = new Tree({ depth: MAX_DEPTH + 2, values: MAX_VALUES });
  read(tree);
  return tree;
}

function jsonTree(text: string): Tree | NotJson {
  try {
    return treeOf((tree) => readJson(text, tree, { relaxed: true }));
  } catch (error) {
    if (error instanceof NotJson) return error;
    throw error;
  }
}

function readJsonLines(text: string, tree: Tree, report: Report): void {
  const lineAt = lineCounter(text);
  for (const { 0: line, index } of text.matchAll(CONTENT)) {
    const { length } = tree.roots;
    try {
      readJson(line, tree, { firstLine: lineAt(index), relaxed: true });
    } catch (error) {
      if (!(error instanceof NotJson)) throw error;
      report(error.problem.line, `This line ${error.message}`);
      while (tree.depth > 0) tree.close();
      tree.roots.length = length;
    }
  }
}

/** Tells JSON, JSON Lines and YAML apart by their content, and reads the text. Throws `Unreadable`. */
export function readTree(content: string, report: Report): Tree {
  const text = content.replace(/\r\n?/g, '\n');
  const [first, second] = text.matchAll(CONTENT);
  const start = first?.[1] ?? '';
  if (!/^([[{]|\/\*)/.test(start)) return treeOf((tree) => readYaml(text, tree));

  const json = jsonTree(text);
  if (json instanceof Tree) return json;
  const isJsonLines = [first, second].some(
    (line) => line?.[0].startsWith('{') && jsonTree(line[0]) instanceof Tree,
  );
  if (isJsonLines && start.startsWith('{') && !/^---/m.test(text)) {
    return treeOf((tree) => readJsonLines(text, tree, report));
  }
  try {
    return treeOf((tree) => readYaml(text, tree));
  } catch (error) {
    // With a quoted first key it was meant as JSON, and JSON's complaint is the one that helps.
    throw error instanceof NotYaml && /^[\s[{]*"/.test(text) ? json : error;
  }
}
