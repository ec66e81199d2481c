import type { Connection } from '../postgres/connection.ts';
import { lockClaimants, type Claim, type Claims, type StoredClaim } from './claims.ts';
import type { ShardBatches } from './shard-batches.ts';

export interface Claimed<T> {
  readonly item: T;
  readonly claim: StoredClaim;
}

/**
 * `ShardWriter`'s protocol for unique values, for many users at once. A claim is taken inside the transaction that
 * uses it and judged inside another, both under the lock on its claimant. So a claim in flight is never mistaken for
 * one that a crash left behind, whichever of the two classes made it.
 */
export class BatchClaims {
  readonly #kind: string;
  readonly #claims: Claims;
  readonly #batches: ShardBatches;

  constructor(kind: string, claims: Claims, batches: ShardBatches) {
    this.#kind = kind;
    this.#claims = claims;
    this.#batches = batches;
  }

  /**
   * Runs `work` on the claimants of the items' values, and gives the items whose values are free.
   *
   * @param work Gives a result for each claimant who has the value, and undefined for one who has not: that claim is dropped.
   * @param held Told of each result once it is committed.
   * @param readOnly Neither locks nor drops.
   */
  async visit<T, R>(
    items: readonly T[],
    valueOf: (item: T) => string,
    work: (connection: Connection, claimed: Claimed<T>[]) => Promise<(R | undefined)[]>,
    held: (item: T, result: R) => void,
    readOnly = false,
  ): Promise<T[]> {
    if (items.length === 0) return [];
    const found = await this.#claims.findAll(this.#kind, items.map(valueOf));
    const claimed = items.flatMap((item) => {
      const claim = found.get(valueOf(item));
      return claim ? [{ item, claim }] : [];
    });
    const stale = new Map<string, StoredClaim>();
    await this.#batches[readOnly ? 'read' : 'write'](
      claimed,
      ({ claim }) => claim.userId,
      async (connection, some) => {
        if (!readOnly)
          await lockClaimants(
            connection,
            this.#kind,
            some.map(({ claim }) => claim.userId),
          );
        return work(connection, some);
      },
      (some, results) =>
        some.forEach(({ item, claim }, index) => {
          const result = results[index];
          if (result === undefined) stale.set(claim.value, claim);
          else held(item, result);
        }),
    );
    if (stale.size > 0 && !readOnly) await this.#claims.dropAll(this.#kind, [...stale.values()]);
    return items.filter((item) => !found.has(valueOf(item)) || stale.has(valueOf(item)));
  }

  /** To be called in the transaction that gives the users their values. Gives the values that they may have. */
  async take(connection: Connection, wanted: readonly Claim[]): Promise<Set<string>> {
    if (wanted.length === 0) return new Set();
    await lockClaimants(
      connection,
      this.#kind,
      wanted.map(({ userId }) => userId),
    );
    return this.#claims.takeAll(this.#kind, wanted);
  }
}
