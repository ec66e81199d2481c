import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import type { Activity } from '../../platform/telemetry/activity.ts';
import { residueOf } from '../../request/ids.ts';
import type { Tenant } from '../../request/tenant.ts';
import { DatabaseNode } from '../postgres/database-node.ts';
import type { NodeState } from '../postgres/node-state.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import { ReplicaSetView } from '../topology/replica-set-view.ts';
import { LATEST, queryShard, type Need } from '../topology/shard-access.ts';
import type { Shard } from '../topology/shard-router.ts';
import type { CacheLevels } from './cache-levels.ts';
import { ChangeFeed } from './change-feed.ts';
import { ChangeLog } from './change-log.ts';
import { ReadWatch } from './read-watch.ts';
import {
  ShardCache,
  type CacheAccess,
  type Fetch,
  type InTime,
  type Lane,
  type LoadCounts,
} from './shard-cache.ts';
import { CACHE_TROUBLES, type CacheTrouble } from './troubles.ts';

const OPEN_TENANTS = 256;
/** Releases that store entries differently keep to their own keys in Redis. */
const ENTRY_FORMAT = 2;

/** `disabled` is by the settings, and no fault. */
export type CacheState = 'on' | 'disabled' | CacheTrouble;

/** Transaction ids compare only within one run of one primary: a failover or a crash can reuse them. */
function sameHistory(a: NodeState | undefined, b: NodeState | undefined): boolean {
  return a === b || (a?.boot === b?.boot && a?.recovery === b?.recovery && a?.timeline === b?.timeline);
}

function isLeaving({ nextModulus, residue }: Shard, key: string): boolean {
  return nextModulus !== undefined && residueOf(key.split('_', 1)[0] as string, nextModulus) !== residue;
}

function laneFor(
  need: Need,
  { primary, followers }: ReplicaSetView<DatabaseNode>,
): Exclude<Lane, `leaving${string}`> {
  if (need === LATEST) return `at ${need.lsn}`;
  if (need.lsn === 0 || followers.every(({ state }) => (state?.lsn ?? 0) >= need.lsn)) return 'any replica';
  return primary?.state ? 'primary' : `at ${need.lsn}`;
}

/** One tenant on one shard, during one run of its primary. */
interface OpenShard {
  readonly primary: NodeState | undefined;
  readonly access: CacheAccess | undefined;
  readonly cache: ShardCache;
  /** Only batches. */
  readonly uncached: ShardCache;
}

/** The way of every lookup and list to a shard. It keeps a `ShardCache` for each tenant there, until history changes. */
export class ReadCache {
  readonly loads: LoadCounts = { lru: 0, redis: 0, database: 0, joined: 0 };
  readonly levels: CacheLevels | undefined;
  readonly #open = new WeakMap<Shard, LRUCache<string, OpenShard>>();

  /** @param levels Left out when the cache is off. */
  constructor(levels: CacheLevels | undefined) {
    this.levels = levels;
  }

  load<V>(
    tenant: Tenant,
    shard: Shard,
    need: Need,
    query: ShardQuery<V>,
    key: string,
    activity?: Activity,
  ): MaybePromise<V> {
    const { replicaSet } = shard;
    if (replicaSet.missedPromotion(need.timeline)) {
      const { lsn, xid } = need;
      return replicaSet.reprobe().then(() => this.load(tenant, shard, { lsn, xid }, query, key, activity));
    }
    const { cache, uncached } = this.#opened(tenant, shard);
    const { sharded, legacy } = query.table;
    const staying = laneFor(need, replicaSet.view);
    const lane: Lane = sharded && isLeaving(shard, key) ? `leaving, ${staying}` : staying;
    const watch = activity && new ReadWatch(activity, query, replicaSet.name, key);
    const loaded = (legacy ? uncached : cache).load(query, key, need, lane, watch);
    return watch ? watch.until(loaded) : loaded;
  }

  /** Undefined while nothing from this shard can be cached. */
  access(tenant: Tenant, shard: Shard): CacheAccess | undefined {
    return this.#opened(tenant, shard).access;
  }

  /** The gravest trouble of any tenant on the shard. */
  stateOf(shard: Shard): CacheState {
    if (!this.levels || shard.legacy) return 'disabled';
    const primary = shard.replicaSet.view.primary?.state;
    if (!primary) return 'no primary';
    const now = performance.now();
    const open = [...(this.#open.get(shard)?.values() ?? [])].filter((it) =>
      sameHistory(it.primary, primary),
    );
    const isMet = (trouble: CacheTrouble): boolean =>
      open.some(({ access }) => access?.feed.troubles.has(trouble, now));
    return CACHE_TROUBLES.find(isMet) ?? 'on';
  }

  #opened(tenant: Tenant, shard: Shard): OpenShard {
    const primary = shard.replicaSet.view.primary?.state;
    let tenants = this.#open.get(shard);
    if (!tenants) this.#open.set(shard, (tenants = new LRUCache({ max: OPEN_TENANTS })));
    let open = tenants.get(tenant.id);
    if (!open || !sameHistory(open.primary, primary))
      tenants.set(tenant.id, (open = this.#create(tenant, shard, primary)));
    return open;
  }

  #create(tenant: Tenant, shard: Shard, primary: NodeState | undefined): OpenShard {
    const fetch: Fetch = (query, keys, lsn, report) => queryShard(shard, tenant, query, keys, lsn, report);
    const inTime: InTime = (load, lostMs) => shard.replicaSet.router.inTime(load, lostMs);
    const uncached = new ShardCache(fetch, undefined, this.loads, inTime);
    if (!this.levels || !primary || shard.legacy)
      return { primary, access: undefined, cache: uncached, uncached };

    const log = new ChangeLog(shard, tenant);
    const feed = new ChangeFeed((after) => log.look(after));
    const history = [
      ENTRY_FORMAT,
      shard.key,
      shard.epoch,
      primary.systemId,
      primary.timeline,
      primary.boot,
      primary.recovery,
    ];
    // The braces keep one batch on one node of a Redis Cluster.
    const prefix = `{${tenant.id}:${hash('sha256', history.join(), 'base64url').slice(0, 12)}}:`;
    const access = { levels: this.levels, feed, prefix };
    return { primary, access, cache: new ShardCache(fetch, access, this.loads, inTime), uncached };
  }
}
