import type { RequestScope } from '../../request/request-scope.ts';
import type { Connection } from '../postgres/connection.ts';
import { failureOf } from '../postgres/failure.ts';
import { PRIMARY_ONLY } from '../topology/replica-router.ts';
import { EVERYONE, readShard, writeShard } from '../topology/shard-access.ts';
import { shardOf, ShardRouter, type Shard } from '../topology/shard-router.ts';
import { Claims, type StoredClaim } from './claims.ts';

export interface Claimed<T> {
  readonly item: T;
  readonly claim: StoredClaim;
}

/** Work on the rows of many users, as one transaction on each of their shards. */
export class ShardBatches {
  readonly #router: ShardRouter;
  readonly #scope: RequestScope;

  constructor(router: ShardRouter, scope: RequestScope) {
    this.#router = router;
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
    const { tenant, positions } = this.#scope;
    return this.#byShard(items, ownerOf, async (shard, some) => {
      const write = {
        userIds: [...new Set(some.map(ownerOf))],
        idempotent: true,
        bulk: true,
        positions,
        requester: this.#scope,
      };
      const result = await writeShard(shard, tenant, write, (connection) => work(connection, some));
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
    return this.#byShard(items, ownerOf, async (shard, some) => {
      const read = { userId: EVERYONE, lsn: PRIMARY_ONLY };
      const result = await readShard(shard, this.#scope.tenant, read, (connection) => work(connection, some));
      done?.(some, result);
    });
  }

  /**
   * Runs `work` on the claimants of the items' values, and gives the items whose values are free.
   *
   * @param work Gives a result for each claimant who has the value, and undefined for one who has not: that claim is dropped.
   * @param held Told of each result once it is committed.
   * @param dryRun Neither locks nor drops.
   */
  async visitClaimants<T, R>(
    claims: Claims,
    items: readonly T[],
    valueOf: (item: T) => string,
    work: (connection: Connection, claimed: Claimed<T>[]) => Promise<(R | undefined)[]>,
    held: (item: T, result: R) => void,
    dryRun: boolean,
  ): Promise<T[]> {
    const byValue = Map.groupBy(items, valueOf);
    const judge = async (found: StoredClaim[]): Promise<StoredClaim[]> => {
      const stale: StoredClaim[] = [];
      await this[dryRun ? 'read' : 'write'](
        found.flatMap((claim) => byValue.get(claim.value)?.map((item) => ({ item, claim })) ?? []),
        ({ claim }) => claim.userId,
        async (connection, some) => {
          if (!dryRun)
            await claims.lock(
              connection,
              some.map(({ claim }) => claim),
            );
          return work(connection, some);
        },
        (some, results) =>
          some.forEach(({ item, claim }, index) => {
            const result = results[index];
            if (result === undefined) stale.push(claim);
            else held(item, result);
          }),
      );
      return stale;
    };
    const free = await claims.release([...byValue.keys()], judge, { dryRun });
    return items.filter((item) => free.has(valueOf(item)));
  }

  /** After a reshard only what no shard has accepted is divided anew. */
  async #byShard<T>(
    items: readonly T[],
    ownerOf: (item: T) => string,
    run: (shard: Shard, items: T[]) => Promise<void>,
  ): Promise<void> {
    let open = items;
    await this.#router.route(this.#scope.positions, async (topology) => {
      const groups = [...Map.groupBy(open, (item) => shardOf(topology, ownerOf(item)))];
      const results = await Promise.allSettled(groups.map(([shard, some]) => run(shard, some)));
      open = groups.flatMap(([, some], index) => (results[index]?.status === 'rejected' ? some : []));
      const errors = results.flatMap((it): unknown[] => (it.status === 'rejected' ? [it.reason] : []));
      if (errors.length > 0) throw errors.find((error) => failureOf(error) !== 'misrouted') ?? errors[0];
    });
  }
}
