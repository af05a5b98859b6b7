import type { z } from 'zod';
import type { ChangeFields, CommonFields } from '../../model/requests.ts';
import { CHANGE_SHAPE, type COMMON_SHAPE, type Shape } from './actions.ts';
import { DEFAULT_TIMEOUT_SECONDS } from './fields.ts';
import type { Problem } from './parsed.ts';
import { quote } from '../../quote.ts';
import { pathOf, PROJECT, projectFault, type Kind, type Reference } from './references.ts';
import { isAbsent } from './spellings.ts';

export interface Defaults {
  /** Of short names, where the request gives neither `project` nor a full `network`. */
  project?: string;
}

type Values<S> = { [Key in keyof S]?: z.output<S[Key]> };

export function withoutUndefined<Value extends object>(value: Value): Value {
  const defined: Partial<Value> = {};
  for (const key in value) if (value[key] !== undefined) defined[key] = value[key];
  return defined as Value;
}

/** `priority "high" is not a whole number...` */
function sentenceOf(field: string, issue: z.core.$ZodIssue): string {
  const key = issue.path.at(-1);
  const isInMap = typeof key === 'string' && issue.code !== 'invalid_key';
  const subject = isInMap ? `${field}[${quote(key)}]` : field;
  if (isAbsent(issue.input)) return `${field} has an empty entry. Fill it in or remove it.`;
  const isScalar = typeof issue.input !== 'object';
  return `${subject} ${isScalar ? `${quote(issue.input)} ` : ''}${issue.message}`;
}

/**
 * A request while it is read. Each field is checked alone, and a bad one has no value, so that the rules
 * across fields can still run and every problem is found in one pass.
 */
export class Draft<S extends Shape & typeof COMMON_SHAPE> {
  readonly values: Values<S>;
  readonly given: ReadonlyMap<string, unknown>;
  readonly #problems: Problem[];
  readonly #defaults: Defaults;

  constructor(shape: S, given: ReadonlyMap<string, unknown>, defaults: Defaults, problems: Problem[]) {
    this.given = given;
    this.#problems = problems;
    this.#defaults = defaults;
    const schemas: Record<string, z.ZodType | undefined> = shape;
    const values: Record<string, unknown> = {};
    for (const [field, value] of given) {
      const parsed = schemas[field]?.safeParse(value, { reportInput: true });
      if (parsed?.success) values[field] = parsed.data;
      for (const issue of parsed?.error?.issues ?? []) this.refuse(field, sentenceOf(field, issue));
    }
    this.values = values as Values<S>;
  }

  refuse(field: string, message: string): void {
    this.#problems.push({ field, message });
  }

  /** Refuses with a sentence that starts with the field and its value. */
  refuseValue(field: string, fault: string): void {
    this.refuse(field, `${field} ${quote(this.given.get(field))} ${fault}`);
  }

  common(): CommonFields {
    const values: Values<typeof COMMON_SHAPE> = this.values;
    const { after = [], timeout = DEFAULT_TIMEOUT_SECONDS, userProject, labels = {} } = values;
    return { after, timeout, userProject, labels };
  }

  /** The full path of what a field refers to, with the request's project for a short name. */
  path(field: string, kind: Kind, reference: Reference | undefined): string | undefined {
    if (!reference) return undefined;
    const project = reference.project ?? this.#projectFor(field);
    return project === undefined ? undefined : pathOf(kind, { ...reference, project });
  }

  #projectFor(field: string): string | undefined {
    const { project, network } = this.values as { project?: string; network?: Reference };
    // A field that should have given the project is refused already; one problem is enough.
    if (this.given.has('project')) return project;
    if (this.given.has('network') && !network) return undefined;

    const inherited = network?.project ?? this.#defaults.project;
    if (inherited !== undefined && PROJECT.test(inherited)) return inherited;
    if (field === 'network' || !network) this.refuseValue(field, projectFault(inherited));
    return undefined;
  }
}

/** The fields that every change has, but for `unless`, which `parseRequest` reads. */
export function changeFields(draft: Pick<Draft<typeof CHANGE_SHAPE>, 'values' | 'common'>): ChangeFields {
  return {
    strict: draft.values.strict || undefined,
    urgent: draft.values.urgent || undefined,
    ...draft.common(),
  };
}
