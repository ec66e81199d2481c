import type { Logger } from 'pino';
import { reservedUserIds } from '../config/issuer-settings.ts';
import type { Settings } from '../config/settings.ts';
import type { DependencyHealth, HealthSource } from '../platform/health.ts';
import { OperatorError } from '../platform/operator-error.ts';
import { RedisLink } from '../platform/redis/redis-link.ts';
import { CallerPositions } from '../request/caller-positions.ts';
import type { EdgeStore } from '../request/request-scope.ts';
import { CacheLevels } from './cache/cache-levels.ts';
import { ReadCache, type CacheState } from './cache/read-cache.ts';
import { codeOf } from './postgres/failure.ts';
import {
  refuseUndeclaredPooler,
  refuseWithheldFunctions,
  requireOwnDatabases,
} from './topology/check-nodes.ts';
import { Clusters } from './topology/clusters.ts';
import { Directory } from './topology/directory.ts';
import type { DirectorySnapshot } from './topology/directory-snapshot.ts';
import { ReplicaSet, replicaSetHealth } from './topology/replica-set.ts';
import { attendReshard } from './topology/reshard-state.ts';
import { Tenants } from './topology/tenants.ts';

export interface StorageOptions {
  readonly settings: Settings;
  readonly logger: Logger;
  /** The clusters and named databases that this process reads and writes. A gateway on its own needs none. */
  readonly clusters: readonly string[];
  /** Reads the settings again, to find the shards that a reshard has added. */
  readonly reloadSettings?: (() => Promise<Settings>) | undefined;
}

/** One process's connections to the directory, the shards and Redis. */
export class Storage implements HealthSource {
  readonly settings: Settings;
  readonly directory: Directory;
  readonly clusters: Clusters;
  readonly tenants: Tenants;
  readonly redis: RedisLink | undefined;
  readonly cache: ReadCache;
  readonly callerPositions: CallerPositions;
  readonly #logger: Logger;

  /** Waits for a first look at everything. What is down is left to recover; what is set up wrongly is refused. */
  static async open(options: StorageOptions): Promise<Storage> {
    const storage = new Storage(options);
    await Promise.all([
      storage.directory.reload(),
      storage.redis?.ready.then(() => storage.callerPositions.start()),
    ]);
    try {
      const replicaSets = [storage.directory.replicaSet, ...storage.clusters.everyReplicaSet];
      if (!options.settings.database.pooler) await refuseUndeclaredPooler(replicaSets);
      refuseWithheldFunctions(replicaSets);
      const mistake = storage.#mistake();
      if (mistake) throw mistake;
      for (const { cluster, topology } of storage.clusters.routers) {
        const stored = storage.directory.snapshot?.topologies[cluster];
        if (topology && stored) await requireOwnDatabases(topology, stored.id);
      }
      return storage;
    } catch (error) {
      await storage.close();
      throw error;
    }
  }

  private constructor({ settings, logger, clusters, reloadSettings }: StorageOptions) {
    if (!settings.directory) {
      throw new OperatorError(
        'No database is configured. Pass --config FILE, or start a local cluster with "shardweave dev".',
      );
    }
    this.settings = settings;
    this.#logger = logger;
    const replicaSet = new ReplicaSet(
      'directory',
      'The directory',
      settings.directory.nodes,
      settings.database,
      logger,
    );
    this.directory = new Directory(
      replicaSet,
      logger,
      (snapshot) => this.#follow(snapshot),
      ({ name }) => reservedUserIds(settings.auth.issuers, name),
    );
    this.tenants = new Tenants(this.directory);
    this.clusters = new Clusters(clusters, settings, logger, {
      settings: reloadSettings ?? (() => Promise.resolve(settings)),
      directory: () => this.directory.reload(),
    });
    this.redis =
      settings.redis.url === undefined
        ? undefined
        : new RedisLink(settings.redis.url, settings.redis, logger);
    this.cache = new ReadCache(
      settings.cache.enabled ? new CacheLevels(settings.cache, this.redis) : undefined,
    );
    this.callerPositions = new CallerPositions(this.redis);
  }

  dependencies(): Record<string, DependencyHealth> {
    const entries: Record<string, DependencyHealth> = {
      directory: replicaSetHealth(this.directory.replicaSet),
    };
    const caches = this.cacheStates();
    for (const it of this.clusters.everyReplicaSet) {
      const [health, cache] = [replicaSetHealth(it), caches.get(it.name)];
      const isTroubled = cache !== undefined && cache !== 'on' && cache !== 'disabled';
      const status = isTroubled && health.status === 'healthy' ? 'degraded' : health.status;
      entries[it.name] = { ...health, status, ...(cache && { cache }) };
    }
    if (this.redis) entries.redis = { status: this.redis.upSince === undefined ? 'unhealthy' : 'healthy' };
    return entries;
  }

  /** By the name of each shard that is read from. */
  cacheStates(): Map<string, CacheState> {
    const shards = this.clusters.routers.flatMap(({ topology = [] }) => topology);
    return new Map(shards.map((shard) => [shard.replicaSet.name, this.cache.stateOf(shard)]));
  }

  canServe(): boolean {
    const { routers } = this.clusters;
    if (!this.directory.snapshot || routers.some(({ topology }) => !topology)) return false;
    return (
      routers.length === 0 ||
      this.clusters.everyReplicaSet.some(({ view }) => view.primary || view.followers.length > 0)
    );
  }

  async close(): Promise<void> {
    // The directory goes first, since a poll in progress may still open shards.
    await Promise.all([this.directory.close(), this.redis?.close()]);
    await this.clusters.close();
  }

  async #follow(snapshot: DirectorySnapshot): Promise<void> {
    await this.clusters.adopt(snapshot);
    attendReshard(this.directory, this.clusters, snapshot).catch((err: unknown) =>
      this.#logger.warn({ err }, 'Cannot take part in the reshard'),
    );
    // The directory needs no record of its own failovers: only a node that has followed them could show it.
    for (const shard of this.clusters.routers.flatMap(({ topology = [] }) => topology)) {
      this.directory
        .recordTimeline(shard)
        .catch((err: unknown) => this.#logger.warn({ err }, 'Cannot record a failover'));
    }
  }

  #mistake(): OperatorError | undefined {
    const { error, replicaSet } = this.directory;
    if (error instanceof OperatorError) return error;
    const errors = [error, ...replicaSet.nodes.map((node) => node.error)];
    const codes = errors.flatMap((it) => [codeOf(it), codeOf((it as Error | undefined)?.cause)]);
    if (error === undefined) return undefined;
    if (codes.includes('3D000') || codes.includes('42P01')) {
      return new OperatorError('The directory is not set up. Run "shardweave migrate".');
    }
    if (codes.includes('28P01') || codes.includes('28000')) {
      return new OperatorError(
        'The directory refused our user or password. Check directory.nodes in the settings.',
      );
    }
    return undefined;
  }
}

export function edgeStoreOf({ tenants, directory, callerPositions }: Storage): EdgeStore {
  return {
    tenant: (name) => tenants.named(name),
    isRevoked: (tenant, { userId, version }) =>
      userId !== null && version < directory.minTokenVersion(tenant, userId),
    recall: (tenant, caller, positions) => callerPositions.recall(tenant, caller, positions),
    remember: (tenant, caller, positions) => callerPositions.remember(tenant, caller, positions),
  };
}
