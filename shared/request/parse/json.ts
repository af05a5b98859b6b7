import jsonc from 'jsonc-parser';
import { compactText } from '../../compact.ts';
import { quote } from '../../quote.ts';
import { Unreadable, type Tree } from './tree.ts';

export class NotJson extends Unreadable {}

/** `CloseBraceExpected` becomes `close brace expected`. */
function inWords(code: jsonc.ParseErrorCode): string {
  return jsonc
    .printParseErrorCode(code)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
}

interface JsonOptions {
  firstLine?: number;
  /** Allow comments and trailing commas, as editors do in a file of settings. */
  relaxed?: boolean;
}

/** Adds the one JSON value in `text` to the tree. Throws `Unreadable`. */
export function readJson(
  text: string,
  tree: Tree,
  { firstLine = 1, relaxed = false }: JsonOptions = {},
): void {
  let key = '';
  let keyLine: number | undefined;
  /** A value in a map is at the line of its key. */
  const takeLine = (own: number): number => {
    const line = firstLine + (keyLine ?? own);
    keyLine = undefined;
    return line;
  };
  const visitor: jsonc.JSONVisitor = {
    onObjectProperty: (property, _offset, _length, line) => {
      key = property;
      keyLine = line;
    },
    onObjectBegin: (_offset, _length, line) => tree.open(key, 'map', takeLine(line)),
    onArrayBegin: (_offset, _length, line) => tree.open(key, 'list', takeLine(line)),
    onObjectEnd: () => tree.close(),
    onArrayEnd: () => tree.close(),
    onLiteralValue: (value: unknown, _offset, _length, line) =>
      tree.add(key, typeof value === 'string' ? compactText(value) : value, takeLine(line)),
    onError: (code, offset, length, line, column) => {
      const place =
        length === 0 ? 'the end' : `column ${column + 1}, ${quote(text.slice(offset, offset + length))}`;
      throw new NotJson(`is not valid JSON: ${inWords(code)} at ${place}.`, firstLine + line);
    },
  };
  jsonc.visit(text, visitor, { disallowComments: !relaxed, allowTrailingComma: relaxed });
}
