import { formats } from '../../ui/formats.ts';
import { html, type Html } from '../../ui/html.ts';
import { chart, type Series } from './chart.ts';
import type { Interval } from './interval-between.ts';
import { measure, type Measures } from './measure.ts';

/** The headline figures are of the latest few, or they would flicker. */
const HEADLINE_INTERVALS = 5;

function coverage(intervals: readonly Interval[], processes: readonly string[], isWhole: boolean): string {
  if (intervals.length === 0) return 'The charts start now, and are recorded while somebody looks.';
  const span = formats.duration(Math.round(intervals.reduce((sum, { seconds }) => sum + seconds, 0)) * 1000);
  const whose = isWhole ? processes.join(', ') : 'this process alone; Prometheus has the whole cluster';
  return `The last ${span}, for all tenants. Counted in ${whose}.`;
}

/** @param isWhole Whether every process of the cluster is known. */
export function trafficCharts(
  intervals: readonly Interval[],
  processes: readonly string[],
  isWhole: boolean,
): Html {
  const points = intervals.map((interval) => measure([interval]));
  const latest = measure(intervals.slice(-HEADLINE_INTERVALS));
  const series = (
    key: keyof Measures,
    label: string,
    kind: string,
    write: (value: number) => string,
  ): Series => ({
    label,
    kind,
    values: points.map((point) => point[key]),
    now: latest[key] === undefined ? '–' : write(latest[key]),
  });
  const { number, duration } = formats;
  return html`<div>
    <div class="grid gap-4 md:grid-cols-3">
      ${chart('Traffic', [series('requestsPerSecond', 'requests/s', 'plain', number), series('failuresPerSecond', 'failed', 'failed', number)])}
      ${chart('Latency', [series('medianMs', 'median', 'plain', duration), series('p95Ms', 'p95', 'database', duration)])}
      ${chart('Cache hits', [series('hitPercent', 'of loads', 'cache', (value) => `${number(value)}%`)], 100)}
    </div>
    <p class="mt-2 text-xs text-muted">${coverage(intervals, processes, isWhole)}</p>
  </div>`;
}
