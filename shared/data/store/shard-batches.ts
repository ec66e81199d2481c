import type { RequestScope } from '../../request/request-scope.ts';
import type { Connection } from '../postgres/connection.ts';
import { failureOf } from '../postgres/failure.ts';
import { PRIMARY_ONLY } from '../topology/replica-router.ts';
import { runRead, runWrite } from '../topology/shard-access.ts';
import { shardOf, type Placement } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import type { StoreParts } from './subgraph-store.ts';

const EVERYONE = '';

/** Work on the rows of many users, as one transaction on each of their shards. */
export class ShardBatches {
  readonly #parts: StoreParts;
  readonly #scope: RequestScope;

  constructor(parts: StoreParts, scope: RequestScope) {
    this.#parts = parts;
    this.#scope = scope;
  }

  /**
   * @param work Must be idempotent: it runs again if the answer to its commit is lost.
   * @param done Told of each shard's commit, also if another shard fails.
   */
  write<T, R>(
    items: readonly T[],
    ownerOf: (item: T) => string,
    work: (connection: Connection, items: T[]) => Promise<R>,
    done?: (items: T[], result: R) => void,
  ): Promise<void> {
    const { storage } = this.#parts;
    const { tenant, positions } = this.#scope;
    return this.#byShard(items, ownerOf, async (placement, some) => {
      const { shard } = placement;
      const target = { placement, userIds: [...new Set(some.map(ownerOf))], idempotent: true, bulk: true };
      const { result, position } = await shard.onPrimary(tenantDatabase(shard, tenant), (connection) =>
        runWrite(connection, storage.settings.database, target, () => work(connection, some)),
      );
      positions.advance(placement.key, position);
      done?.(some, result);
    });
  }

  /** As `write`, but read-only. It asks the primaries. */
  read<T, R>(
    items: readonly T[],
    ownerOf: (item: T) => string,
    work: (connection: Connection, items: T[]) => Promise<R>,
    done?: (items: T[], result: R) => void,
  ): Promise<void> {
    const settings = this.#parts.storage.settings.database;
    return this.#byShard(items, ownerOf, async (placement, some) => {
      const { shard } = placement;
      const result = await shard.read(
        tenantDatabase(shard, this.#scope.tenant),
        PRIMARY_ONLY,
        (connection, required) =>
          runRead(connection, settings, { placement, userId: EVERYONE }, required, () =>
            work(connection, some),
          ),
      );
      done?.(some, result);
    });
  }

  /** After a reshard only what no shard has accepted is divided anew. */
  async #byShard<T>(
    items: readonly T[],
    ownerOf: (item: T) => string,
    run: (placement: Placement, items: T[]) => Promise<void>,
  ): Promise<void> {
    let open = items;
    await this.#parts.router.route(this.#scope.positions, async (topology) => {
      const groups = [...Map.groupBy(open, (item) => shardOf(topology, ownerOf(item)))];
      const results = await Promise.allSettled(groups.map(([placement, some]) => run(placement, some)));
      open = groups.flatMap(([, some], index) => (results[index]?.status === 'rejected' ? some : []));
      const errors = results.flatMap((it): unknown[] => (it.status === 'rejected' ? [it.reason] : []));
      if (errors.length > 0) throw errors.find((error) => failureOf(error) !== 'misrouted') ?? errors[0];
    });
  }
}
