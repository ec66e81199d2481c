import { LRUCache } from 'lru-cache';
import type { RateLimiterRedis } from 'rate-limiter-flexible';

interface Tally {
  count: number;
  /** The part of `count` that Redis has not been told. */
  unshared: number;
  endsAt: number;
}

/** The share of an allowance that a gateway may hand out before it tells the others. */
const UNSHARED_FRACTION = 0.02;

/**
 * Counts points in fixed windows and decides from memory. Counts go to Redis in the background and in batches,
 * so no request waits for it, and a caller far below the allowance costs it nothing.
 */
export class RateWindow {
  /** Bounded by size, because `max` would set aside room for all of them at once. */
  readonly #tallies = new LRUCache<string, Tally>({ maxSize: 100_000, sizeCalculation: () => 1 });
  readonly #windowMs: number;
  readonly #shared: RateLimiterRedis | undefined;

  constructor(windowSeconds: number, shared: RateLimiterRedis | undefined) {
    this.#windowMs = windowSeconds * 1000;
    this.#shared = shared;
  }

  /** Adds the points and returns 0, or, if the allowance is used up, returns the milliseconds until it is renewed. */
  take(key: string, allowance: number, points = 1): number {
    const now = performance.now();
    let tally = this.#tallies.get(key);
    if (tally === undefined || tally.endsAt <= now) {
      this.#tallies.set(key, (tally = { count: 0, unshared: 0, endsAt: now + this.#windowMs }));
    }
    if (tally.count >= allowance) return tally.endsAt - now;
    tally.count += points;
    if (this.#shared && (tally.unshared += points) >= allowance * UNSHARED_FRACTION)
      void this.#share(this.#shared, key, tally);
    return 0;
  }

  async #share(shared: RateLimiterRedis, key: string, tally: Tally): Promise<void> {
    const points = tally.unshared;
    tally.unshared = 0;
    // While Redis is away each gateway keeps its own count. The health of Redis is reported by its owner.
    const total = await shared.penalty(key, points).catch(() => undefined);
    if (total === undefined) return;
    tally.count = Math.max(tally.count, total.consumedPoints + tally.unshared);
    if (total.msBeforeNext >= 0)
      tally.endsAt = Math.min(tally.endsAt, performance.now() + total.msBeforeNext);
  }
}
