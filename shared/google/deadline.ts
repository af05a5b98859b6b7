import { CALL_LIMIT_MS } from '../engine/ports/index.ts';

export class DeadlineError extends Error {
  override name = 'DeadlineError';
}

/** One time limit for everything that a call does: loading a client, credentials, pages and retries. */
export class Deadline {
  readonly #limitMs: number;
  readonly #endsAt: number;

  constructor(limitMs = CALL_LIMIT_MS) {
    this.#limitMs = limitMs;
    this.#endsAt = Date.now() + limitMs;
  }

  get leftMs(): number {
    return Math.max(0, this.#endsAt - Date.now());
  }

  /**
   * Options for one try by a Google client, whose own retries would go on for ten minutes. Throws once the
   * time is up, so that nothing is sent after its caller was told that it had failed.
   */
  callOptions(headers: Record<string, string> = {}): CallOptions {
    const timeout = this.leftMs;
    if (timeout === 0) throw this.#error();
    // Streamed replies have retries of their own, even for a missing index.
    const retryRequestOptions = { retries: 0, noResponseRetries: 0 };
    return { timeout, retry: null, retryRequestOptions, otherArgs: { headers: { ...headers } } };
  }

  /** Stops waiting for steps that take no timeout, such as fetching a token. */
  async race<T>(work: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const expiry = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(this.#error()), this.leftMs);
    });
    try {
      return await Promise.race([work, expiry]);
    } finally {
      clearTimeout(timer);
    }
  }

  #error(): DeadlineError {
    return new DeadlineError(`no answer within ${this.#limitMs / 1000} s`);
  }
}

export interface CallOptions {
  timeout: number;
  retry: null;
  retryRequestOptions: { retries: number; noResponseRetries: number };
  otherArgs: { headers: Record<string, string> };
}
