import { hash } from 'node:crypto';
import { Pending } from '../../platform/in-flight.ts';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import { atMost } from '../../platform/time.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import type { Need, ShardAnswer } from '../topology/shard-access.ts';
import { cacheEntry, parsed, type CacheEntry, type CacheLevels, type StoredEntry } from './cache-levels.ts';
import type { ChangeFeed, Version } from './change-feed.ts';
import type { BatchReport, ReadWatch } from './read-watch.ts';

/**
 * Loads share a batch only within a lane, so that one caller's need cannot fail or hold up another's read.
 * - `any replica`: every node has what they need.
 * - `primary`: some replica lacks it.
 * - `at POSITION`: so does some replica, and no primary stands in. Or they need the latest, at `Infinity`.
 * - `leaving, …`: their user is about to change shards, and the batch will wait at the cutover.
 */
export type Lane = `${'' | 'leaving, '}${'any replica' | 'primary' | `at ${number}`}`;

/** Reads the keys from a node that has reached `lsn`. */
export type Fetch = <V>(
  query: ShardQuery<V>,
  keys: string[],
  lsn: number,
  report: BatchReport,
) => Promise<ShardAnswer>;

/** Fails a load at its deadline, of which `lostMs` have passed. */
export type InTime = <T>(load: Promise<T>, lostMs: number) => Promise<T>;

/** Loads, by what answered them. One that shared another's work is `joined`. */
export type LoadCounts = Record<'lru' | 'redis' | 'database' | 'joined', number>;

export interface CacheAccess {
  readonly levels: CacheLevels;
  readonly feed: ChangeFeed;
  /** Names the tenant, the shard and the history in which the feed's transaction ids mean something. */
  readonly prefix: string;
}

interface Batch<V> extends BatchReport {
  readonly keys: Map<string, Promise<CacheEntry<V>>>;
  readonly need: { lsn: number; xid: number };
  readonly entries: Promise<Map<string, CacheEntry<V>>>;
}

/** How long a read waits for the change log before it goes to the database instead. */
export const FEED_WAIT_MS = 100;
const MAX_BATCH = 1000;

/** The reads of one tenant on one shard: through the LRU, then Redis, then the database, batched across requests. */
export class ShardCache {
  readonly #fetch: Fetch;
  readonly #cache: CacheAccess | undefined;
  readonly #counts: LoadCounts;
  readonly #inTime: InTime;
  readonly #batches = new Pending<Batch<unknown>>();
  readonly #inFlight = new Pending<{ entry: Promise<CacheEntry>; lane: Lane; batch: BatchReport }>();

  /** @param cache Undefined when the cache is off, or there is no primary whose log could vouch for it. */
  constructor(fetch: Fetch, cache: CacheAccess | undefined, counts: LoadCounts, inTime: InTime) {
    this.#inTime = inTime;
    this.#fetch = fetch;
    this.#cache = cache;
    this.#counts = counts;
  }

