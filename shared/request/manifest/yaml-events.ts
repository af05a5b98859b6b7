import { EVENT_ID, SCALAR_STYLE, YAMLException, parseEvents, type Event } from 'js-yaml';
import { printable } from '../../quote.ts';
import { lineCounter } from '../parse/text.ts';
import { Unreadable, tooManyValues } from '../parse/tree.ts';
import { MAX_VALUES } from './limits.ts';

export class NotYaml extends Unreadable {}

/** The events hold offsets into `text`, which has the same lines as the source. */
interface Events {
  text: string;
  events: Event[];
}

const UNDER_INDENTED = 'deficient indentation';
const CLOSING_BRACKET = /^ *[\]}]/gm;

/** What comes along from a web page or a chat. The parser would blame another line, or misread the indent. */
const PASTE_MARKS = [
  { pattern: /^```/m, fault: 'has a Markdown code fence. Remove it.' },
  {
    pattern: /^ *(?:- +)?(?:[\w-]+:|-)?\u00a0/m,
    fault: 'has a no-break space where YAML needs an ordinary one. Type the space again.',
  },
];

function occursMoreThan(limit: number, pattern: RegExp, text: string): boolean {
  let count = 0;
  while (count <= limit && pattern.test(text)) count++;
  return count > limit;
}

function parse(text: string): Events | YAMLException {
  try {
    return { text, events: parseEvents(text, {}) };
  } catch (error) {
    if (error instanceof YAMLException) return error;
    throw error;
  }
}

/**
 * People put a closing bracket right under its key, and most parsers let them, but YAML wants it indented.
 * The extra indent changes no value, unless such a line is part of a block of text.
 */
function parseWithBracketsIndented(source: string): Events | YAMLException | undefined {
  const parsed = parse(source.replace(CLOSING_BRACKET, '    $&'));
  if (parsed instanceof YAMLException) return parsed;
  const isChanged = (event: Event): boolean =>
    event.type === EVENT_ID.SCALAR &&
    (event.style === SCALAR_STYLE.LITERAL_BLOCK || event.style === SCALAR_STYLE.FOLDED_BLOCK) &&
    parsed.text.slice(event.valueStart, event.valueEnd).search(CLOSING_BRACKET) !== -1;
  return parsed.events.some(isChanged) ? undefined : parsed;
}

/** Throws `Unreadable`. */
export function yamlEvents(source: string): Events {
  // The parser holds all its events at once, so a text with far too many values must not reach it.
  const beforeValues = [/[,[{]|-\s|^\.\.\./gm, /[-:?]\s/g];
  if (beforeValues.some((mark) => occursMoreThan(MAX_VALUES, mark, source))) throw tooManyValues(MAX_VALUES);

  for (const { pattern, fault } of PASTE_MARKS) {
    const offset = source.search(pattern);
    if (offset !== -1) throw new NotYaml(fault, lineCounter(source)(offset));
  }

  let parsed = parse(source);
  if (parsed instanceof YAMLException && parsed.reason === UNDER_INDENTED) {
    parsed = parseWithBracketsIndented(source) ?? parsed;
  }
  if (!(parsed instanceof YAMLException)) return parsed;
  const reason =
    parsed.reason === UNDER_INDENTED
      ? 'a bracket or a quote above is not closed, or this line needs a deeper indent'
      : printable(parsed.reason.slice(0, 200));
  throw new NotYaml(`is not valid YAML: ${reason}.`, parsed.mark && parsed.mark.line + 1);
}
