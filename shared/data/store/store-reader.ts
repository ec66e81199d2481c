import type { EntityManager } from '@mikro-orm/postgresql';
import { andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import { wrongArgument } from '../../platform/wrong-argument.ts';
import { EntityCatalog, type CatalogEntry } from '../routing/entity-catalog.ts';
import { Routes, type ReadOptions, type Route, type Target } from '../routing/routes.ts';
import { aggregate, type AnyAggregation } from '../sql/aggregate.ts';
import { Cursors } from '../sql/cursors.ts';
import type { Ordering } from '../sql/order.ts';
import { listRows, MergedPage, type Page, type PageArguments, type PageSource } from '../sql/page.ts';
import type { Row } from '../sql/row.ts';
import { countByQuery, Selection } from '../sql/selection.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import type { Where } from '../sql/where.ts';
import { EVERYONE, LATEST, needOf, readShard } from '../topology/shard-access.ts';
import type { Shard } from '../topology/shard-router.ts';
import {
  checkAggregation,
  checkList,
  checkPage,
  checkProperty,
  checkReadOptions,
  checkTransaction,
  checkWhere,
} from './arguments.ts';
import { EntityManagers } from './entity-managers.ts';
import { isOpenRow, type Access } from './open-rows.ts';
import type { ShardReads } from './shard-reads.ts';
import type { Entity } from './store.ts';

/** The reads of one subgraph. Each is routed, and goes through the cache to its shard, or to all of them. */
export class StoreReader {
  readonly #catalog: EntityCatalog;
  readonly #routes: Routes;
  readonly #shards: ShardReads;
  readonly #cursors: Cursors;
  readonly #managers: EntityManagers;

  constructor(
    catalog: EntityCatalog,
    routes: Routes,
    shards: ShardReads,
    cursors: Cursors,
    managers: EntityManagers,
  ) {
    this.#catalog = catalog;
    this.#routes = routes;
    this.#shards = shards;
    this.#cursors = cursors;
    this.#managers = managers;
  }

  load<T extends object>(
    access: Access,
    entity: Entity<T>,
    id: string | number,
    options?: ReadOptions,
  ): MaybePromise<Row<T> | null> {
    const { scope, openRows } = access;
    const entry = this.#catalog.get(entity);
    const { table, byKey } = entry;
    checkReadOptions(options);
    if (!table.idProperty) {
      const key = table.sharded
        ? 'userId, or userId and an id that names one row among those of all users. Another column than id counts as one with { globalId: true } under "placement"'
        : 'one column';
      throw new TypeError(`${table.name} has no id to load by: its key must be ${key}.`);
    }
    // Rows have a small integer as a number.
    const text = table.spelling?.cast === 'bigint' && Number.isSafeInteger(id) ? String(id) : id;
    if (typeof text !== 'string')
      throw new TypeError(
        `Expected an id of ${table.name}, as a string. Got ${id === null ? 'null' : typeof id}.`,
      );
    const key = table.spelling ? table.spelling.normalise(text) : text;
    if (key === null) return null;
    if (!table.isDirect) return this.#lookUp(access, entry, table.idProperty, key, options);
    const owner = table.sharded ? table.ownerOf(key) : undefined;
    if (owner === null) return null;

    const route = this.#routes.ofRead(scope.tenant, entry.entity, owner, options);
    const loaded = this.#shards.ofOwner(scope, route, byKey as ShardQuery<Row<T> | null>, key);
    const matches = openRows(entry);
    const isHome = this.#routes.isHome(route);
    if (!matches && isHome && !table.requireExact) return loaded;
    return andThen(loaded, (row) => {
      if (!row || (matches && !isOpenRow(matches, row))) return null;
      table.requireExact?.(row);
      if (!isHome) this.#routes.noteOrigin(route, [row]);
      return row;
    });
  }

  loadBy<T extends object>(
    access: Access,
    entity: Entity<T>,
    property: string,
    value: unknown,
    options?: ReadOptions,
  ): MaybePromise<Row<T> | null> {
    const entry = this.#catalog.get(entity);
    const { unique, entityName } = entry.table;
    checkProperty('property', property);
    checkReadOptions(options);
    entry.table.column(property);
    if (!unique.includes(property))
      throw new TypeError(
        `${entityName}.${property} is not unique, so no row can be loaded by it. Add it to "unique" under "placement", or use db.list().`,
      );
    return this.#lookUp(access, entry, property, value, options);
  }

  page<T extends object>(
    access: Access,
    entity: Entity<T>,
    list: { where: Where<T>; order: Ordering<keyof T & string> },
    args: PageArguments,
    options?: ReadOptions,
  ): Page<Row<T>> {
    checkPage(list, args);
    // Routed now: a page is read later, when the scope that it was made in has ended.
    const { selection, source } = this.#select(access, entity, list.where, options);
    return new MergedPage(selection, list.order, args, source, this.#cursors, access.scope.tenant.id);
  }

  list<T extends object>(
    access: Access,
    entity: Entity<T>,
    list: { where: Where<T>; order?: Ordering<keyof T & string> | undefined },
    options?: ReadOptions,
  ): MaybePromise<Row<T>[]> {
    checkList(list);
    const { selection, source } = this.#select(access, entity, list.where, options);
    return listRows(selection, list.order ?? { by: [] }, source);
  }

  aggregate(
    access: Access,
    entity: unknown,
    asked: AnyAggregation & { where?: object | undefined },
    options?: ReadOptions,
  ): MaybePromise<readonly object[]> {
    checkAggregation(asked);
    const { selection, source } = this.#select(access, entity, asked.where ?? {}, options);
    return aggregate(selection, asked, source.ask);
  }

  countBy<T extends object>(
    access: Access,
    entity: Entity<T>,
    property: keyof T & string,
    where: Where<T>,
    options?: ReadOptions,
  ): MaybePromise<Map<string, number>> {
    checkProperty('property', property);
    checkWhere(where);
    const { selection, source } = this.#select(access, entity, where, options);
    return andThen(source.ask(countByQuery(selection, property)), (shards) => {
      const counts = new Map<string, number>();
      for (const [value, count] of shards.flat()) counts.set(value, (counts.get(value) ?? 0) + count);
      return counts;
    });
  }

  async read<R>(
    access: Access,
    target: Target,
    work: (em: EntityManager) => Promise<R>,
    options?: ReadOptions,
  ): Promise<R> {
    checkTransaction(target, work);
    checkReadOptions(options);
    const { tenant, positions } = access.scope;
    const route = this.#routes.ofTarget(tenant, 'read', target, options);
    return route.shardRouter.toOwner(route.owner as string, positions, (shard) =>
      this.#readShard(access, route, shard, work),
    );
  }

  async readAll<R>(
    access: Access,
    entity: unknown,
    work: (em: EntityManager) => Promise<R>,
    options?: ReadOptions,
  ): Promise<R[]> {
    checkTransaction(undefined, work);
    checkReadOptions(options);
    const { tenant, positions } = access.scope;
    const route = this.#routes.ofRead(tenant, this.#catalog.get(entity).entity, undefined, options);
    return route.shardRouter.route(positions, async (topology) => {
      const shards = route.owner === null ? topology : topology.slice(0, 1);
      const reads = shards.map((shard) => this.#readShard(access, route, shard, work));
      // No work of the old topology is left running when all of it runs again.
      await Promise.allSettled(reads);
      return Promise.all(reads);
    });
  }

  async #readShard<R>(
    { scope, openRows }: Access,
    route: Route,
    shard: Shard,
    work: (em: EntityManager) => Promise<R>,
  ): Promise<R> {
    const { lsn, timeline } = route.primary ? LATEST : needOf(scope.positions, shard);
    if (shard.replicaSet.missedPromotion(timeline)) await shard.replicaSet.reprobe();
    return readShard(
      shard,
      route.tenant,
      { userId: route.owner ?? EVERYONE, lsn, requester: scope },
      (connection) => this.#managers.lend(route, shard, openRows, connection, work),
    );
  }

  #lookUp<R>(
    access: Access,
    { entity, table }: CatalogEntry,
    property: string,
    value: unknown,
    options: ReadOptions | undefined,
  ): MaybePromise<R | null> {
    const { operand } = table.column(property);
    const spelled = value == null ? undefined : operand.read(value);
    // Text may come from a client, and what is malformed is the value of no row.
    if (spelled === undefined && typeof value === 'string') return null;
    if (spelled === undefined) throw wrongArgument('value', operand.expected, value);
    const { selection, route, source } = this.#select(access, entity, { [property]: spelled }, options);
    const noted = (row: object | null): R | null => {
      if (row) source.onRows?.([row]);
      return row as R | null;
    };
    const found = this.#shards.one(access.scope, route, selection, property);
    if (!(found instanceof Promise)) return noted(found);
    return found.then(noted, (error: unknown) => {
      if (selection.hasMalformedValue(error)) return null;
      throw error;
    });
  }

  #select(
    { scope, openRows }: Access,
    entity: unknown,
    where: object,
    options: ReadOptions | undefined,
  ): { selection: Selection; route: Route; source: PageSource } {
    const entry = this.#catalog.get(entity);
    checkReadOptions(options);
    const selection = new Selection(entry.table, where as Record<string, unknown>, openRows(entry));
    const route = this.#routes.ofOwners(scope.tenant, entry.entity, selection.owners, options);
    const { requireExact } = entry.table;
    const isHome = this.#routes.isHome(route);
    const onRows = (rows: object[]): void => {
      if (requireExact) rows.forEach(requireExact);
      if (!isHome) this.#routes.noteOrigin(route, rows);
    };
    const source: PageSource = {
      ask: (query) => this.#shards.ofAll(scope, route, selection, query),
      onRows: isHome && !requireExact ? undefined : onRows,
    };
    return { selection, route, source };
  }
}
