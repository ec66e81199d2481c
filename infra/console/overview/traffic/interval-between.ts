import type { Totals } from './totals.ts';

/** What happened between two readings. */
export interface Interval {
  readonly seconds: number;
  readonly counts: Totals;
}

/** A process counts only if it answered both times, and did not start again in between. */
export function intervalBetween(
  before: ReadonlyMap<string, Totals>,
  after: ReadonlyMap<string, Totals>,
  seconds: number,
): Interval {
  const counts: Totals = new Map();
  for (const [name, now] of after) {
    const then = before.get(name);
    if (!then || [...then].some(([key, value]) => (now.get(key) ?? 0) < value)) continue;
    for (const [key, value] of now) counts.set(key, (counts.get(key) ?? 0) + value - (then.get(key) ?? 0));
  }
  return { seconds, counts };
}
