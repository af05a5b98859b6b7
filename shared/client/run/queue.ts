import type { RequestDocument } from '../../engine/stored/documents.ts';
import type { Request } from '../../model/requests.ts';
import type { WaitOptions } from '../wait-limits.ts';

/** What a run needs of a `Client`. */
export interface RunQueue {
  ping(): Promise<void>;
  submit(request: Request & { id: string }, options: { inRounds?: boolean }): Promise<string>;
  follow(
    which: string | { id: string },
    onChange: (document: RequestDocument) => boolean,
    options?: WaitOptions,
  ): Promise<void>;
}
