import type { Settings } from '../../config/settings.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { ReadCache } from '../cache/read-cache.ts';
import { ResultCache } from '../cache/result-cache.ts';
import { JobRunner } from '../jobs/job-runner.ts';
import { EntityCatalog } from '../routing/entity-catalog.ts';
import type { StorageDefinition } from '../routing/placements.ts';
import { Routes, type Origins } from '../routing/routes.ts';
import { Cursors } from '../sql/cursors.ts';
import { Clusters } from '../topology/clusters.ts';
import { Directory } from '../topology/directory.ts';
import { shardOf, ShardRouter } from '../topology/shard-router.ts';
import { CachedResults } from './cached-results.ts';
import { EntityManagers } from './entity-managers.ts';
import { IdBlocks } from './id-blocks.ts';
import type { OpenRows } from './open-rows.ts';
import { ShardReads } from './shard-reads.ts';
import type { Conflicts, Store } from './store.ts';
import { StoreReader } from './store-reader.ts';
import { StoreWriter } from './store-writer.ts';
import { TableShards } from './table-shards.ts';
import { Upkeep } from './upkeep.ts';

/** The data of one subgraph in one process. It puts together what all requests share, and gives each its `db`. */
export class SubgraphStore {
  readonly catalog: EntityCatalog;
  /** Of the subgraph's own cluster. */
  readonly home: ShardRouter;
  /** Of all the databases that it uses, but for legacy ones. */
  readonly routers: readonly ShardRouter[];
  readonly results: CachedResults;
  readonly upkeep: Upkeep;
  readonly #ids: IdBlocks;
  readonly #reader: StoreReader;
  readonly #writer: StoreWriter;
  readonly #directory: Directory;

  constructor(
    definition: StorageDefinition & { readonly conflicts?: Conflicts },
    settings: Settings,
    clusters: Clusters,
    directory: Directory,
    cache: ReadCache,
    cursors: Cursors,
    jobs: JobRunner,
  ) {
    const catalog = (this.catalog = new EntityCatalog(definition, settings));
    const origins: Origins = new WeakMap();
    const routes = new Routes(catalog, origins, clusters);
    const managers = new EntityManagers(catalog, origins);
    this.home = clusters.router(catalog.chain.placements.home);
    this.routers = clusters.routers.filter(({ cluster }) => catalog.chain.databases.has(cluster));
    this.results = new CachedResults(definition.name, catalog, new ResultCache(cache, this.routers));
    const shards = new TableShards(catalog.chain, clusters);
    const { conflicts = {} } = definition;
    this.upkeep = new Upkeep(catalog, shards, clusters, directory, jobs);
    this.#ids = new IdBlocks(directory, shards);
    this.#writer = new StoreWriter(catalog, routes, managers, directory, jobs, this.upkeep, conflicts);
    this.#reader = new StoreReader(catalog, routes, new ShardReads(cache), cursors, managers);
    this.#directory = directory;
  }

  open(scope: RequestScope, openRows: OpenRows): Store {
    const [reader, writer, access] = [this.#reader, this.#writer, { scope, openRows }];
    return {
      load: (entity, id, options) => reader.load(access, entity, id, options),
      loadBy: (entity, property, value, options) => reader.loadBy(access, entity, property, value, options),
      list: (entity, list, options) => reader.list(access, entity, list, options),
      aggregate: (entity, asked, options) => reader.aggregate(access, entity, asked, options) as never,
      page: (entity, list, args, options) => reader.page(access, entity, list, args, options),
      countBy: (entity, property, where, options) => reader.countBy(access, entity, property, where, options),
      read: (target, work, options) => reader.read(access, target, work, options),
      readAll: (entity, work, options) => reader.readAll(access, entity, work, options),
      write: (target, work, options) => writer.write(access, target, work, options),
      save: (entity, instance, changes, options) => writer.save(access, entity, instance, changes, options),
      claimant: (unique, value) => writer.claimant(scope, unique, value),
      release: (unique, value) => writer.release(scope, unique, value),
      nextId: async (entity) => this.#ids.next(scope, this.catalog.get(entity)),
      newUserId: () => this.#newUserId(scope),
    };
  }

  /** Ids that fall on a shard with no primary are passed over: signing up needs no shard in particular. */
  async #newUserId(scope: RequestScope): Promise<string> {
    for (let skipped = 0; ; skipped++) {
      const userId = await this.#directory.allocateUserIds(scope.tenant, 1, scope);
      const { topology } = this.home;
      if (!topology || skipped >= topology.length || shardOf(topology, userId).replicaSet.view.primary)
        return userId;
    }
  }
}
