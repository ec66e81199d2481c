import { hash } from 'node:crypto';
import { bulkhead, isBulkheadRejectedError, type BulkheadPolicy } from 'cockatiel';
import { LRUCache } from 'lru-cache';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import type { Settings } from '../config/settings.ts';
import { ApiError, rateLimited } from '../platform/api-error.ts';
import { networkOf } from '../platform/http/network-of.ts';
import type { RedisLink } from '../platform/redis/redis-link.ts';
import type { RequestScope } from '../request/request-scope.ts';

const COUNTED = {
  accountFailures: 'wrong passwords for this account',
  addressFailures: 'wrong passwords from this address',
  passwordHashes: 'passwords from this address',
};

type Limit = keyof typeof COUNTED;
/** What a piece of work counts under. Undefined where it is not counted. */
type Keys = Partial<Record<Limit, string | undefined>>;

/** All hashing of passwords in a process passes here: it bounds the work, and throttles guesses. */
export class PasswordGate {
  readonly #settings: Settings['rateLimit'];
  readonly #slots: BulkheadPolicy;
  readonly #counters: Record<Limit, SharedCounter>;

  constructor({ auth, rateLimit }: Settings, redis: RedisLink | undefined) {
    this.#settings = rateLimit;
    this.#slots = bulkhead(auth.hashConcurrency, auth.hashQueue);
    this.#counters = {
      accountFailures: new SharedCounter('account-failures', rateLimit.failureSeconds, redis),
      addressFailures: new SharedCounter('address-failures', rateLimit.failureSeconds, redis),
      passwordHashes: new SharedCounter('password-hashes', rateLimit.windowSeconds, redis),
    };
  }

  hash<T>(scope: RequestScope, work: () => Promise<T>): Promise<T> {
    return this.#admit(scope, {}, work);
  }

  /** @param account Counted alike whether or not it exists. */
  guess(scope: RequestScope, account: string, isRight: () => Promise<boolean>): Promise<boolean> {
    if (!this.#settings.enabled) return this.#admit(scope, {}, isRight);
    // Redis gets no email.
    const accountFailures = `${scope.tenant.id}:${hash('sha256', account, 'base64url')}`;
    const keys = { accountFailures, addressFailures: addressKey(scope) };
    return this.#admit(scope, keys, async () => {
      // A burst passed the first look before any of it had failed. Here it passes a few at a time.
      await this.#refuseOverLimit(keys);
      const right = await isRight();
      await (right ? this.#counters.accountFailures.reset(accountFailures) : this.#count(keys));
      return right;
    });
  }

  async #admit<T>(scope: RequestScope, keys: Keys, work: () => Promise<T>): Promise<T> {
    if (this.#settings.enabled) {
      const passwordHashes = scope.caller?.role === 'ADMIN' ? undefined : addressKey(scope);
      await this.#refuseOverLimit({ ...keys, passwordHashes });
      await this.#count({ passwordHashes });
    }
    try {
      return await this.#slots.execute(work);
    } catch (error) {
      if (!isBulkheadRejectedError(error)) throw error;
      throw new ApiError('UNAVAILABLE', 'Too many passwords are waiting to be checked. Try again shortly.');
    }
  }

  async #refuseOverLimit(keys: Keys): Promise<void> {
    await this.#each(keys, async (limit, key) => {
      const max = this.#settings[limit];
      const waitMs = await this.#counters[limit].waitMs(key, max);
      if (waitMs > 0) throw rateLimited(`Too many ${COUNTED[limit]}`, limit, max, waitMs);
    });
  }

  #count(keys: Keys): Promise<void> {
    return this.#each(keys, (limit, key) => this.#counters[limit].add(key));
  }

  async #each(keys: Keys, work: (limit: Limit, key: string) => Promise<void>): Promise<void> {
    await Promise.all(
      Object.entries(keys).flatMap(([limit, key]) => (key === undefined ? [] : work(limit as Limit, key))),
    );
  }
}

function addressKey({ tenant, address }: RequestScope): string | undefined {
  return address === null ? undefined : `${tenant.id}:${networkOf(address)}`;
}

/**
 * Counts rare events in fixed windows, in Redis and in this process. The higher count holds, so a Redis that is away,
 * or comes back empty, forgives nothing that this process has seen.
 */
class SharedCounter {
  readonly #local: LRUCache<string, { count: number }>;
  readonly #redis: RedisLink | undefined;
  readonly #shared: RateLimiterRedis | undefined;

  constructor(name: string, windowSeconds: number, redis: RedisLink | undefined) {
    this.#local = new LRUCache({ maxSize: 100_000, sizeCalculation: () => 1, ttl: windowSeconds * 1000 });
    this.#redis = redis;
    this.#shared =
      redis &&
      new RateLimiterRedis({
        storeClient: redis.client,
        keyPrefix: `${redis.prefix}:rate:${name}`,
        points: 1,
        duration: windowSeconds,
      });
  }

  /** The milliseconds until the key's count is below `max` again, or 0. */
  async waitMs(key: string, max: number): Promise<number> {
    if ((this.#local.get(key)?.count ?? 0) >= max) return Math.max(1, this.#local.getRemainingTTL(key));
    const total = await this.#ask((shared) => shared.get(key));
    return total && total.consumedPoints >= max ? Math.max(1, total.msBeforeNext) : 0;
  }

  async add(key: string): Promise<void> {
    const tally = this.#local.get(key);
    if (tally) tally.count++;
    else this.#local.set(key, { count: 1 });
    await this.#ask((shared) => shared.penalty(key, 1));
  }

  async reset(key: string): Promise<void> {
    this.#local.delete(key);
    await this.#ask((shared) => shared.delete(key));
  }

  async #ask<T>(command: (shared: RateLimiterRedis) => Promise<T>): Promise<T | undefined> {
    return this.#redis?.attempt(() => command(this.#shared as RateLimiterRedis));
  }
}
