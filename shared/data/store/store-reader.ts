import type { EntityData, EntityManager, EntitySchema } from '@mikro-orm/postgresql';
import { ApiError } from '../../platform/api-error.ts';
import { allOf, andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { isOpenRow, type OpenRows } from '../../subgraph/execution/scoped-rows.ts';
import { LATEST, needOf } from '../cache/read-cache.ts';
import type { CatalogEntry } from '../routing/entity-catalog.ts';
import { RequestRoutes, type Route } from '../routing/routes.ts';
import { MergedPage, type AskShards, type Page, type PageArguments, type SortOrder } from '../sql/page.ts';
import type { Row } from '../sql/row.ts';
import { countByQuery, Selection } from '../sql/selection.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import type { Where } from '../sql/where.ts';
import { runRead } from '../topology/shard-access.ts';
import { shardOf, type Placement } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import { withEntityManager } from './entity-managers.ts';
import type { Entity, ReadOptions, Store, Target, Transaction, Unique, WriteOptions } from './store.ts';
import { ShardWriter } from './store-writer.ts';
import type { StoreParts } from './subgraph-store.ts';

/** Leads each call of one request to its shard, through the cache and the routers. */
export class RoutedStore implements Store {
  readonly #parts: StoreParts;
  readonly #scope: RequestScope;
  readonly #openRows: OpenRows;
  readonly #routes: RequestRoutes;

  constructor(parts: StoreParts, scope: RequestScope, openRows: OpenRows) {
    this.#parts = parts;
    this.#scope = scope;
    this.#openRows = openRows;
    this.#routes = new RequestRoutes(parts, scope);
  }

  load<T extends object>(entity: Entity<T>, id: string, options?: ReadOptions): MaybePromise<Row<T> | null> {
    const entry = this.#parts.catalog.get(entity);
    const { table, byKey } = entry;
    if (!table.loadable) {
      const key = table.sharded ? 'userId, or userId and a text id' : 'one text, integer or uuid column';
      throw new TypeError(`${table.name} has no id to load by: its key must be ${key}.`);
    }
    if (typeof id !== 'string')
      throw new TypeError(
        `Expected an id of ${table.name}, as a string. Got ${id === null ? 'null' : typeof id}.`,
      );
    const key = table.spelling ? table.spelling.normalise(id) : id;
    const owner = table.sharded ? table.ownerOf(id) : undefined;
    if (key === null || owner === null) return null;

    const route = this.#routes.ofRead(entry.entity, owner, options);
    const loaded = this.#askOwner(route, byKey as ShardQuery<Row<T> | null>, key);
    const matches = this.#openRows(entry);
    if (!matches && this.#isHome(entry.entity, route)) return loaded;
    return andThen(loaded, (row) => {
      if (!row || (matches && !isOpenRow(matches, row))) return null;
      this.#noteOrigin(entry.entity, route, [row]);
      return row;
    });
  }

  page<T extends object>(
    entity: Entity<T>,
    { where, order }: { where: Where<T>; order: SortOrder<T> },
    args: PageArguments,
    options?: ReadOptions,
  ): Page<Row<T>> {
    // Routed now: a page is read later, when the scope that it was made in has ended.
    const entry = this.#parts.catalog.get(entity);
    const { selection, route, ask } = this.#select(entry, where, options);
    const onRows = (rows: object[]): void => this.#noteOrigin(entry.entity, route, rows);
    const source = { ask, onRows: this.#isHome(entry.entity, route) ? undefined : onRows };
    return new MergedPage(selection, order, args, source, this.#parts.cursors, this.#scope.tenant.id);
  }

  countBy<T extends object>(
    entity: Entity<T>,
    property: keyof T & string,
    where: Where<T>,
    options?: ReadOptions,
  ): MaybePromise<Map<string, number>> {
    const { selection, ask } = this.#select(this.#parts.catalog.get(entity), where, options);
    return andThen(ask(countByQuery(selection, property)), (shards) => {
      const counts = new Map<string, number>();
      for (const [value, count] of shards.flat()) counts.set(value, (counts.get(value) ?? 0) + count);
      return counts;
    });
  }

  async read<R>(target: Target, work: (em: EntityManager) => Promise<R>, options?: ReadOptions): Promise<R> {
    const route = this.#routes.ofTarget('read', target, options);
    const userId = route.owner as string;
    const { positions } = this.#scope;
    return this.#routes.routerOf(route).route(positions, async (topology) => {
      const placement = shardOf(topology, userId);
      const { lsn, timeline } = route.primary ? LATEST : needOf(positions, placement);
      if (placement.shard.missedPromotion(timeline)) await placement.shard.reprobe();
      return placement.shard.read(
        tenantDatabase(placement.shard, route.tenant),
        lsn,
        (connection, required) =>
          runRead(connection, this.#parts.storage.settings.database, { placement, userId }, required, () =>
            withEntityManager(this.#parts, route, this.#openRows, connection, work),
          ),
        this.#scope,
      );
    });
  }

  write<R>(target: Target, work: (tx: Transaction) => MaybePromise<R>, options?: WriteOptions): Promise<R> {
    return this.#writer().write(target, work, options);
  }

  save<T extends object>(
    entity: Entity<T>,
    instance: Row<T> | T,
    changes: EntityData<T>,
    options?: WriteOptions,
  ): Promise<Row<T>> {
    const entry = this.#parts.catalog.get(entity);
    if (!instance || !changes)
      throw new TypeError(
        `db.save() takes ${entity.meta.className}, one that was read, and the changes to make to it.`,
      );
    const { primaryKey } = entry.table;
    const { className, properties } = this.#parts.catalog.orm.getMetadata().get(entry.entity);
    const key = Object.fromEntries(primaryKey.map((it) => [it, (instance as Record<string, unknown>)[it]]));
    const change = async (tx: Transaction): Promise<Row<T>> => {
      const lacking = primaryKey.find((it) => key[it] == null);
      if (lacking) throw new TypeError(`db.save() needs a ${className} with its ${lacking}.`);
      for (const [property, value] of Object.entries(changes)) {
        // MikroORM would pass over a misspelt one.
        if (!Object.hasOwn(properties, property))
          throw new TypeError(`${className} has no property "${property}" to save.`);
        if (property === 'userId' && entry.table.sharded && value !== undefined && value !== key.userId)
          throw new TypeError(
            `db.save() cannot give a ${className} to another user: its id names its owner.`,
          );
      }
      const found = (await tx.em.findOne(entry.entity, key)) as object | null;
      if (!found) throw new ApiError('NOT_FOUND', `There is no such ${className}.`);
      tx.em.assign(found, changes as object, { ignoreUndefined: true });
      await tx.em.flush();
      return tx.row(entity, found as T);
    };
    return this.write({ entity: entry.entity, instance }, change, options);
  }

  claimant(unique: Unique, value: string): Promise<string | null> {
    return this.#writer().claimant(unique, value);
  }

  release(unique: Unique, value: string): Promise<boolean> {
    return this.#writer().release(unique, value);
  }

  /** Ids that fall on a shard with no primary are passed over: signing up needs no shard in particular. */
  async newUserId(): Promise<string> {
    const { router, storage } = this.#parts;
    for (let skipped = 0; ; skipped++) {
      const userId = await storage.directory.allocateUserIds(this.#scope.tenant, 1, this.#scope);
      const { topology } = router;
      if (!topology || skipped >= topology.length || shardOf(topology, userId).shard.view.primary)
        return userId;
    }
  }

  #writer(): ShardWriter {
    return new ShardWriter(this.#parts, this.#scope, this.#openRows);
  }

  #isHome(entity: EntitySchema, route: Route): boolean {
    return route.database === this.#parts.catalog.chain.placements.of(entity).database;
  }

  /** A row that is not noted came from its entity's own database, which spares nearly all reads this. */
  #noteOrigin(entity: EntitySchema, route: Route, rows: object[]): void {
    if (this.#isHome(entity, route)) return;
    for (const row of rows)
      this.#parts.origins.set(row, { database: route.database, tenant: this.#scope.tenant });
  }

  #select(
    entry: CatalogEntry,
    where: Readonly<Record<string, unknown>>,
    options: ReadOptions | undefined,
  ): { selection: Selection; route: Route; ask: AskShards } {
    const selection = new Selection(entry.table, where, this.#openRows(entry));
    const route = this.#routes.ofRead(entry.entity, selection.owner, options);
    const ask = <V>(query: ShardQuery<V>): MaybePromise<V[]> => {
      if (selection.isEmpty) return [];
      if (route.owner !== null)
        return andThen(this.#askOwner(route, query, selection.owner ?? ''), (it) => [it]);
      return this.#routes
        .routerOf(route)
        .route(this.#scope.positions, (topology) =>
          allOf(topology.map((placement) => this.#askShard(route, placement, query, ''))),
        );
    };
    return { selection, route, ask };
  }

  #askOwner<V>(route: Route, query: ShardQuery<V>, key: string): MaybePromise<V> {
    return this.#routes
      .routerOf(route)
      .route(this.#scope.positions, (topology) =>
        this.#askShard(route, shardOf(topology, route.owner as string), query, key),
      );
  }

  #askShard<V>(route: Route, placement: Placement, query: ShardQuery<V>, key: string): MaybePromise<V> {
    const { positions, activity } = this.#scope;
    const need = route.primary ? LATEST : needOf(positions, placement);
    return this.#parts.storage.reader.load(route.tenant, placement, need, query, key, activity);
  }
}
