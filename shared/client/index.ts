export { Client, type ClientOptions } from './client.ts';
export { ManifestError, RunError, VpcqError, type ClientErrorCode, type ManifestProblem } from './errors.ts';
export type { Lock, LockHolder, LockWaiter } from './locks.ts';
export type { ListOptions } from './reads.ts';
export type { RetryOptions } from './retry.ts';
export type { RunNotice } from './run/watchdog.ts';
export type { Status } from './status.ts';
export type * from './types.ts';
export type { WaitOptions } from './wait-limits.ts';
export type { Outsider, RequestDocument } from '../engine/stored/documents.ts';
export type { ExportedManifest } from '../inspect/export.ts';
export type { LookupAnswer, ShownRoute } from '../inspect/lookup.ts';
export type { Fields, ResourceChange, Value } from '../model/change.ts';
export type { PlannedRequest, TrafficShift } from '../plan/types.ts';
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
