import { isCreation } from '../../model/actions.ts';
import type { Request } from '../../model/requests.ts';
import type { KeyProblem } from '../parse/keys.ts';
import { parseRequest, type Defaults } from '../parse/index.ts';
import { folded, isAbsent } from '../parse/spellings.ts';
import { Unreadable, type Tree } from '../parse/tree.ts';
import type { GivenId, Report, Written } from './entry.ts';
import { MAX_REQUESTS } from './limits.ts';

/** One map in a section of a manifest. */
export interface Item {
  fields: Record<string, unknown>;
  line: number;
  /** Its document's. */
  project?: string;
  hasBlankProject?: boolean;
}

/** A named route may well have neither. In a delete by range, they select. */
const mayBeEmpty = (item: Item, key: string): boolean =>
  ['tags', 'priority'].includes(folded(key)) && keyOf(item, 'name') !== undefined;

/** The key under which an item gives a field, however it spells it. */
export function keyOf({ fields }: Pick<Item, 'fields'>, field: string): string | undefined {
  const wanted = folded(field);
  return Object.keys(fields).find((key) => folded(key) === wanted && !isAbsent(fields[key]));
}

export function valueOf(item: Pick<Item, 'fields'>, field: string): unknown {
  const key = keyOf(item, field);
  return key === undefined ? undefined : item.fields[key];
}

/** What has been read of a manifest so far. */
export class Reading {
  readonly written: Written[] = [];
  /** Those of refused items too, so that an `after` which names one is no further problem. */
  readonly givenIds: GivenId[] = [];
  /** How many listed routes were left out, because Compute manages them. */
  managedRoutes = 0;
  readonly tree: Tree;
  readonly defaults: Defaults;
  readonly report: Report;
  #expected = 0;

  constructor(tree: Tree, defaults: Defaults, report: Report) {
    this.tree = tree;
    this.defaults = defaults;
    this.report = report;
  }

  /** Called before requests are made, so that a mesh past the limit is never expanded. */
  expect(requests: number, line: number): void {
    this.#expected += requests;
    if (this.#expected <= MAX_REQUESTS) return;
    const [count, limit] = [this.#expected, MAX_REQUESTS].map((n) => n.toLocaleString('en-US'));
    throw new Unreadable(
      `comes to ${count ?? ''} requests here; the limit is ${limit ?? ''}. Split it.`,
      line,
    );
  }

  lineOf(item: Item, field: string): number {
    return this.tree.lineOf(item.fields, keyOf(item, field) ?? '') ?? item.line;
  }

  /** The items of a list with their lines. A list of one may be the item alone. */
  listAt(map: Record<string, unknown>, key: string): { value: unknown; line: number }[] {
    const list = map[key];
    return Array.isArray(list)
      ? this.itemsOf(list)
      : [{ value: list, line: this.tree.lineOf(map, key) ?? 1 }];
  }

  itemsOf(list: unknown[]): { value: unknown; line: number }[] {
    return list.map((value, index) => ({ value, line: this.tree.lineOf(list, index) ?? 1 }));
  }

  /** Reads `fields`, which stand for the item, as a request, and reports its problems at the item's lines. */
  parse(item: Item, fields: Item['fields'], ofGroup: boolean): { request?: Request; ids: GivenId[] } {
    const project = keyOf(item, 'project') === undefined ? { project: item.project } : {};
    let parsed = parseRequest({ ...fields, ...project }, this.defaults);
    if (
      parsed.ok &&
      (!isCreation(parsed.request) || ('replace' in parsed.request && parsed.request.replace))
    ) {
      // In YAML an unset variable leaves `key:`, which reads as null. Checked as empty text, it is refused
      // wherever it would widen the request, and so is a blank project that has fallen back on another.
      const emptied = Object.entries(fields).map(([key, value]) => [
        key,
        value === null && this.tree.isLeftEmpty(item.fields, key) && !mayBeEmpty(item, key) ? '' : value,
      ]);
      const blanks = {
        ...(item.hasBlankProject && { project: '' }),
        ...(Object.fromEntries(emptied) as Item['fields']),
      };
      const checked = parseRequest(blanks, { project: item.project ?? this.defaults.project });
      const problems = checked.ok ? [] : checked.problems.filter(({ isBlank }) => isBlank);
      if (problems.length > 0) parsed = { ok: false, id: parsed.id, labels: {}, problems };
    }
    if (parsed.ok && parsed.request.action === 'network.hold') {
      const message = 'A manifest cannot have a hold, which needs a sender that stays. Use vpcq hold.';
      parsed = { ok: false, id: parsed.id, labels: {}, problems: [{ field: 'action', message }] };
    }
    const ids = parsed.id === undefined ? [] : [{ id: parsed.id, line: this.lineOf(item, 'id'), ofGroup }];
    this.givenIds.push(...ids);
    if (parsed.ok) return { request: parsed.request, ids };

    const problems: KeyProblem[] = parsed.problems;
    for (const { key, field = '', message } of problems) {
      this.report(key === undefined ? this.lineOf(item, field) : this.tree.lineOf(item.fields, key), message);
    }
    return { ids };
  }
}
