import type { Labels } from '../../../../shared/platform/telemetry/metrics.ts';

export interface Reading {
  readonly name: string;
  readonly labels: Labels;
  readonly value: number;
}

/** Counts by key: `requests`, `failures`, `loads`, `hits`, and for each bound of the latency histogram `le:SECONDS`. */
export type Totals = Map<string, number>;

function keysOf({ name, labels }: Reading): string[] {
  switch (name) {
    case 'shardweave_operations_total':
      return labels.code === 'UNAVAILABLE' || labels.code === 'INTERNAL_SERVER_ERROR'
        ? ['requests', 'failures']
        : ['requests'];
    case 'shardweave_operation_duration_seconds_bucket':
      return [`le:${labels.le}`];
    case 'shardweave_loads_total':
      // A load that joined another was neither a hit nor a miss.
      return labels.source === 'joined' ? [] : labels.source === 'database' ? ['loads'] : ['loads', 'hits'];
    default:
      return [];
  }
}

/** What the charts need of one process's metrics. */
export function totals(readings: readonly Reading[]): Totals {
  const sums: Totals = new Map();
  for (const reading of readings) {
    for (const key of keysOf(reading)) sums.set(key, (sums.get(key) ?? 0) + reading.value);
  }
  return sums;
}
