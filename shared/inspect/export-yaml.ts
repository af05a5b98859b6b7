import { SCALAR_STYLE, dump, visit, type Document } from 'js-yaml';
import type { ExportedManifest } from './export.ts';

/** What a terminal would act on, or an editor hide. Only a description can hold it, in double quotes. */
const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

function escaped(text: string): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(UNPRINTABLE, (character) => character.split('').map(escape).join(''));
}

function quoteDescriptions(documents: Document[]): void {
  visit(documents, (node) => {
    if (node.kind !== 'mapping') return;
    for (const { key, value } of node.items) {
      const isDescription = key.kind === 'scalar' && key.value === 'description';
      if (isDescription && value.kind === 'scalar') value.style = SCALAR_STYLE.DOUBLE_QUOTED;
    }
  });
}

/** The default schema quotes a network called `no` or `on`, which older readers would take for a boolean. */
export function asYaml(manifest: ExportedManifest): string {
  return escaped(dump(manifest, { lineWidth: -1, noRefs: true, transform: quoteDescriptions })).trimEnd();
}
