import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { RedisLink } from '../platform/redis/redis-link.ts';
import { atMost } from '../platform/time.ts';
import type { Caller } from './caller.ts';
import { Positions } from './positions.ts';
import type { Tenant } from './tenant.ts';

/** After this long every reader sees a write, with or without its position. */
const STALENESS_MS = 1000;
/** Beyond that, a position only matters while its primary is down. */
const KEEP_MS = 3_600_000;
/** How long a write waits for a Redis that has just been slow, and which other gateways may still trust. */
const SUSPECT_WAIT_MS = 25;
/** Callers whose positions wait for Redis. The latest writers are kept, since their writes may still be unseen. */
const MOST_MISSED = 10_000;

/** Adds positions to a key as `Positions.include` does, in one step: a caller may write through two gateways at once. */
const MERGE = `
  local latest = {}
  local text = (redis.call('GET', KEYS[1]) or '') .. ',' .. ARGV[1]
  for shard, epoch, timeline, lsn, xid in string.gmatch(text, '([^,:]+):(%d+):(%d+):(%d+):(%d+)') do
    local new, old = { epoch, timeline, lsn, xid }, latest[shard]
    if not old or tonumber(epoch) > tonumber(old[1]) then
      latest[shard] = new
    elseif epoch == old[1] then
      for i = 2, 4 do if tonumber(new[i]) > tonumber(old[i]) then old[i] = new[i] end end
    end
  end
  local entries = {}
  for shard, position in pairs(latest) do entries[#entries + 1] = shard .. ':' .. table.concat(position, ':') end
  return redis.call('SET', KEYS[1], table.concat(entries, ','), 'PX', ARGV[2])`;

/**
 * Keeps each signed-in caller's positions in Redis, so that their bearer token alone leads any gateway to their writes.
 *
 * A missing key means "has not written" only if Redis has lost nothing lately. So an answer is believed once the
 * connection, and a marker key that a flush would take with it, have both lasted as long as a write can stay unseen.
 * Until then the caller's positions are incomplete, and primaries answer them.
 */
export class CallerPositions {
  readonly #redis: RedisLink | undefined;
  /** The hash tag keeps the marker on the same node of a Redis Cluster as the keys that it vouches for. */
  readonly #prefix: string;
  readonly #missed = new LRUCache<string, Positions>({ max: MOST_MISSED });
  #marker: { value: string; since: number } | undefined;
  #batch: { keys: string[]; answer: Promise<(string | null)[] | undefined> } | undefined;

  constructor(redis: RedisLink | undefined) {
    this.#redis = redis;
    this.#prefix = `${redis?.prefix}:{positions}`;
    // Another gateway may have reconnected first, and would trust Redis before our last writes are a second old.
    if (redis) redis.onBack = () => this.#storeMissed(redis);
  }

  /** Notices the marker, so that the first callers need not be doubted. */
  async start(): Promise<void> {
    await this.#fetch([]);
  }

  async recall(tenant: Tenant, caller: Caller, positions: Positions): Promise<void> {
    // Only a lookup that is not yet sent is joined: one in flight may predate this caller's last write.
    const batch = (this.#batch ??= this.#openBatch());
    const index = batch.keys.push(this.#key(tenant, caller)) - 1;
    const answer = await batch.answer;
    positions.include(answer?.[index] ?? '');
    const since = Math.max(this.#redis?.upSince ?? Infinity, this.#marker?.since ?? Infinity);
    if (answer === undefined || performance.now() - since < STALENESS_MS) positions.incomplete = true;
  }

  async remember(tenant: Tenant, caller: Caller, positions: Positions): Promise<void> {
    const redis = this.#redis;
    if (!redis) return;
    // Sent even to a Redis that seems frozen: it applies this on waking, before other gateways trust it again.
    const stored = this.#store(redis, this.#key(tenant, caller), positions.toString());
    if (redis.upSince === undefined) await atMost(SUSPECT_WAIT_MS, stored).catch(() => undefined);
    else await redis.attempt(() => stored);
  }

  #store(redis: RedisLink, key: string, text: string): Promise<unknown> {
    const stored = redis.client.eval(MERGE, 1, key, text, KEEP_MS);
    stored.catch(() => {
      const missed = this.#missed.get(key) ?? new Positions();
      missed.include(text);
      this.#missed.set(key, missed);
    });
    return stored;
  }

  #storeMissed(redis: RedisLink): void {
    const missed = [...this.#missed.entries()];
    this.#missed.clear();
    for (const [key, positions] of missed) void this.#store(redis, key, positions.toString());
  }

  #key(tenant: Tenant, caller: Caller): string {
    return `${this.#prefix}:${tenant.id}:${caller.userId ?? 'operator'}`;
  }

  #openBatch(): { keys: string[]; answer: Promise<(string | null)[] | undefined> } {
    const keys: string[] = [];
    const answer = new Promise(setImmediate).then(() => {
      this.#batch = undefined;
      return this.#fetch(keys);
    });
    return { keys, answer };
  }

  async #fetch(keys: string[]): Promise<(string | null)[] | undefined> {
    const answer = await this.#redis?.attempt((client) => client.mget([...keys, this.#prefix]));
    if (answer === undefined) return undefined;
    let value = answer.at(-1);
    if (!value) {
      this.#marker = undefined;
      value = randomUUID();
      const created = await this.#redis?.attempt((client) => client.set(this.#prefix, value as string, 'NX'));
      if (!created) return answer;
    }
    if (this.#marker?.value !== value) this.#marker = { value, since: performance.now() };
    return answer;
  }
}
