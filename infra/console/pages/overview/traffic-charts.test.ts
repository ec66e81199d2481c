import { expect, test } from 'vitest';
import { measure } from './traffic-charts.ts';
import { intervalBetween } from './traffic-history.ts';

const processes = (byName: Record<string, Record<string, number>>) =>
  new Map(Object.entries(byName).map(([name, counts]) => [name, new Map(Object.entries(counts))]));

test('processes add up, but for one that has started again or only just answers', () => {
  const interval = intervalBetween(
    processes({ a: { requests: 10 }, b: { requests: 5, loads: 4, hits: 4 }, restarted: { requests: 900 } }),
    processes({
      a: { requests: 70, failures: 2, 'le:0.01': 40, 'le:0.05': 60 },
      b: { requests: 45, loads: 14, hits: 13, 'le:0.01': 10, 'le:0.05': 40 },
      restarted: { requests: 3 },
      late: { requests: 5000 },
    }),
    2,
  );
  expect(measure([interval])).toEqual({
    requestsPerSecond: 50,
    failuresPerSecond: 1,
    medianMs: 10,
    p95Ms: 46,
    hitPercent: 90,
  });
});

test('an idle interval has no latency and no hit rate', () => {
  const idle = processes({ a: { requests: 7, 'le:0.01': 7 } });
  expect(measure([intervalBetween(idle, idle, 2)])).toEqual({ requestsPerSecond: 0, failuresPerSecond: 0 });
});
