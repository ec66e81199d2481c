import type { Cluster, Redis } from 'ioredis';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import type { Settings } from '../../shared/config/settings.ts';
import { rateLimited } from '../../shared/platform/api-error.ts';
import { networkOf } from '../../shared/platform/http/network-of.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';
import { tenantLimit } from '../../shared/request/tenant.ts';
import { PlanningQueue } from './planning-queue.ts';
import { RateWindow } from './rate-window.ts';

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
