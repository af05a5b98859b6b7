import {
  EVENT_ID,
  SCALAR_STYLE,
  getScalarValue,
  type Event,
  type MappingEvent,
  type ScalarEvent,
  type SequenceEvent,
} from 'js-yaml';
import { quote } from '../../quote.ts';
import { isRecord } from '../parse/spellings.ts';
import { lineCounter } from '../parse/text.ts';
import { LEFT_EMPTY, Unreadable, type Tree } from '../parse/tree.ts';
import { MAX_EXPANDED_LENGTH } from './limits.ts';
import { yamlEvents } from './yaml-events.ts';

const NULL = /^(~|null|Null|NULL|)$/;
const PLAIN_TAG = /^!(!(str|int|float|bool|null|seq|map))?$/;
/** What a value costs beside its text, so that aliases of empty values count too. */
const VALUE_LENGTH = 16;

interface OpenCollection {
  anchor?: string;
  lengthBefore: number;
  /** In a map, the key whose value comes next. */
  key?: { text: string; line: number };
}

/**
 * Every scalar but null stays text. Requests take numbers and booleans as text anyway, and so the id
 * `007` and the label `1.10` keep their digits.
 */
class YamlReader {
  readonly #text: string;
  readonly #tree: Tree;
  readonly #lineAt: (offset: number) => number;
  readonly #anchors = new Map<string, { value: unknown; length: number }>();
  readonly #open: OpenCollection[] = [];
  #expandedLength = 0;

  constructor(text: string, tree: Tree) {
    this.#text = text;
    this.#tree = tree;
    this.#lineAt = lineCounter(text);
  }

  take(event: Event): void {
    switch (event.type) {
      case EVENT_ID.DOCUMENT:
        return this.#anchors.clear();
      case EVENT_ID.SCALAR:
        return this.#scalar(event);
      case EVENT_ID.ALIAS:
        return this.#alias(this.#text.slice(event.anchorStart, event.anchorEnd), event.anchorStart);
      case EVENT_ID.POP:
        return this.#close();
      default:
        return this.#begin(event);
    }
  }

  #scalar(event: ScalarEvent): void {
    const line = this.#lineAt(event.valueStart);
    const { anchor, tag } = this.#properties(event, line);
    const text = getScalarValue(this.#text, event);
    const isNull = event.style === SCALAR_STYLE.PLAIN && tag !== '!!str' && NULL.test(text);
    const absent = text === '' ? LEFT_EMPTY : null;
    const value = isNull && !this.#awaitsKey() ? absent : text;
    const length = VALUE_LENGTH + text.length;
    if (anchor !== undefined) this.#anchors.set(anchor, { value, length });
    this.#put(value, length, line);
  }

  /** The value is shared, not copied, so a bomb costs nothing before it is found out. */
  #alias(name: string, offset: number): void {
    const line = this.#lineAt(offset);
    const anchored = this.#anchors.get(name);
    if (!anchored) {
      throw new Unreadable(
        `uses the alias ${quote(name)}, but no such anchor ends before it in its document.`,
        line,
      );
    }
    this.#put(anchored.value, anchored.length, line);
  }

  #put(value: unknown, length: number, line: number): void {
    this.#expandedLength += length;
    if (this.#expandedLength > MAX_EXPANDED_LENGTH) {
      throw new Unreadable(
        `would be over ${MAX_EXPANDED_LENGTH / 2 ** 20} MiB with its aliases written out.`,
        line,
      );
    }
    const parent = this.#open.at(-1);
    if (parent && this.#awaitsKey() && typeof value === 'string') {
      parent.key = { text: value, line };
    } else {
      const place = this.#takePlace(line);
      this.#tree.add(place.text, value, place.line);
    }
  }

  #begin(event: SequenceEvent | MappingEvent): void {
    const line = this.#lineAt(event.start);
    const { anchor } = this.#properties(event, line);
    const place = this.#takePlace(line);
    this.#tree.open(place.text, event.type === EVENT_ID.SEQUENCE ? 'list' : 'map', place.line);
    this.#open.push({ anchor, lengthBefore: this.#expandedLength });
    this.#expandedLength += VALUE_LENGTH;
  }

  #close(): void {
    const closed = this.#open.pop();
    if (!closed) return; // The end of a document.
    const value = this.#tree.current;
    if (isRecord(value) && '<<' in value) this.#merge(value);
    this.#tree.close();
    const length = this.#expandedLength - closed.lengthBefore;
    if (closed.anchor !== undefined) this.#anchors.set(closed.anchor, { value, length });
  }

  #merge(map: Record<string, unknown>): void {
    const line = this.#tree.lineOf(map, '<<') ?? 1;
    const sources = [map['<<']].flat();
    delete map['<<'];
    for (const source of sources) {
      if (!isRecord(source)) throw new Unreadable(`merges ${quote(source)} with <<, which takes maps.`, line);
      for (const [key, value] of Object.entries(source)) {
        const given = this.#tree.isLeftEmpty(source, key) ? LEFT_EMPTY : value;
        if (!(key in map)) this.#tree.add(key, given, this.#tree.lineOf(source, key) ?? line);
      }
    }
  }

  #awaitsKey(): boolean {
    return !Array.isArray(this.#tree.current) && this.#open.at(-1)?.key === undefined;
  }

  /** The key and the line under which the next value goes. */
  #takePlace(line: number): { text: string; line: number } {
    if (this.#awaitsKey()) {
      throw new Unreadable('has a key that is not text. Is a {{ template }} still to be filled in?', line);
    }
    const parent = this.#open.at(-1);
    const place = parent?.key ?? { text: '', line };
    if (parent) parent.key = undefined;
    return place;
  }

  #properties(
    event: ScalarEvent | SequenceEvent | MappingEvent,
    line: number,
  ): { anchor?: string; tag?: string } {
    const part = (start: number, end: number): string | undefined =>
      start < 0 ? undefined : this.#text.slice(start, end);
    const tag = part(event.tagStart, event.tagEnd);
    if (tag !== undefined && !PLAIN_TAG.test(tag)) {
      throw new Unreadable(
        `uses the YAML tag ${quote(tag)}, which is not supported. Write the value itself.`,
        line,
      );
    }
    return { anchor: part(event.anchorStart, event.anchorEnd), tag };
  }
}

/** Adds each document in `text` to the tree. Throws `Unreadable`. */
export function readYaml(source: string, tree: Tree): void {
  const { text, events } = yamlEvents(source);
  const reader = new YamlReader(text, tree);
  for (const event of events) reader.take(event);
}
