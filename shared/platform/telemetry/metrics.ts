import type { HealthSource } from '../health.ts';

export type Labels = Readonly<Record<string, string>>;

/** A value, and for a histogram the ending of its name. */
export type Sample = readonly [labels: Labels, value: number, suffix?: string];

export interface MetricFamily {
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly help: string;
  readonly samples: readonly Sample[];
}

/** Asked at each scrape. Requests only add to plain numbers, and all work with labels is done here. */
export type MetricSource = () => MetricFamily[] | Promise<MetricFamily[]>;

export function counter(name: string, help: string, samples: readonly Sample[]): MetricFamily {
  return { name, type: 'counter', help, samples };
}

export function gauge(name: string, help: string, samples: readonly Sample[]): MetricFamily {
  return { name, type: 'gauge', help, samples };
}

const BOUNDS_MS = [1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, Infinity];

/** The rate, errors and duration of one kind of call, as plain numbers. */
export class CallTally {
  readonly #labels: Labels;
  readonly #buckets = new Float64Array(BOUNDS_MS.length);
  // A series that first appears at 1 has no rate, so the codes that alerts watch are there from the start.
  readonly #codes: Record<string, number> = { OK: 0, UNAVAILABLE: 0, INTERNAL_SERVER_ERROR: 0 };
  #totalMs = 0;

  /** `PREFIXs_total` by code, and `PREFIX_duration_seconds`. */
  static families(prefix: string, what: string, tallies: readonly CallTally[]): MetricFamily[] {
    const counts = tallies.flatMap((it) =>
      Object.entries(it.#codes).map(([code, count]): Sample => [{ ...it.#labels, code }, count]),
    );
    const samples = tallies.flatMap((it) => it.#histogram());
    return [
      counter(`${prefix}s_total`, `${what}, by outcome.`, counts),
      { name: `${prefix}_duration_seconds`, type: 'histogram', help: `${what}, by duration.`, samples },
    ];
  }

  constructor(labels: Labels) {
    this.#labels = labels;
  }

  /** @param code One of a fixed few. */
  add(code: string, ms: number): void {
    let bucket = 0;
    while (ms > (BOUNDS_MS[bucket] as number)) bucket++;
    (this.#buckets[bucket] as number)++;
    this.#codes[code] = (this.#codes[code] ?? 0) + 1;
    this.#totalMs += ms;
  }

  #histogram(): Sample[] {
    let count = 0;
    const buckets = BOUNDS_MS.map((ms, i): Sample => {
      const le = ms === Infinity ? '+Inf' : String(ms / 1000);
      return [{ ...this.#labels, le }, (count += this.#buckets[i] as number), '_bucket'];
    });
    return [...buckets, [this.#labels, this.#totalMs / 1000, '_sum'], [this.#labels, count, '_count']];
  }
}

/** What every process reports. prom-client's default set would keep a timer and a GC observer running. */
export function processMetrics(health: readonly HealthSource[]): MetricFamily[] {
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  const dependencies = health.flatMap((source) => Object.entries(source.dependencies()));
  return [
    counter('process_cpu_seconds_total', 'User and system CPU time.', [[{}, (user + system) / 1e6]]),
    gauge('process_resident_memory_bytes', 'Resident memory.', [[{}, rss]]),
    gauge('process_start_time_seconds', 'When the process started.', [[{}, performance.timeOrigin / 1000]]),
    gauge('nodejs_heap_size_used_bytes', 'JavaScript heap in use.', [[{}, heapUsed]]),
    counter('shardweave_event_loop_busy_seconds_total', 'Time in which the event loop was not idle.', [
      [{}, performance.eventLoopUtilization().active / 1000],
    ]),
    gauge(
      'shardweave_dependency_up',
      '0 for a dependency that /health calls unhealthy, else 1.',
      dependencies.map(([dependency, { status }]): Sample => [
        { dependency },
        Number(status !== 'unhealthy'),
      ]),
    ),
  ];
}
