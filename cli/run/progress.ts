import { Tracker, type Arrived, type Tracked } from '../../shared/client/run/tracker.ts';
import { compactText } from '../../shared/compact.ts';
import { isUrgent } from '../../shared/model/actions.ts';
import type { Request } from '../../shared/model/requests.ts';
import { describeRequest, withoutRun } from '../describe.ts';
import { safe } from '../terminal.ts';

export interface Item extends Tracked {
  /** The id as the manifest has it. */
  label: string;
  /** What it is about. */
  subject: string;
  /** Known even if the queue refuses it, and so keeps none of its content. */
  urgent: boolean;
  /** Its place in the manifest, as `FILE:LINE`. */
  source?: string;
}

export type ArrivedItem = Arrived<Item>;

export function labelOf(id: string): string {
  return safe(withoutRun(id));
}

function itemOf(id: string, request: Request | undefined, home: string | undefined, source?: string): Item {
  const subject = request ? describeRequest(request, home) : 'refused on arrival';
  return {
    id,
    label: labelOf(id),
    subject: compactText(safe(withoutRun(subject))),
    urgent: isUrgent(request),
    source,
    document: undefined,
  };
}

/** The requests of a run, with the words that the screens have for them. */
export class Progress extends Tracker<Item> {
  readonly #home: string | undefined;

  /** Names in the `home` project are shown without it. */
  constructor(home?: string) {
    super(({ id, request }) => itemOf(id, request, home));
    this.#home = home;
  }

  expect(id: string, request: Request | undefined, source?: string): void {
    this.add(itemOf(id, request, this.#home, source));
  }
}
