export { Client, type ClientOptions } from './client.ts';
export { VpcqError, type ClientErrorCode } from './errors.ts';
export type { Lock, LockHolder, LockWaiter } from './locks.ts';
export type { ListOptions } from './reads.ts';
export type { RetryOptions } from './retry.ts';
export type { Status } from './status.ts';
export type { WaitOptions } from './wait-limits.ts';
export type { Outsider, RequestDocument } from '../engine/stored/documents.ts';
export type * from '../request/input.ts';
export type {
  EndState,
  ErrorCode,
  Failure,
  PeeringResource,
  Resource,
  Result,
  RouteResource,
  State,
  Warning,
} from '../model/result.ts';
export type { Action, Request } from '../model/requests.ts';
export type { Problem } from '../request/parse/parsed.ts';
