import type { IncomingHttpHeaders } from 'node:http';
import { prettyFormatQueryPlan, type QueryPlan } from '@apollo/query-planner';
import type { GraphQLFormattedError } from 'graphql';
import type { Activity, TimelineEntry } from '../../shared/platform/telemetry/activity.ts';
import { EXPLAIN_HEADER, timelineOf } from '../../shared/platform/telemetry/timeline.ts';
import type { Tracer } from '../../shared/platform/telemetry/tracer.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';
import type { OperationObserver } from '../operations/operation-context.ts';
import type { Operation } from '../operations/operations.ts';
import { outcomeOf, rootField, type GatewayMetrics } from './gateway-metrics.ts';

/** `extensions.explain`. */
export interface Explanation {
  /** In Apollo's notation. Null if the request was refused, or went to the stock executor. */
  readonly plan: string | null;
  /** Null unless the request was also traced. */
  readonly traceId: string | null;
  readonly timeline: TimelineEntry;
}

const MAX_NAME = 100;

/** One client request, as metrics, traces and explain see it. */
export class ObservedRequest implements OperationObserver {
  /** Undefined unless the request is traced or explained. */
  activity: Activity | undefined;
  /** Set once it is admitted. */
  operation: Operation | undefined;
  readonly #metrics: GatewayMetrics;
  readonly #tracer: Tracer;
  readonly #headers: IncomingHttpHeaders;
  readonly #requestId: string;
  readonly #startedAt: number;
  #planning: Activity | undefined;
  #plan: QueryPlan | undefined;
  #begun = false;

  constructor(
    metrics: GatewayMetrics,
    tracer: Tracer,
    headers: IncomingHttpHeaders,
    requestId: string,
    startedAt: number,
  ) {
    this.#metrics = metrics;
    this.#tracer = tracer;
    this.#headers = headers;
    this.#requestId = requestId;
    this.#startedAt = startedAt;
  }

  /** Decides whether to record, which has to wait until the caller is known. */
  begin(scope: RequestScope | undefined): void {
    const explains = scope?.caller?.role === 'ADMIN' && this.#headers[EXPLAIN_HEADER] === '1';
    this.#begun = true;
    this.activity = this.#tracer.beginOperation(this.#headers, explains, this.#startedAt);
    if (this.activity)
      Object.assign(this.activity.details, { requestId: this.#requestId, tenant: scope?.tenant.name });
  }

  beginPlanning(cached: boolean): void {
    this.#planning = this.activity?.begin('plan', 'plan', { cached });
  }

  planned(plan: QueryPlan): void {
    this.#plan = plan;
    this.#endPlanning();
  }

  beginCall(subgraph: string, operationType: string): Activity | undefined {
    // The stock executor does not say when it has planned.
    this.#endPlanning();
    return this.activity?.begin('subgraph', subgraph, { operationType });
  }

  /** Gives `extensions.explain`, if it was asked for. */
  end(status: number, errors: readonly GraphQLFormattedError[] | undefined): Explanation | undefined {
    const code = outcomeOf(errors);
    this.#metrics.operation(this.operation).add(code, performance.now() - this.#startedAt);
    if (!this.#begun) this.begin(undefined);
    const { activity, operation } = this;
    if (!activity) return undefined;

    const failure = errors && { code };
    this.#endPlanning(failure);
    if (operation) {
      const { operation: operationType, name } = operation.definition;
      activity.name = `${operationType} ${rootField(operation)}`;
      Object.assign(activity.details, { operationType, operationName: name?.value.slice(0, MAX_NAME) });
    }
    activity.details.status = status;
    activity.end(failure);
    this.#tracer.report(activity);
    if (!activity.recording.explain) return undefined;
    return {
      plan: this.#plan ? prettyFormatQueryPlan(this.#plan) : null,
      traceId: activity.recording.trace?.id ?? null,
      timeline: timelineOf(activity),
    };
  }

  #endPlanning(error?: unknown): void {
    this.#planning?.end(error);
    this.#planning = undefined;
  }
}
