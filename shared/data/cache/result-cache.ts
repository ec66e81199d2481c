import { hash } from 'node:crypto';
import { hasCode } from '../../platform/api-error.ts';
import { Pending } from '../../platform/in-flight.ts';
import { atMost } from '../../platform/time.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { needOf, type Need } from '../topology/shard-access.ts';
import type { ShardRouter } from '../topology/shard-router.ts';
import { cacheEntry, parsed, type CacheEntry, type CacheLevels } from './cache-levels.ts';
import type { Version } from './change-feed.ts';
import type { ReadCache } from './read-cache.ts';
import { FEED_WAIT_MS, type CacheAccess } from './shard-cache.ts';

export interface ResultRequest {
  /** The same for two requests only if they give the same result. */
  readonly id: string;
  /** As the change log spells them. */
  readonly tags: readonly string[];
  readonly ttlSeconds: number;
  /** Must read from primaries. */
  readonly compute: () => Promise<unknown>;
}

/** What it reflects of each shard; then the result. */
type Result = readonly [versions: readonly Partial<Version>[], value?: unknown];

interface Witness extends CacheAccess {
  /** The caller's last write to the shard. */
  readonly need: Need;
}

function entryOf(json: string, expiresAt: number): CacheEntry<Result> {
  return cacheEntry<Result>(json, { xmin: 0 }, expiresAt, () => []);
}

/** To try again after an outage would have the caller wait for two deadlines. */
function unlessUnavailable(error: unknown): undefined {
  if (hasCode(error, 'UNAVAILABLE')) throw error;
}

/**
 * The results of a subgraph's `cached` functions. One can depend on any shard, so every shard's change feed must vouch
 * for it. That gives it the promises of a cached row: own writes, and others' within a second.
 */
export class ResultCache {
  readonly #cache: ReadCache;
  readonly #routers: readonly ShardRouter[];
  readonly #inFlight = new Pending<Promise<CacheEntry<Result>>>();

  /** @param routers Of the databases whose changes count. */
  constructor(cache: ReadCache, routers: readonly ShardRouter[]) {
    this.#cache = cache;
    this.#routers = routers;
  }

  /** The result has been through JSON, also when nothing could be cached. */
  async load(scope: RequestScope, request: ResultRequest, bypass: boolean): Promise<unknown> {
    const { levels } = this.#cache;
    const witnesses = levels && !bypass && (await this.#witnesses(scope));
    if (!witnesses) return (await this.#compute(request, [])).entry.value[1];

    const history = [request.id, request.ttlSeconds, request.tags, witnesses.map(({ prefix }) => prefix)];
    const key = `{${scope.tenant.id}}:result:${hash('sha256', JSON.stringify(history), 'base64url')}`;
    const isTrue = (entry: CacheEntry | undefined): entry is CacheEntry<Result> =>
      entry !== undefined &&
      witnesses.every(({ feed, need }, i) =>
        feed.vouchesFor({ xmin: 0, ...(entry.value as Result)?.[0]?.[i], tags: request.tags }, need),
      );
    const local = levels.local(key);
    if (isTrue(local)) return local.value[1];

    // A load under way may have begun before this caller's write, so its result is judged like any entry.
    const flying = this.#inFlight.get(key);
    const joined = flying && (await flying.catch(unlessUnavailable));
    if (isTrue(joined)) return joined.value[1];
    const loading = this.#fill(levels, key, request, witnesses, isTrue, scope);
    this.#inFlight.set(key, loading);
    try {
      return (await loading).value[1];
    } finally {
      if (this.#inFlight.get(key) === loading) this.#inFlight.delete(key);
    }
  }

  async #fill(
    levels: CacheLevels,
    key: string,
    request: ResultRequest,
    witnesses: readonly Witness[],
    isTrue: (entry: CacheEntry) => boolean,
    { activity }: RequestScope,
  ): Promise<CacheEntry<Result>> {
    const [stored] = await levels.shared([key], activity);
    const shared = stored && parsed(() => entryOf(stored.json, stored.expiresAt));
    if (shared && isTrue(shared)) {
      levels.keepLocally(key, shared);
      return shared;
    }
    // Noted first: what is read from a primary afterwards reflects at least these.
    const versions = witnesses.map(({ feed }) => feed.present(request.tags));
    if (!versions.every((it) => it !== undefined)) return (await this.#compute(request, [])).entry;
    const { entry, json } = await this.#compute(request, versions);
    levels.keepLocally(key, entry);
    levels.share([[key, { json, xmin: 0, expiresAt: entry.expiresAt }]]);
    return entry;
  }

  async #compute(
    { compute, ttlSeconds }: ResultRequest,
    versions: Version[],
  ): Promise<{ entry: CacheEntry<Result>; json: string }> {
    const expiresAt = Date.now() + Math.ceil(ttlSeconds * 1000);
    const value = await compute();
    const json = JSON.stringify(value === undefined ? [versions] : [versions, value]);
    return { entry: entryOf(json, expiresAt), json };
  }

  /** Undefined unless every shard's feed is current, and follows the history that the caller wrote to. */
  async #witnesses({ tenant, positions }: RequestScope): Promise<Witness[] | undefined> {
    const witnesses: Witness[] = [];
    for (const { cluster, topology } of this.#routers) {
      if (!topology) return undefined;
      for (const shard of topology) {
        const need = needOf(positions, shard);
        const access = this.#cache.access(tenant, shard);
        const behind =
          positions.epoch(cluster) > shard.epoch || shard.replicaSet.missedPromotion(need.timeline);
        if (!access || behind) return undefined;
        witnesses.push({ ...access, need });
      }
    }
    const isOld = ({ feed, need }: Witness): boolean => !feed.isCurrent(performance.now(), need);
    const refreshes = witnesses.filter(isOld).map(({ feed }) => feed.refresh(performance.now()));
    if (refreshes.length > 0) await atMost(FEED_WAIT_MS, Promise.all(refreshes));
    return witnesses.some(isOld) ? undefined : witnesses;
  }
}
