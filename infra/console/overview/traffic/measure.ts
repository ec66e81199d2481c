import type { Interval } from './interval-between.ts';

/** Each is undefined if nothing happened that it could be told from. */
export interface Measures {
  readonly requestsPerSecond: number | undefined;
  readonly failuresPerSecond: number | undefined;
  readonly medianMs: number | undefined;
  readonly p95Ms: number | undefined;
  readonly hitPercent: number | undefined;
}

/** Assumes that a bucket's durations are spread evenly. One beyond the last bound is given as that bound. */
function quantile(
  share: number,
  buckets: readonly (readonly [ms: number, count: number])[],
  all: number,
): number | undefined {
  if (all === 0) return undefined;
  let [from, below] = [0, 0];
  for (const [to, count] of buckets) {
    if (count >= share * all) return from + ((to - from) * (share * all - below)) / (count - below);
    [from, below] = [to, count];
  }
  return from;
}

export function measure(intervals: readonly Interval[]): Measures {
  const count = (key: string): number =>
    intervals.reduce((sum, { counts }) => sum + (counts.get(key) ?? 0), 0);
  const seconds = intervals.reduce((sum, interval) => sum + interval.seconds, 0);
  const bounds = new Set(
    intervals.flatMap(({ counts }) => [...counts.keys()].filter((key) => /^le:\d/.test(key))),
  );
  const buckets = [...bounds]
    .map((key) => [Number(key.slice(3)) * 1000, count(key)] as const)
    .sort(([a], [b]) => a - b);
  const ratio = (part: number, whole: number): number | undefined => (whole > 0 ? part / whole : undefined);
  return {
    requestsPerSecond: ratio(count('requests'), seconds),
    failuresPerSecond: ratio(count('failures'), seconds),
    medianMs: quantile(0.5, buckets, count('requests')),
    p95Ms: quantile(0.95, buckets, count('requests')),
    hitPercent: ratio(100 * count('hits'), count('loads')),
  };
}
