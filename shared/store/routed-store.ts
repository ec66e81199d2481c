import type { EntityManager } from '@mikro-orm/postgresql';
import type { ShardQuery } from '../cache/shard-query.ts';
import { LATEST, needOf } from '../cache/shard-reader.ts';
import { lendEntityManager } from '../database/orm.ts';
import { countByQuery } from '../query/count-query.ts';
import { MergedPage, type SortOrder, type Page, type PageArguments } from '../query/page.ts';
import type { Row, Sharded } from '../query/row.ts';
import { Selection } from '../query/selection.ts';
import type { Where } from '../query/where.ts';
import type { RequestScope } from '../request/request-scope.ts';
import { placementOf } from '../routing/shard-router.ts';
import { isUserId } from '../routing/user-id.ts';
import { tenantDatabase } from '../tenancy/tenant-database.ts';
import { allOf, andThen, type MaybePromise } from '../time/maybe-promise.ts';
import { runRead } from './run-transaction.ts';
import { ShardWriter } from './shard-writer.ts';
import type { StoreParts } from './store-parts.ts';
import type { Entity, ReadOptions, Store, Transaction, Unique, WriteOptions } from './store.ts';

/** Leads each call of one request to its shard, through the cache and the routers. */
export class RoutedStore implements Store {
  readonly #parts: StoreParts;
  readonly #scope: RequestScope;

  constructor(parts: StoreParts, scope: RequestScope) {
    this.#parts = parts;
    this.#scope = scope;
  }

  load<T extends Sharded>(entity: Entity<T>, id: string, options?: ReadOptions): MaybePromise<Row<T> | null> {
    const { table, byKey } = this.#parts.catalog.get(entity);
    if (!table.loadable)
      throw new TypeError(`${table.name} has no id to load by: its key must be userId, or userId and id.`);
    const owner = table.ownerOf(id);
    return owner === null
      ? null
      : this.#askOwner(byKey as ShardQuery<Row<T> | null>, owner, id, options?.primary);
  }

  page<T extends Sharded>(
    entity: Entity<T>,
    { where, order }: { where: Where<T>; order: SortOrder<T> },
    args: PageArguments,
  ): Page<Row<T>> {
    const selection = new Selection(this.#parts.catalog.get(entity).table, where);
    const ask = <V>(query: ShardQuery<V>): MaybePromise<V[]> => this.#ask(query, selection);
    return new MergedPage(selection, order, args, ask, this.#parts.cursors, this.#scope.tenant.id);
  }

  countBy<T extends Sharded>(
    entity: Entity<T>,
    property: keyof T & string,
    where: Where<T>,
  ): MaybePromise<Map<string, number>> {
    const selection = new Selection(this.#parts.catalog.get(entity).table, where);
    return andThen(this.#ask(countByQuery(selection, property), selection), (shards) => {
      const counts = new Map<string, number>();
      for (const [value, count] of shards.flat()) counts.set(value, (counts.get(value) ?? 0) + count);
      return counts;
    });
  }

  async read<R>(userId: string, work: (em: EntityManager) => Promise<R>, options?: ReadOptions): Promise<R> {
    if (!isUserId(userId))
      throw new TypeError('Expected the id of the user whose rows are read, as a decimal string.');
    const { router, catalog, storage } = this.#parts;
    const { tenant, positions } = this.#scope;
    return router.route(positions, async (topology) => {
      const placement = placementOf(topology, userId);
      const { lsn, timeline } = options?.primary ? LATEST : needOf(positions, placement);
      if (placement.shard.missedPromotion(timeline)) await placement.shard.reprobe();
      return placement.shard.read(
        tenantDatabase(placement.shard, tenant),
        lsn,
        (connection, required) =>
          runRead(connection, storage.settings.database, { placement, userId }, required, () =>
            lendEntityManager(catalog.orm, connection, work),
          ),
        this.#scope,
      );
    });
  }

  write<R>(userId: string, work: (tx: Transaction) => MaybePromise<R>, options?: WriteOptions): Promise<R> {
    return new ShardWriter(this.#parts, this.#scope).write(userId, work, options);
  }

  claimant(unique: Unique, value: string): Promise<string | null> {
    return new ShardWriter(this.#parts, this.#scope).claimant(unique, value);
  }

  release(unique: Unique, value: string): Promise<boolean> {
    return new ShardWriter(this.#parts, this.#scope).release(unique, value);
  }

  /** Ids that fall on a shard with no primary are passed over: signing up needs no shard in particular. */
  async newUserId(): Promise<string> {
    const { router, storage } = this.#parts;
    for (let skipped = 0; ; skipped++) {
      const userId = await storage.directory.allocateUserIds(this.#scope.tenant, 1, this.#scope);
      const { topology } = router;
      if (!topology || skipped >= topology.length || placementOf(topology, userId).shard.view.primary)
        return userId;
    }
  }

  #askOwner<V>(query: ShardQuery<V>, owner: string, key: string, latest = false): MaybePromise<V> {
    const { tenant, positions } = this.#scope;
    const { router, storage } = this.#parts;
    return router.route(positions, (topology) => {
      const placement = placementOf(topology, owner);
      return storage.reader.load(
        tenant,
        placement,
        latest ? LATEST : needOf(positions, placement),
        query,
        key,
        this.#scope.activity,
      );
    });
  }

  #ask<V>(query: ShardQuery<V>, { owner }: Selection): MaybePromise<V[]> {
    if (owner !== undefined)
      return isUserId(owner) ? andThen(this.#askOwner(query, owner, owner), (value) => [value]) : [];
    const { tenant, positions } = this.#scope;
    const { router, storage } = this.#parts;
    return router.route(positions, (topology) =>
      allOf(
        topology.map((placement) =>
          storage.reader.load(
            tenant,
            placement,
            needOf(positions, placement),
            query,
            '',
            this.#scope.activity,
          ),
        ),
      ),
    );
  }
}
