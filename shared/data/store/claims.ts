import { hash } from 'node:crypto';
import type { Tenant } from '../../request/tenant.ts';
import type { Connection } from '../postgres/connection.ts';
import type { Directory } from '../topology/directory.ts';
import type { Requester } from '../topology/observer.ts';

export interface Claim {
  readonly value: string;
  readonly userId: string;
}

export interface StoredClaim extends Claim {
  readonly attempt: string;
}

/** The directory's record of which user has a value, such as an email, that must be unique across shards. */
export class Claims {
  readonly #directory: Directory;
  readonly #tenant: Tenant;
  readonly #origin: Requester | undefined;

  constructor(directory: Directory, tenant: Tenant, origin?: Requester) {
    this.#directory = directory;
    this.#tenant = tenant;
    this.#origin = origin;
  }

  async find(kind: string, value: string): Promise<StoredClaim | undefined> {
    return (await this.findAll(kind, [value])).get(value);
  }

  async findAll(kind: string, values: readonly string[]): Promise<Map<string, StoredClaim>> {
    // One lookup for each value, also while the statistics take a growing table for a small one.
    const text = `select c.* from unnest($3::text[]) wanted, lateral (
      select value, user_id as "userId", attempt from directory.claims
      where tenant_id = $1 and kind = $2 and value = wanted limit 1) c`;
    const rows = await this.#directory.read(
      (connection) => connection.rows<StoredClaim>(text, [this.#tenant.id, kind, values]),
      this.#origin,
    );
    return new Map(rows.map((claim) => [claim.value, claim]));
  }

  /** Claims the value, or renews the user's own claim. False if another user has it. */
  async take(kind: string, value: string, userId: string): Promise<boolean> {
    return (await this.takeAll(kind, [{ value, userId }])).has(value);
  }

  /** Gives the values that were taken. They go in order, so that two batches cannot deadlock. */
  async takeAll(kind: string, wanted: readonly Claim[]): Promise<Set<string>> {
    const rows = await this.#directory.write<{ value: string }>(
      `insert into directory.claims as old (tenant_id, kind, value, user_id)
       select $1, $2, value, user_id from unnest($3::text[], $4::bigint[]) wanted (value, user_id) order by value collate "C"
       on conflict (tenant_id, kind, value) do update set attempt = default where old.user_id = excluded.user_id
       returning value`,
      [this.#tenant.id, kind, wanted.map(({ value }) => value), wanted.map(({ userId }) => userId)],
      this.#origin,
    );
    return new Set(rows.map(({ value }) => value));
  }

  /** Does nothing if the claim was renewed or passed on since `claim` was read. */
  drop(kind: string, value: string, claim: Pick<StoredClaim, 'attempt'>): Promise<void> {
    return this.dropAll(kind, [{ value, attempt: claim.attempt }]);
  }

  async dropAll(kind: string, claims: readonly Omit<StoredClaim, 'userId'>[]): Promise<void> {
    await this.#directory.write(
      `delete from directory.claims
       where tenant_id = $1 and kind = $2 and value = any($3::text[]) and attempt = any($4::uuid[])`,
      [this.#tenant.id, kind, claims.map(({ value }) => value), claims.map(({ attempt }) => attempt)],
      this.#origin,
    );
  }
}

/** Held to the end of the transaction that makes or judges these users' claims. In order, so that two cannot deadlock. */
export async function lockClaimants(
  connection: Connection,
  kind: string,
  userIds: readonly string[],
): Promise<void> {
  const keys = userIds.map((userId) =>
    hash('sha256', `claim ${kind} ${userId}`, 'buffer').readBigInt64BE().toString(),
  );
  await connection.rows('select count(pg_advisory_xact_lock(key)) from unnest($1::bigint[]) key', [
    keys.sort(),
  ]);
}
