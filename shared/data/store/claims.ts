import { hash } from 'node:crypto';
import type { Tenant } from '../../request/tenant.ts';
import type { Connection } from '../postgres/connection.ts';
import type { Directory } from '../topology/directory.ts';
import type { Requester } from '../topology/observer.ts';

/** Enough for a value of each of several kinds to have a stale claim. */
const CLAIM_ATTEMPTS = 8;

export interface Claim {
  readonly value: string;
  readonly userId: string;
}

/** What claims need of the directory. */
type ClaimsDirectory = Pick<Directory, 'read' | 'write'>;

export interface StoredClaim extends Claim {
  readonly attempt: string;
}

/**
 * The directory's record of which user has a value of one kind, such as an email, that must be unique across shards.
 *
 * A claim is taken inside the transaction that uses it, and judged inside another, both under a lock on its claimant.
 * Whoever judges it therefore sees the outcome, and can tell a claim that a crash left behind from one in flight, with
 * no timeout.
 */
export class Claims {
  readonly #directory: ClaimsDirectory;
  readonly #tenant: Tenant;
  readonly #kind: string;
  readonly #requester: Requester | undefined;

  constructor(directory: ClaimsDirectory, tenant: Tenant, kind: string, requester?: Requester) {
    this.#directory = directory;
    this.#tenant = tenant;
    this.#kind = kind;
    this.#requester = requester;
  }

  async find(values: readonly string[]): Promise<Map<string, StoredClaim>> {
    // One lookup for each value, also while the statistics take a growing table for a small one.
    const text = `select c.* from unnest($3::text[]) wanted, lateral (
      select value, user_id as "userId", attempt from directory.claims
      where tenant_id = $1 and kind = $2 and value = wanted limit 1) c`;
    const rows = await this.#directory.read(
      (connection) => connection.rows<StoredClaim>(text, [this.#tenant.id, this.#kind, values]),
      this.#requester,
    );
    return new Map(rows.map((claim) => [claim.value, claim]));
  }

  /** Held to the end of the transaction on `connection`. Taken in order, so that two batches cannot deadlock. */
  async lock(connection: Connection, claims: readonly Pick<Claim, 'userId'>[]): Promise<void> {
    const keys = Array.from(new Set(claims.map(({ userId }) => userId)), (userId) =>
      hash('sha256', `claim ${this.#kind} ${userId}`, 'buffer').readBigInt64BE().toString(),
    );
    await connection.rows('select count(pg_advisory_xact_lock(key)) from unnest($1::bigint[]) key', [
      keys.sort(),
    ]);
  }

  /**
   * Claims the values, or renews the users' own claims, and gives the values that they may have.
   * @param connection Has the transaction that gives the users their values.
   */
  async take(connection: Connection, wanted: readonly Claim[]): Promise<Set<string>> {
    if (wanted.length === 0) return new Set();
    await this.lock(connection, wanted);
    return this.record(wanted);
  }

  /** As `take`, for one who holds the `lock`, or whose rows are committed. No value may be in it twice. */
  async record(wanted: readonly Claim[]): Promise<Set<string>> {
    if (wanted.length === 0) return new Set();
    const rows = await this.#directory.write<{ value: string }>(
      `insert into directory.claims as old (tenant_id, kind, value, user_id)
       select $1, $2, value, user_id from unnest($3::text[], $4::bigint[]) wanted (value, user_id) order by value collate "C"
       on conflict (tenant_id, kind, value) do update set attempt = default where old.user_id = excluded.user_id
       returning value`,
      [this.#tenant.id, this.#kind, wanted.map(({ value }) => value), wanted.map(({ userId }) => userId)],
      this.#requester,
    );
    return new Set(rows.map(({ value }) => value));
  }

  /**
   * Drops the stale claims on these values, and gives the values that are free.
   * @param judge Looks at the claimants' rows under `lock`, and gives the claims whose claimant lacks the value.
   */
  async release(
    values: readonly string[],
    judge: (claims: StoredClaim[]) => Promise<StoredClaim[]>,
    { dryRun = false } = {},
  ): Promise<Set<string>> {
    if (values.length === 0) return new Set();
    const found = await this.find(values);
    const stale = found.size > 0 ? await judge([...found.values()]) : [];
    // A claim that was renewed or passed on since it was read has another `attempt`, and stays.
    if (stale.length > 0 && !dryRun) {
      await this.#directory.write(
        `delete from directory.claims
         where tenant_id = $1 and kind = $2 and value = any($3::text[]) and attempt = any($4::uuid[])`,
        [this.#tenant.id, this.#kind, stale.map(({ value }) => value), stale.map(({ attempt }) => attempt)],
        this.#requester,
      );
    }
    for (const { value } of stale) found.delete(value);
    return new Set(values.filter((value) => !found.has(value)));
  }
}

/**
 * Ends a transaction that wants values which other users have claimed. Their claims are judged after its rollback: while
 * it lasts it holds a connection and a lock, and a judge who waits for those could be the one that it waits for.
 */
export class Contested extends Error {
  readonly conflict: Error;
  /** Drops the claims that are stale, and tells whether all were. */
  readonly release: () => Promise<boolean>;

  constructor(conflict: Error, release: () => Promise<boolean>) {
    super(conflict.message);
    this.conflict = conflict;
    this.release = release;
  }
}

/** Runs a transaction, and again if it was refused for claims that prove stale. */
export async function pastStaleClaims<R>(transact: () => Promise<R>): Promise<R> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await transact();
    } catch (error) {
      if (!(error instanceof Contested)) throw error;
      if (attempt === CLAIM_ATTEMPTS || !(await error.release())) throw error.conflict;
    }
  }
}
