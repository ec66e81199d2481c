import type { EntityManager } from '@mikro-orm/postgresql';
import { allOf, andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { ReadCache } from '../cache/read-cache.ts';
import { EntityCatalog } from '../routing/entity-catalog.ts';
import { Routes, type ReadOptions, type Route, type Target } from '../routing/routes.ts';
import { Cursors } from '../sql/cursors.ts';
import { MergedPage, type AskShards, type Page, type PageArguments, type SortOrder } from '../sql/page.ts';
import type { Row } from '../sql/row.ts';
import { countByQuery, Selection } from '../sql/selection.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import type { Where } from '../sql/where.ts';
import { EVERYONE, LATEST, needOf, readShard } from '../topology/shard-access.ts';
import type { Shard } from '../topology/shard-router.ts';
import { checkPage, checkProperty, checkReadOptions, checkTransaction, checkWhere } from './arguments.ts';
import { EntityManagers } from './entity-managers.ts';
import { isOpenRow, type Access } from './open-rows.ts';
import type { Entity } from './store.ts';

/** The reads of one subgraph. Each is routed, and goes through the cache to its shard, or to all of them. */
export class StoreReader {
  readonly #catalog: EntityCatalog;
  readonly #routes: Routes;
  readonly #cache: ReadCache;
  readonly #cursors: Cursors;
  readonly #managers: EntityManagers;

  constructor(
    catalog: EntityCatalog,
    routes: Routes,
    cache: ReadCache,
    cursors: Cursors,
    managers: EntityManagers,
  ) {
    this.#catalog = catalog;
    this.#routes = routes;
    this.#cache = cache;
    this.#cursors = cursors;
    this.#managers = managers;
  }

  load<T extends object>(
    { scope, openRows }: Access,
    entity: Entity<T>,
    id: string,
    options?: ReadOptions,
  ): MaybePromise<Row<T> | null> {
    const entry = this.#catalog.get(entity);
    const { table, byKey } = entry;
    checkReadOptions(options);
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

    const route = this.#routes.ofRead(scope.tenant, entry.entity, owner, options);
    const loaded = this.#askOwner(scope, route, byKey as ShardQuery<Row<T> | null>, key);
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

  page<T extends object>(
    access: Access,
    entity: Entity<T>,
    list: { where: Where<T>; order: SortOrder<T> },
    args: PageArguments,
    options?: ReadOptions,
  ): Page<Row<T>> {
    checkPage(list, args);
    // Routed now: a page is read later, when the scope that it was made in has ended.
    const { selection, route, ask } = this.#select(access, entity, list.where, options);
    const { requireExact } = selection.table;
    const isHome = this.#routes.isHome(route);
    const onRows = (rows: object[]): void => {
      if (requireExact) rows.forEach(requireExact);
      if (!isHome) this.#routes.noteOrigin(route, rows);
    };
    const source = { ask, onRows: isHome && !requireExact ? undefined : onRows };
    return new MergedPage(selection, list.order, args, source, this.#cursors, access.scope.tenant.id);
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
    const { selection, ask } = this.#select(access, entity, where, options);
    return andThen(ask(countByQuery(selection, property)), (shards) => {
      const counts = new Map<string, number>();
      for (const [value, count] of shards.flat()) counts.set(value, (counts.get(value) ?? 0) + count);
      return counts;
    });
  }

  async read<R>(
    { scope, openRows }: Access,
    target: Target,
    work: (em: EntityManager) => Promise<R>,
    options?: ReadOptions,
  ): Promise<R> {
    checkTransaction(target, work);
    checkReadOptions(options);
    const route = this.#routes.ofTarget(scope.tenant, 'read', target, options);
    const userId = route.owner as string;
    return route.shardRouter.toOwner(userId, scope.positions, async (shard) => {
      const { lsn, timeline } = route.primary ? LATEST : needOf(scope.positions, shard);
      if (shard.replicaSet.missedPromotion(timeline)) await shard.replicaSet.reprobe();
      return readShard(shard, route.tenant, { userId, lsn, requester: scope }, (connection) =>
        this.#managers.lend(route, shard, openRows, connection, work),
      );
    });
  }

  #select(
    { scope, openRows }: Access,
    entity: unknown,
    where: Readonly<Record<string, unknown>>,
    options: ReadOptions | undefined,
  ): { selection: Selection; route: Route; ask: AskShards } {
    const entry = this.#catalog.get(entity);
    checkReadOptions(options);
    const selection = new Selection(entry.table, where, openRows(entry));
    const route = this.#routes.ofRead(scope.tenant, entry.entity, selection.owner, options);
    const askShards = <V>(query: ShardQuery<V>): MaybePromise<V[]> => {
      if (selection.isEmpty) return [];
      if (route.owner !== null)
        return andThen(this.#askOwner(scope, route, query, selection.owner ?? EVERYONE), (it) => [it]);
      return route.shardRouter.route(scope.positions, (topology) =>
        allOf(topology.map((shard) => this.#askShard(scope, route, shard, query, EVERYONE))),
      );
    };
    const ask: AskShards = (query) => {
      const values = askShards(query);
      return values instanceof Promise ? values.catch((error) => selection.explain(error)) : values;
    };
    return { selection, route, ask };
  }

  #askOwner<V>(scope: RequestScope, route: Route, query: ShardQuery<V>, key: string): MaybePromise<V> {
    return route.shardRouter.toOwner(route.owner as string, scope.positions, (shard) =>
      this.#askShard(scope, route, shard, query, key),
    );
  }

  #askShard<V>(
    scope: RequestScope,
    route: Route,
    shard: Shard,
    query: ShardQuery<V>,
    key: string,
  ): MaybePromise<V> {
    const need = route.primary ? LATEST : needOf(scope.positions, shard);
    const loaded = this.#cache.load(route.tenant, shard, need, query, key, scope.activity);
    const { lost } = scope;
    if (!lost || !(loaded instanceof Promise)) return loaded;
    // A batch has a deadline of its own, whatever its requests have lost.
    return lost.watch(lost.ms > 0 ? shard.replicaSet.router.inTime(loaded, lost.ms) : loaded);
  }
}
