import type { Logger } from 'pino';
import type { GatewayView } from '../../../../gateway/start-gateway.ts';
import type { Storage } from '../../../../shared/data/storage.ts';
import type { Labels } from '../../../../shared/platform/telemetry/metrics.ts';
import { askPeer, type Peers } from './processes.ts';

const INTERVAL_MS = 2000;
const KEPT_INTERVALS = 60;
/** Reading goes on for this long after the last look, which is also how a page without JavaScript gets its charts. */
const LINGER_MS = 300_000;

interface MetricReading {
  readonly name: string;
  readonly labels: Labels;
  readonly value: number;
}

/** Counts by key: `requests`, `failures`, `loads`, `hits`, and for each bound of the latency histogram `le:SECONDS`. */
export type Totals = Map<string, number>;

function keysOf({ name, labels }: MetricReading): string[] {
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
function totals(readings: readonly MetricReading[]): Totals {
  const sums: Totals = new Map();
  for (const reading of readings) {
    for (const key of keysOf(reading)) sums.set(key, (sums.get(key) ?? 0) + reading.value);
  }
  return sums;
}

function parseMetrics(text: string): MetricReading[] {
  return Array.from(
    text.matchAll(/^(shardweave_\w+)\{(.*)\} (\S+)$/gm),
    ([, name = '', labels = '', value]) => ({
      name,
      labels: Object.fromEntries(
        Array.from(labels.matchAll(/(\w+)="([^"]*)"/g), ([, key = '', label = '']) => [key, label]),
      ),
      value: Number(value),
    }),
  );
}

function ownReadings(storage: Storage, gateway: GatewayView): MetricReading[] {
  return [
    ...gateway
      .metrics()
      .flatMap(({ name, samples }) =>
        samples.map(([labels, value, suffix = '']) => ({ name: name + suffix, labels, value })),
      ),
    ...Object.entries(storage.cache.loads).map(([source, value]) => ({
      name: 'shardweave_loads_total',
      labels: { source },
      value,
    })),
  ];
}

/** The totals of this process, and of every other whose operations port is known and answers, by name. */
export async function readProcesses(
  { ownName, peers }: Peers,
  storage: Storage,
  gateway: GatewayView,
): Promise<Map<string, Totals>> {
  const read = new Map([[ownName, totals(ownReadings(storage, gateway))]]);
  await Promise.all(
    peers.map(async ({ name, opsUrl }) => {
      const text = opsUrl && (await askPeer(`${opsUrl}/metrics`));
      if (text) read.set(name, totals(parseMetrics(text)));
    }),
  );
  return read;
}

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

/** The latest traffic. It is recorded only while somebody looks. */
export class TrafficHistory {
  readonly #read: () => Promise<Map<string, Totals>>;
  readonly #logger: Logger;
  #intervals: Interval[] = [];
  #last: { readonly totals: Map<string, Totals>; readonly at: number } | undefined;
  /** Undefined while nothing is recorded. */
  #lookedAt: number | undefined;

  constructor(read: () => Promise<Map<string, Totals>>, logger: Logger) {
    this.#read = read;
    this.#logger = logger;
  }

  /** Oldest first, and the processes that the latest covers. */
  look(): { intervals: readonly Interval[]; processes: string[] } {
    const wasIdle = this.#lookedAt === undefined;
    this.#lookedAt = performance.now();
    if (wasIdle) void this.#record();
    return { intervals: this.#intervals, processes: [...(this.#last?.totals.keys() ?? [])].sort() };
  }

  async #record(): Promise<void> {
    const at = performance.now();
    if (at - (this.#lookedAt ?? 0) > LINGER_MS) {
      [this.#intervals, this.#last, this.#lookedAt] = [[], undefined, undefined];
      return;
    }
    try {
      const [last, totals] = [this.#last, await this.#read()];
      if (last)
        this.#intervals = [
          ...this.#intervals,
          intervalBetween(last.totals, totals, (at - last.at) / 1000),
        ].slice(-KEPT_INTERVALS);
      this.#last = { totals, at };
    } catch (err) {
      this.#logger.debug({ err }, 'The console cannot read the traffic');
    }
    setTimeout(() => void this.#record(), Math.max(0, at + INTERVAL_MS - performance.now())).unref();
  }
}
