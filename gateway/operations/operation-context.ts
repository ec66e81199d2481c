import type { IncomingHttpHeaders } from 'node:http';
import type { QueryPlan } from '@apollo/query-planner';
import type { Activity } from '../../shared/platform/telemetry/activity.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';

/** How long a shared cache may keep a response. Each call to a foreign subgraph may shorten it. */
export interface Sharing {
  seconds: number;
}

/** Hears how an operation that is traced or explained is run. */
export interface OperationObserver {
  planned(plan: QueryPlan): void;
  beginCall(subgraph: string, kind: string): Activity | undefined;
}

/** What each subgraph call of an operation needs. Apollo Server copies it, so no property may be reassigned. */
export interface OperationContext {
  readonly requestId: string;
  /** The client's, unfiltered. */
  readonly headers: IncomingHttpHeaders;
  /** Absent on a stand-alone gateway, which knows no tenants or callers. */
  readonly scope: RequestScope | undefined;
  /** Absent if the response is private whatever the subgraphs say. */
  readonly sharing?: Sharing | undefined;
  readonly observer?: OperationObserver | undefined;
  /** The subgraph call in progress, if it is observed. */
  readonly call?: Activity;
}
