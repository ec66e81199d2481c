import type { Logger } from 'pino';
import { intervalBetween, type Interval } from './interval-between.ts';
import type { Totals } from './totals.ts';

const INTERVAL_MS = 2000;
const KEPT_INTERVALS = 60;
/** Reading goes on for this long after the last look, which is also how a page without JavaScript gets its charts. */
const LINGER_MS = 300_000;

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
