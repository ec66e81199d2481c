import { expect, test } from 'vitest';
import { counter } from './metrics.ts';
import { scrape } from './scrape.ts';

test("prom-client's registry still takes a bare object for a metric, and prints the names of its samples", async () => {
  const waits = {
    name: 'wait_seconds',
    type: 'histogram',
    help: 'Waits.',
    samples: [
      [{ le: '+Inf' }, 2, '_bucket'],
      [{}, 0.5, '_sum'],
    ],
  };
  const { type, text } = await scrape([
    () => [counter('calls_total', 'Calls.', [[{ to: 'a"b' }, 3]]), waits],
  ]);
  expect(type).toBe('text/plain; version=0.0.4; charset=utf-8');
  expect(text.split('\n').filter(Boolean)).toEqual([
    '# HELP calls_total Calls.',
    '# TYPE calls_total counter',
    'calls_total{to="a\\"b"} 3',
    '# HELP wait_seconds Waits.',
    '# TYPE wait_seconds histogram',
    'wait_seconds_bucket{le="+Inf"} 2',
    'wait_seconds_sum 0.5',
  ]);
});
