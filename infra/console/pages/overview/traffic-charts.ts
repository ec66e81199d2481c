import { formats } from '../../ui/formats.ts';
import { html, type Html } from '../../ui/html.ts';
import type { Interval } from './traffic-history.ts';

/** A young chart is stretched, but only so far. */
const FEWEST_STEPS = 15;
/** The headline figures are of the latest few, or they would flicker. */
const HEADLINE_INTERVALS = 5;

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

interface Series {
  readonly label: string;
  /** Chooses its colour in the stylesheet. */
  readonly kind: string;
  /** Oldest first. Undefined leaves a gap. */
  readonly values: readonly (number | undefined)[];
  readonly now: string;
}

const [WIDTH, HEIGHT] = [300, 48];

function line({ kind, values }: Series, top: number): Html {
  const step = WIDTH / Math.max(FEWEST_STEPS, values.length - 1);
  const moves = values.map((value, i) => {
    if (value === undefined) return '';
    const point = `${(WIDTH - (values.length - 1 - i) * step).toFixed(1)} ${(HEIGHT * (1 - value / top)).toFixed(1)}`;
    // A value between two gaps shows as the round end of a very short line.
    return values[i - 1] === undefined ? `M${point}h-.5` : `L${point}`;
  });
  return html`<path class="series" data-kind="${kind}" d="${moves.join('')}" />`;
}

/** The first series gives the headline, and the others stand beside it. */
function chart(title: string, [first, ...others]: readonly [Series, ...Series[]], fixedTop?: number): Html {
  const top =
    fixedTop ?? Math.max(1, ...[first, ...others].flatMap(({ values }) => values.map((value) => value ?? 0)));
  return html`<section class="card px-4 py-3">
    <h2 class="text-xs font-medium text-muted">${title}</h2>
    <p class="mt-1 flex flex-wrap items-baseline gap-x-1.5 text-xs text-muted">
      <span class="text-xl font-semibold text-ink tabular-nums">${first.now}</span> ${first.label}
      ${others.map(({ label, kind, now }) => html`<span class="ml-auto tabular-nums"><span class="dot" data-kind="${kind}"></span> ${now} ${label}</span>`)}
    </p>
    <div class="mt-2 flex gap-2">
      <svg
        class="h-12 min-w-0 grow overflow-visible border-y border-dashed border-line"
        viewBox="0 0 ${WIDTH} ${HEIGHT}"
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        ${[...others.filter(({ values }) => values.some(Boolean)), first].map((series) => line(series, top))}
      </svg>
      <p
        class="-my-1 flex flex-col justify-between text-right text-[0.6875rem] leading-3 text-muted tabular-nums"
        aria-hidden="true"
      >
        <span>${formats.number(top)}</span><span>0</span>
      </p>
    </div>
  </section>`;
}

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
