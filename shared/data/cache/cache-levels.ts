import { LRUCache } from 'lru-cache';
import type { Settings } from '../../config/settings.ts';
import type { RedisLink } from '../../platform/redis/redis-link.ts';
import type { Activity } from '../../platform/telemetry/activity.ts';
import { abridged, type Snapshot, type Version, type Versioned } from './change-feed.ts';

export interface CacheEntry<V = unknown> extends Versioned {
  readonly value: V;
  /** Milliseconds since 1970. It travels with the entry, so that a copy from Redis does not start a new life. */
  readonly expiresAt: number;
  /** Roughly what it takes in memory. */
  readonly bytes: number;
}

function freeze<V>(value: V): V {
  if (typeof value !== 'object' || value === null) return value;
  for (const item of Object.values(value)) freeze(item);
  return Object.freeze(value);
}

/**
 * Every value is parsed from the JSON that PostgreSQL wrote, so it is the same from the database, Redis and the LRU.
 * It is frozen because requests share it.
 */
export function cacheEntry<V>(
  json: string,
  { xmin, asOf }: Version,
  expiresAt: number,
  tagsOf: (value: V) => string[],
  narrowings?: Versioned['narrowings'],
): CacheEntry<V> {
  const value = freeze(JSON.parse(json) as V);
  const tags = tagsOf(value);
  const tagCount = narrowings?.reduce((sum, it) => sum + 1 + it.tags.length, tags.length) ?? tags.length;
  return {
    value,
    tags,
    narrowings,
    xmin,
    asOf,
    expiresAt,
    bytes: 400 + 2 * json.length + 80 * tagCount,
  };
}

/** Redis may be shared with other programs, so text that is not ours counts as a miss. */
export function parsed<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}

/** An entry as Redis holds it. */
export interface StoredEntry extends Readonly<Version> {
  readonly json: string;
  readonly expiresAt: number;
}

const JITTER = 0.2;
/** `XMIN:EXPIRY:LAYOUT,XMAX,RUNNING…:JSON` */
const STORED = /^(\d+):(\d+):(?:(\w+),(\d+(?:,\d+)*))?:/;

function spell(snapshot: Snapshot): string {
  const { layout, xmax, running } = abridged(snapshot);
  return [layout, xmax, ...running].join();
}

function storedEntry(text: string): StoredEntry | undefined {
  const [head, xmin, expiresAt, layout, xids = ''] = STORED.exec(text) ?? [];
  if (head === undefined) return undefined;
  const [xmax = 0, ...running] = xids.split(',').map(Number);
  const asOf = layout === undefined ? undefined : { xmax, running, layout };
  return { json: text.slice(head.length), xmin: Number(xmin), asOf, expiresAt: Number(expiresAt) };
}

/** The LRU and Redis, as plain stores. Neither is ever told of a change: a `ChangeFeed` judges what they return. */
export class CacheLevels {
  readonly #lru: LRUCache<string, CacheEntry>;
  readonly #redis: RedisLink | undefined;
  readonly #prefix: string;
  readonly #settings: Settings['cache'];

  constructor(settings: Settings['cache'], redis: RedisLink | undefined) {
    this.#lru = new LRUCache({
      maxSize: settings.lruBytes,
      maxEntrySize: Math.ceil(settings.lruBytes / 8),
      sizeCalculation: (entry) => entry.bytes,
    });
    this.#redis = redis;
    this.#prefix = `${redis?.prefix}:cache:`;
    this.#settings = settings;
  }

  /** Lifetimes vary, so that entries which were filled together do not expire together. */
  expiryFor(json: string): number {
    const seconds = json === 'null' ? this.#settings.missTtlSeconds : this.#settings.ttlSeconds;
    return Date.now() + Math.ceil(seconds * 1000 * (1 - JITTER * Math.random()));
  }

  local(key: string): CacheEntry | undefined {
    const entry = this.#lru.get(key);
    return entry && entry.expiresAt > Date.now() ? entry : undefined;
  }

  keepLocally(key: string, entry: CacheEntry): void {
    this.#lru.set(key, entry);
  }

  /** One round trip. All are missing if Redis is away. */
  async shared(keys: string[], activity?: Activity): Promise<(StoredEntry | undefined)[]> {
    const lookup = this.#redis && activity?.begin('redis', 'MGET', { keys: keys.length });
    const texts = await this.#redis?.attempt((client) => client.mget(keys.map((key) => this.#prefix + key)));
    lookup?.end(texts ? undefined : { code: 'UNAVAILABLE' });
    return keys.map((_, i) => storedEntry(texts?.[i] ?? ''));
  }

  /** Nobody waits for this. An old fill that lands on a newer one is harmless, since each is judged when read. */
  share(entries: [key: string, entry: StoredEntry][]): void {
    for (const [key, { json, xmin, asOf, expiresAt }] of entries) {
      const text = `${xmin}:${expiresAt}:${asOf ? spell(asOf) : ''}:${json}`;
      this.#redis?.tell((client) =>
        client.set(this.#prefix + key, text, 'PX', Math.max(1, expiresAt - Date.now())),
      );
    }
  }
}
