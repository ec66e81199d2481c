import { LRUCache } from 'lru-cache';
import { allOf, andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import { atMost } from '../../platform/time.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import type { ReadCache } from '../cache/read-cache.ts';
import { failureOf } from '../postgres/failure.ts';
import type { Route } from '../routing/routes.ts';
import { lookupQuery, type KeyedRow } from '../sql/page-query.ts';
import type { Selection } from '../sql/selection.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import { LATEST, needOf } from '../topology/shard-access.ts';
import { shardOf, type Shard, type Topology } from '../topology/shard-router.ts';

/** Once one shard has given the row, the others are waited for this long. */
const STRAGGLER_MS = 100;
const HINT_BYTES = 4_000_000;

/** The shards that can hold rows of a selection. */
function shardsFor({ owners }: Selection, { owner }: Route, topology: Topology): readonly Shard[] {
  if (owner !== null) return [shardOf(topology, owner)];
  if (!owners) return topology;
  const asked = new Set(owners.map((it) => shardOf(topology, it)));
  return topology.filter((shard) => asked.has(shard));
}

/**
 * The rows that the shards give for a value that only one row may have. So a shard that is down matters only if no
 * other has the row.
 * @param isAwaited Whether a shard is waited for even so.
 */
function rowsAmong(
  answers: MaybePromise<KeyedRow[]>[],
  isAwaited: (index: number) => boolean,
): MaybePromise<KeyedRow[]> {
  if (!answers.some((it) => it instanceof Promise)) return (answers as KeyedRow[][]).flat();
  const rows: KeyedRow[] = [];
  const errors: unknown[] = [];
  const found = Promise.withResolvers<void>();
  const ends = answers.map(async (answer) => {
    try {
      if (rows.push(...(await answer)) > 0) found.resolve();
    } catch (error) {
      errors.push(error);
    }
  });
  const all = Promise.all(ends);
  const enough = found.promise.then(() =>
    Promise.all([atMost(STRAGGLER_MS, all), ...ends.filter((_, i) => isAwaited(i))]),
  );
  return Promise.race([all, enough]).then(() => {
    if (rows.length > 0 || errors.length === 0) return [...rows];
    throw errors.find((error) => failureOf(error) === 'misrouted') ?? errors[0];
  });
}

/** Puts a query to the shards that can answer it, through the cache. */
export class ShardReads {
  readonly #cache: ReadCache;
  /** Whose row was last found by a value. It may be wrong, and only decides which shard is asked first. */
  readonly #hints = new LRUCache<string, string>({
    maxSize: HINT_BYTES,
    sizeCalculation: (_, key) => 150 + key.length,
  });

  constructor(cache: ReadCache) {
    this.#cache = cache;
  }

  ofOwner<V>(scope: RequestScope, route: Route, query: ShardQuery<V>, key: string): MaybePromise<V> {
    return route.shardRouter.toOwner(route.owner as string, scope.positions, (shard) =>
      this.#load(scope, route, shard, query, key),
    );
  }

  /** The query's value on each shard that can hold rows of the selection. */
  ofAll<V>(scope: RequestScope, route: Route, selection: Selection, query: ShardQuery<V>): MaybePromise<V[]> {
    return this.#selected(scope, route, selection, query, (shards, load) => allOf(shards.map(load)));
  }

  /** The row of a selection by a unique value, whose owner is not known. */
  one(
    scope: RequestScope,
    route: Route,
    selection: Selection,
    property: string,
  ): MaybePromise<object | null> {
    const query = lookupQuery(selection);
    const hint = `${route.tenant.id} ${query.id} ${selection.key}`;
    // The caller may have given the value to a row there, which the cache of another shard cannot know yet.
    const hasWritten = (shard: Shard): boolean =>
      !route.primary && (scope.positions.get(shard.key)?.lsn ?? 0) > 0;
    const found = this.#selected(scope, route, selection, query, (shards, load, topology) => {
      const ask = (some: readonly Shard[]): MaybePromise<KeyedRow[]> =>
        rowsAmong(some.map(load), (i) => hasWritten(some[i] as Shard));
      const owner = this.#hints.get(hint);
      if (owner === undefined) return ask(shards);
      const { first = [], rest = [] } = Object.groupBy(shards, (shard) =>
        shard === shardOf(topology, owner) || hasWritten(shard) ? 'first' : 'rest',
      );
      const likely = ask(first);
      const orRest = (rows: KeyedRow[]): MaybePromise<KeyedRow[]> => (rows.length > 0 ? rows : ask(rest));
      if (!(likely instanceof Promise)) return orRest(likely);
      return likely.then(orRest, async (error: unknown) => {
        const rows = await ask(rest);
        if (rows.length === 0) throw error;
        return rows;
      });
    });
    return andThen(found, (rows) => {
      const row = rows[0]?.[1] as { userId?: unknown } | undefined;
      const isHinted = rows.length === 1 && route.owner === null && row?.userId !== undefined;
      if (isHinted) this.#hints.set(hint, String(row.userId));
      else this.#hints.delete(hint);
      if (rows.length < 2) return row ?? null;
      // For a moment after a value has passed to another row, a cache or a replica can still have it on the first.
      if (!route.primary) return this.one(scope, { ...route, primary: true }, selection, property);
      throw new Error(
        `Several rows of ${selection.table.entityName} have the same ${property}, so none is loaded by it. Run "shardweave verify".`,
      );
    });
  }

  /** @param gather Asks those of the selection's shards that it needs. */
  #selected<V, R>(
    scope: RequestScope,
    route: Route,
    selection: Selection,
    query: ShardQuery<V>,
    gather: (
      shards: readonly Shard[],
      load: (shard: Shard) => MaybePromise<V>,
      topology: Topology,
    ) => MaybePromise<R[]>,
  ): MaybePromise<R[]> {
    if (selection.isEmpty) return [];
    const attempt = (query: ShardQuery<V>): MaybePromise<R[]> =>
      route.shardRouter.route(scope.positions, (topology) =>
        gather(
          shardsFor(selection, route, topology),
          (shard) => this.#load(scope, route, shard, query, selection.key),
          topology,
        ),
      );
    const values = attempt(query);
    if (!(values instanceof Promise)) return values;
    return values
      .catch((error: unknown) => {
        // A value that PostgreSQL refuses fails its whole batch, which other callers share. So each tries again alone.
        if (selection.mayBeAnothers(error)) return attempt({ ...query, batch: selection.key });
        throw error;
      })
      .catch((error: unknown) => selection.explain(error));
  }

  #load<V>(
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
