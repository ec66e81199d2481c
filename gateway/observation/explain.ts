import { prettyFormatQueryPlan, type QueryPlan } from '@apollo/query-planner';
import type { Activity, TimelineEntry } from '../../shared/platform/telemetry/activity.ts';
import { timelineOf } from '../../shared/platform/telemetry/timeline.ts';

/** `extensions.explain`. */
export interface Explanation {
  /** In Apollo's notation. Null if the request was refused, or went to the stock executor. */
  readonly plan: string | null;
  /** Null unless the request was also traced. */
  readonly traceId: string | null;
  readonly timeline: TimelineEntry;
}

export function explain(root: Activity, plan: QueryPlan | undefined): Explanation {
  return {
    plan: plan ? prettyFormatQueryPlan(plan) : null,
    traceId: root.recording.trace?.id ?? null,
    timeline: timelineOf(root),
  };
}