  load<V>(
    query: ShardQuery<V>,
    key: string,
    need: Need,
    lane: Lane = 'any replica',
    watch?: ReadWatch,
  ): MaybePromise<V> {
    const cache = this.#cache;
    if (!cache || need.xid === Infinity)
      return this.#enqueue(this.#openBatch(query, lane), key, need, watch).then(valueOf);
    const id = entryId(cache.prefix, query, key);
    const current = cache.feed.isCurrent(performance.now(), need);
    const entry = current ? cache.levels.local(id) : undefined;
    if (entry && cache.feed.vouchesFor(entry, need)) {
      this.#counts.lru++;
      return entry.value as V;
    }

    const flying = this.#inFlight.get(id);
    if (flying && query.batch === undefined && !this.#batches.get(batchId(lane, query))?.keys.has(key)) {
      const since = performance.now();
      const alone = (): Promise<V> =>
        this.#inTime(
          this.#enqueue(this.#openBatch(query, lane), key, need, watch).then(valueOf),
          performance.now() - since,
        );
      watch?.joins(flying.batch);
      return flying.entry.then(
        // That load may have begun before this caller's write, so its result is judged like any entry.
        (loaded) => {
          const trusted = current || cache.feed.isCurrent(performance.now());
          if (!trusted || !cache.feed.vouchesFor(loaded, need)) return alone();
          this.#counts.joined++;
          return loaded.value as V;
        },
        (error: Error) =>
          flying.lane === 'any replica' || flying.lane === lane ? Promise.reject(error) : alone(),
      );
    }
    const batch = this.#openBatch(query, lane);
    const loading = this.#enqueue(batch, key, need, watch);
    if (!flying) {
      this.#inFlight.set(id, { entry: loading, lane, batch });
      const land = (): void => this.#inFlight.delete(id);
      loading.then(land, land);
    }
    return loading.then(valueOf);
  }

  #openBatch<V>(query: ShardQuery<V>, lane: Lane): Batch<V> {
    const id = batchId(lane, query);
    const open = this.#batches.get(id) as Batch<V> | undefined;
    if (open && open.keys.size < MAX_BATCH) return open;
    const entries = new Promise(setImmediate).then(() => {
      if (this.#batches.get(id) === batch) this.#batches.delete(id);
      return this.#resolve(query, batch);
    });
    const batch: Batch<V> = { keys: new Map(), need: { lsn: 0, xid: 0 }, entries };
    this.#batches.set(id, batch);
    return batch;
  }

  #enqueue<V>(
    batch: Batch<V>,
    key: string,
    need: Need,
    watch: ReadWatch | undefined,
  ): Promise<CacheEntry<V>> {
    watch?.enters(batch);
    batch.need.lsn = Math.max(batch.need.lsn, need.lsn);
    batch.need.xid = Math.max(batch.need.xid, need.xid);
    let entry = batch.keys.get(key);
    if (entry) this.#counts.joined++;
    else batch.keys.set(key, (entry = batch.entries.then((entries) => entries.get(key) as CacheEntry<V>)));
    return entry;
  }

  async #resolve<V>(query: ShardQuery<V>, batch: Batch<V>): Promise<Map<string, CacheEntry<V>>> {
    const { need } = batch;
    const keys = [...batch.keys.keys()];
    const cache = this.#cache;
    const found = new Map<string, CacheEntry<V>>();
    if (cache && need.xid !== Infinity) await this.#fromCache(cache, query, keys, batch, found);
    const missing = keys.filter((key) => !found.has(key));
    if (missing.length === 0) return found;

    batch.askedOfDatabase = missing;
    this.#counts.database += missing.length;
    const versionOf = cache?.feed.beginRead(query.table.name);
    const answer = await this.#fetch(query, missing, need.lsn, batch);
    const version = versionOf?.(answer) ?? answer;
    const fills: [string, StoredEntry][] = [];
    missing.forEach((key, i) => {
      const json = answer.json[i] as string;
      const entry = cache
        ? entryOf(query, key, json, version, cache.levels.expiryFor(json))
        : cacheEntry<V>(json, version, 0, () => []);
      found.set(key, entry);
      if (!cache?.feed.admits(entry)) return;
      const id = entryId(cache.prefix, query, key);
      cache.levels.keepLocally(id, entry);
      fills.push([id, { json, xmin: entry.xmin, asOf: entry.asOf, expiresAt: entry.expiresAt }]);
    });
    cache?.levels.share(fills);
    return found;
  }

  async #fromCache<V>(
    { feed, levels, prefix }: CacheAccess,
    query: ShardQuery<V>,
    keys: string[],
    batch: Batch<V>,
    found: Map<string, CacheEntry<V>>,
  ): Promise<void> {
    const { need } = batch;
    const idOf = (key: string): string => entryId(prefix, query, key);
    if (!feed.isCurrent(performance.now())) {
      await atMost(FEED_WAIT_MS, feed.refresh(performance.now()));
      if (!feed.isCurrent(performance.now())) return;
      for (const key of keys) {
        const entry = levels.local(idOf(key)) as CacheEntry<V> | undefined;
        if (entry && feed.vouchesFor(entry, need)) found.set(key, entry);
      }
      this.#counts.lru += found.size;
    }
    const missing = keys.filter((key) => !found.has(key));
    if (missing.length === 0) return;
    batch.askedOfRedis = missing;
    const stored = await levels.shared(missing.map(idOf), batch.activity);
    missing.forEach((key, i) => {
      const it = stored[i];
      const entry = it && parsed(() => entryOf(query, key, it.json, it, it.expiresAt));
      if (!entry || !feed.vouchesFor(entry, need)) return;
      found.set(key, entry);
      this.#counts.redis++;
      levels.keepLocally(idOf(key), entry);
    });
  }
}

function batchId(lane: Lane, { id, batch = '' }: ShardQuery<unknown>): string {
  return `${lane}:${id}${batch}`;
}

function entryId(prefix: string, { id, hasValuesInKeys }: ShardQuery<unknown>, key: string): string {
  return `${prefix}${id}:${hasValuesInKeys ? hash('sha256', key, 'base64url').slice(0, 27) : key}`;
}

function entryOf<V>(
  query: ShardQuery<V>,
  key: string,
  json: string,
  version: Version,
  expiresAt: number,
): CacheEntry<V> {
  return cacheEntry<V>(json, version, expiresAt, (value) => query.tags(key, value), query.narrowings?.(key));
}

function valueOf<V>(entry: CacheEntry<V>): V {
  return entry.value;
}
