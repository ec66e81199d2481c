import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import type { Activity } from '../../platform/telemetry/activity.ts';
import { residueOf } from '../../request/ids.ts';
import type { Positions } from '../../request/positions.ts';
import type { Tenant } from '../../request/tenant.ts';
import type { NodeState } from '../postgres/node-state.ts';
import { runShardQuery, type ShardQuery } from '../sql/shard-query.ts';
import { PRIMARY_ONLY } from '../topology/replica-router.ts';
import type { Placement } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import type { CacheLevels } from './cache-levels.ts';
import { ChangeFeed } from './change-feed.ts';
import { readChanges } from './change-log.ts';
import { ReadWatch } from './read-watch.ts';
import { ShardCache, type CacheAccess, type Fetch, type LoadCounts, type Need } from './shard-cache.ts';

const NOTHING: Need = { lsn: 0, xid: 0 };
/** For a read that must see every write, whoever made it. */
export const LATEST: Need = { lsn: PRIMARY_ONLY, xid: Infinity };
const OPEN_TENANTS = 256;

export function needOf(positions: Positions, placement: Placement): Need {
  return positions.incomplete ? LATEST : (positions.get(placement.key) ?? NOTHING);
}

/** Transaction ids compare only within one run of one primary: a failover or a crash can reuse them. */
function sameHistory(a: NodeState | undefined, b: NodeState | undefined): boolean {
  return a === b || (a?.boot === b?.boot && a?.recovery === b?.recovery && a?.timeline === b?.timeline);
}

function isLeaving({ nextModulus, residue }: Placement, key: string): boolean {
  return nextModulus !== undefined && residueOf(key.split('_', 1)[0] as string, nextModulus) !== residue;
}

/** One tenant on one shard, during one run of its primary. */
interface OpenShard {
  readonly primary: NodeState | undefined;
  readonly access: CacheAccess | undefined;
  readonly cache: ShardCache;
  /** Only batches. */
  readonly uncached: ShardCache;
}

/** Leads each read to the `ShardCache` of its tenant and shard, and starts a new one when history changes. */
export class ReadCache {
  readonly loads: LoadCounts = { lru: 0, redis: 0, database: 0, joined: 0 };
  readonly levels: CacheLevels | undefined;
  readonly #open = new WeakMap<Placement, LRUCache<string, OpenShard>>();

  /** @param levels Left out when the cache is off. */
  constructor(levels: CacheLevels | undefined) {
    this.levels = levels;
  }

  load<V>(
    tenant: Tenant,
    placement: Placement,
    need: Need,
    query: ShardQuery<V>,
    key: string,
    activity?: Activity,
  ): MaybePromise<V> {
    if (placement.shard.missedPromotion(need.timeline)) {
      const { lsn, xid } = need;
      return placement.shard
        .reprobe()
        .then(() => this.load(tenant, placement, { lsn, xid }, query, key, activity));
    }
    const { view } = placement.shard;
    const primary = view.primary?.state;
    const { cache, uncached } = this.#opened(tenant, placement);
    // Those whom any replica can serve share a batch. So do those who need the primary, as long as there is one.
    const anyReplica =
      need.lsn === 0 ||
      (need !== LATEST && view.followers.every(({ state }) => (state?.lsn ?? 0) >= need.lsn));
    const group = anyReplica ? 0 : primary && need !== LATEST ? 1 : need.lsn;
    const { sharded, legacy } = query.table;
    // A batch waits at a cutover if one of its users moves, so those who stay are batched apart.
    const apart = sharded && isLeaving(placement, key) ? -1 - group : group;
    const watch = activity && new ReadWatch(activity, query, placement.shard.name, key);
    const loaded = (legacy ? uncached : cache).load(query, key, need, apart, watch);
    return watch ? watch.until(loaded) : loaded;
  }

  /** Undefined while nothing from this shard can be cached. */
  access(tenant: Tenant, placement: Placement): CacheAccess | undefined {
    return this.#opened(tenant, placement).access;
  }

  #opened(tenant: Tenant, placement: Placement): OpenShard {
    const primary = placement.shard.view.primary?.state;
    let tenants = this.#open.get(placement);
    if (!tenants) this.#open.set(placement, (tenants = new LRUCache({ max: OPEN_TENANTS })));
    let open = tenants.get(tenant.id);
    if (!open || !sameHistory(open.primary, primary))
      tenants.set(tenant.id, (open = this.#create(tenant, placement, primary)));
    return open;
  }

  #create(tenant: Tenant, placement: Placement, primary: NodeState | undefined): OpenShard {
    const { shard } = placement;
    const database = tenantDatabase(shard, tenant);
    const fetch: Fetch = (query, keys, lsn, report) =>
      shard.read(
        database,
        lsn,
        (connection, required, route) => {
          report.route = route;
          return runShardQuery(connection, placement, required, query, keys);
        },
        report,
      );
    const uncached = new ShardCache(fetch, undefined, this.loads);
    if (!this.levels || !primary || placement.legacy)
      return { primary, access: undefined, cache: uncached, uncached };

    // It jumps the pool's queue: were it to wait behind an overload, the cache would fall away and add to that load.
    const feed = new ChangeFeed((after) =>
      shard.onPrimary(database, (connection) => readChanges(connection, placement, after), { urgent: true }),
    );
    const history = [
      placement.key,
      placement.epoch,
      primary.systemId,
      primary.timeline,
      primary.boot,
      primary.recovery,
    ];
    // The braces keep one batch on one node of a Redis Cluster.
    const prefix = `{${tenant.id}:${hash('sha256', history.join(), 'base64url').slice(0, 12)}}:`;
    const access = { levels: this.levels, feed, prefix };
    return { primary, access, cache: new ShardCache(fetch, access, this.loads), uncached };
  }
}
