import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Field } from '../../../shared/data/routing/declarations.ts';
import { Claims, type Claim, type StoredClaim } from '../../../shared/data/store/claims.ts';
import { spellingOf, textOf } from '../../../shared/data/store/stored-values.ts';
import { areHeld, claimKind, type DeclaredValue } from '../../../shared/data/store/unique-values.ts';
import { residueOf } from '../../../shared/request/ids.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { ShardDatabase } from './shard-database.ts';
import { isInPlace, streamRows } from './stream-rows.ts';

type HeldValue = DeclaredValue & Claim;

/** The claims on one declared column in one tenant's cluster, compared with its rows a batch at a time. */
export class StoredClaims {
  readonly #claims: Claims;
  readonly #field: Field;
  readonly #databases: readonly ShardDatabase[];

  /** @param databases All the shards of the cluster, by residue. */
  constructor(
    directory: Connection,
    tenant: Tenant,
    cluster: string,
    databases: readonly ShardDatabase[],
    field: Field,
  ) {
    this.#claims = new Claims(
      { read: (work) => work(directory), write: (text, values) => directory.rows(text, values) },
      tenant,
      claimKind(cluster, field),
    );
    this.#field = field;
    this.#databases = databases;
  }

  /** The rows' values that nothing protects: nobody has claimed them, or a user who does not have them. */
  async *unclaimed(): AsyncGenerator<HeldValue[]> {
    const { table, column } = this.#field;
    for (const database of this.#databases) {
      const spell = await spellingOf(database, this.#field);
      const batches = streamRows<HeldValue>(
        database,
        `select distinct on (1) ${spell(column.sql)} as value, ${textOf(column.sql)} as text, t.user_id as "userId"
         from ${table.sql} t where ${column.sql} is not null and ${isInPlace(this.#databases, database)} order by 1, 3`,
      );
      for await (const rows of batches) {
        const found = await this.#claims.find(rows.map(({ value }) => value));
        const doubtful = rows.filter(({ value, userId }) => found.get(value)?.userId !== userId);
        const stale = new Set(
          await this.#stale(
            doubtful,
            doubtful.flatMap(({ value }) => found.get(value) ?? []),
          ),
        );
        const lacking = doubtful.filter(
          ({ value }) => !found.has(value) || stale.has(found.get(value) as StoredClaim),
        );
        if (lacking.length > 0) yield lacking;
      }
    }
  }

  /** Claims those values, and gives their number. Of two users who have the same value, one gets the claim. */
  async fill(): Promise<number> {
    let count = 0;
    for await (const rows of this.unclaimed()) {
      const claimed = await this.#claims.record(rows);
      const contested = rows.filter(({ value }) => !claimed.has(value));
      const free = await this.#claims.release(
        contested.map(({ value }) => value),
        (found) => this.#stale(contested, found),
      );
      count +=
        claimed.size + (await this.#claims.record(contested.filter(({ value }) => free.has(value)))).size;
    }
    return count;
  }

  /** @param values Tell what each claim stands for. */
  async #stale(values: readonly DeclaredValue[], claims: readonly StoredClaim[]): Promise<StoredClaim[]> {
    const texts = new Map(values.map(({ value, text }) => [value, text]));
    const stale: StoredClaim[] = [];
    for (const [residue, some] of Map.groupBy(claims, ({ userId }) =>
      residueOf(userId, this.#databases.length),
    )) {
      const database = this.#databases[residue] as ShardDatabase;
      // Waits for the transactions that made these claims. One that begins later renews its claim, which then stays.
      await this.#claims.lock(database.connection, some);
      const asked = some.map(({ value, userId }) => ({ text: texts.get(value) as string, userId }));
      const held = await areHeld(database, this.#field, asked);
      stale.push(...some.filter((_, index) => !held[index]));
    }
    return stale;
  }
}
