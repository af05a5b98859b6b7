import type { Call, Method } from './calls.ts';
import { asOperationError, busy, notReady, rateLimit, tooManyInFlight } from './errors.ts';
import type { ApiError, OperationError } from './errors.ts';

const NAMED_ERRORS = {
  internal: () => ({ status: 500, reason: 'internalError', message: 'Internal error. Please try again.' }),
  unavailable: () => ({
    status: 503,
    reason: 'backendError',
    message: 'The service is currently unavailable.',
  }),
  rateLimit,
  inFlight: (_target, projectNumber) => tooManyInFlight(projectNumber),
  notReady,
  peeringBusy: () => busy('peering'),
  routeBusy: () => busy('route'),
} satisfies Record<string, (target: string, projectNumber: string) => ApiError>;

export type ErrorName = keyof typeof NAMED_ERRORS;

/** What goes wrong with one call. */
export interface Fault {
  /** Answers with this error. The call has no effect, unless `afterEffect` is set. */
  error?: ErrorName | ApiError;
  afterEffect?: boolean;
  /** The call has no effect, and no answer comes. */
  loseRequest?: boolean;
  /** The call has its effect, but no answer comes. */
  loseReply?: boolean;
  /** The operation ends with this error. It changes nothing, unless `leaveChange` is set. */
  failOperation?: ErrorName | OperationError;
  leaveChange?: boolean;
  operationMs?: number;
}

export type Interceptor = (call: Call) => Fault | undefined;

/** What `handle` rejects with when no answer comes. */
export class ConnectionLost extends Error {
  override readonly name = 'ConnectionLost';
  readonly code = 'ECONNRESET';
}

export function callError(error: ErrorName | ApiError, target: string, projectNumber: string): ApiError {
  return typeof error === 'string' ? NAMED_ERRORS[error](target, projectNumber) : error;
}

export function operationError(error: ErrorName | OperationError, target: string): OperationError {
  return typeof error === 'string' ? asOperationError(callError(error, target, '')) : error;
}

export class Faults {
  readonly #interceptors = new Set<Interceptor>();

  intercept(interceptor: Interceptor): () => void {
    this.#interceptors.add(interceptor);
    return () => void this.#interceptors.delete(interceptor);
  }

  inject(match: Method | ((call: Call) => boolean), fault: Fault, times: number): () => void {
    let left = times;
    const remove = this.intercept((call) => {
      if (left <= 0 || !(typeof match === 'string' ? call.method === match : match(call))) return undefined;
      if (--left <= 0) remove();
      return fault;
    });
    return remove;
  }

  /** The oldest interceptor that names a fault decides. */
  faultFor(call: Call): Fault {
    for (const interceptor of this.#interceptors) {
      const fault = interceptor(call);
      if (fault) return fault;
    }
    return {};
  }
}
