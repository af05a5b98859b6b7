import { Document, Scalar, visit } from 'yaml';
import type { ExportedManifest } from './manifest.ts';

/** What a terminal would act on, or an editor hide. Only a description can hold it, in double quotes. */
const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

function escaped(text: string): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(UNPRINTABLE, (character) => character.split('').map(escape).join(''));
}

export function asYaml(manifest: ExportedManifest): string {
  // Older readers take a network called `no` or `on` for a boolean unless it is quoted.
  const document = new Document(manifest, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, {
    Pair(_, { key, value }) {
      const isDescription = key instanceof Scalar && key.value === 'description';
      if (isDescription && value instanceof Scalar) value.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return escaped(document.toString({ lineWidth: 0, doubleQuotedAsJSON: true })).trimEnd();
}
