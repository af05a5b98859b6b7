import type { Action, Request } from '../../model/requests.ts';

export interface Problem {
  /** The field at fault, in its canonical spelling, where there is one. */
  field?: string;
  /** A whole sentence that names the field itself. */
  message: string;
  /** The field is refused for being blank. */
  isBlank?: true;
}

/** A refusal keeps whatever could still be read, so that its result can be matched to its sender. */
export type Parsed =
  | { ok: true; id?: string; request: Request }
  | { ok: false; id?: string; action?: Action; labels: Record<string, string>; problems: Problem[] };
