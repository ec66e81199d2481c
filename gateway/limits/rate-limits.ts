import type { Cluster, Redis } from 'ioredis';
import { LRUCache } from 'lru-cache';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import type { Settings } from '../../shared/config/settings.ts';
import { rateLimited } from '../../shared/platform/api-error.ts';
import { networkOf } from '../../shared/platform/http/network-of.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';
import { tenantLimit } from '../../shared/request/tenant.ts';
import { PlanningQueue } from './planning-queue.ts';

type Limit = 'anonymous' | 'user' | 'planningMs';

const SETTING = {
  anonymous: 'rateLimit.anonymous',
  user: 'rateLimit.user',
  planningMs: 'rateLimit.planningMs',
} as const;

/** Limits anonymous callers by address and users by id, separately in each tenant. Operators have no limit. */
export class RateLimits {
  readonly #settings: Settings;
  readonly #windows: Record<Limit, RateWindow>;
  readonly #planning = new PlanningQueue();

  constructor(settings: Settings, redis: Redis | Cluster | undefined) {
    const { windowSeconds } = settings.rateLimit;
    const window = (limit: Limit): RateWindow => {
      const shared =
        redis &&
        new RateLimiterRedis({
          storeClient: redis,
          keyPrefix: `${settings.redis.prefix}:rate:${limit}`,
          points: settings.rateLimit[limit],
          duration: windowSeconds,
          rejectIfRedisNotReady: true,
        });
      return new RateWindow(windowSeconds, shared);
    };
    this.#settings = settings;
    this.#windows = {
      anonymous: window('anonymous'),
      user: window('user'),
      planningMs: window('planningMs'),
    };
  }

  /** @throws ApiError RATE_LIMITED */
  count(address: string, scope: RequestScope | undefined): void {
    const limit = scope?.caller ? 'user' : 'anonymous';
    this.#refuseAfter(this.#take(limit, address, scope, 1), limit, scope);
  }

  /** Counts a costly operation, which `count` has let in, as the further requests that it is worth. */
  countCost(address: string, scope: RequestScope | undefined, cost: number): void {
    const further = Math.ceil(cost / this.#settings.rateLimit.costPerRequest) - 1;
    if (further > 0) this.#take(scope?.caller ? 'user' : 'anonymous', address, scope, further);
  }

  /**
   * Runs an operation that has yet to be validated and planned, and charges the caller the CPU time of that.
   * @throws ApiError RATE_LIMITED
   */
  plan<T>(address: string, scope: RequestScope | undefined, run: () => Promise<T>): Promise<T> {
    const check = (): void =>
      this.#refuseAfter(this.#take('planningMs', address, scope, 0), 'planningMs', scope);
    check();
    return this.#planning.run(
      keyOf(address, scope),
      () => {
        // The caller's earlier documents have been charged by now.
        check();
        return run();
      },
      (ms) => this.#take('planningMs', address, scope, Math.floor(ms) + 1),
    );
  }

  #take(limit: Limit, address: string, scope: RequestScope | undefined, points: number): number {
    if (scope?.caller?.userId === null) return 0;
    const max = tenantLimit(this.#settings, scope?.tenant, SETTING[limit]);
    return this.#windows[limit].take(keyOf(address, scope), max, points);
  }

  #refuseAfter(waitMs: number, limit: Limit, scope: RequestScope | undefined): void {
    if (waitMs === 0) return;
    const max = tenantLimit(this.#settings, scope?.tenant, SETTING[limit]);
    const counted = limit === 'planningMs' ? 'ms of planning new documents' : 'requests';
    throw rateLimited(
      `More than ${max} ${counted} in ${this.#settings.rateLimit.windowSeconds} s`,
      limit,
      max,
      waitMs,
    );
  }
}

function keyOf(address: string, scope: RequestScope | undefined): string {
  return `${scope?.tenant.id ?? ''}:${scope?.caller?.userId ?? networkOf(address)}`;
}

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
