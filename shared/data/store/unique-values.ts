import { ApiError } from '../../platform/api-error.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import type { JobRunner } from '../jobs/job-runner.ts';
import type { QueuedJob } from '../jobs/job-table.ts';
import type { Connection } from '../postgres/connection.ts';
import type { Field } from '../routing/declarations.ts';
import { NO_OWNER } from '../routing/links.ts';
import type { RouterChain } from '../routing/router-chain.ts';
import type { Clusters } from '../topology/clusters.ts';
import type { Directory } from '../topology/directory.ts';
import { Claims, Contested, type Claim } from './claims.ts';
import type { Note } from './notes.ts';
import { ShardBatches, type Claimed } from './shard-batches.ts';
import { listFor, spellingOf, type Queryable, type Spelling } from './stored-values.ts';

export interface DeclaredValue {
  /** As it is claimed: its spelling, which may be a hash. */
  readonly value: string;
  /** As it is looked for in the table. */
  readonly text: string;
}

/** What has come of a value that a transaction gave to a user's row, or took from it. */
interface Outcome extends DeclaredValue, Claim {
  readonly isGiven: boolean;
  readonly isHeld: boolean;
}

interface Release {
  readonly database: string;
  readonly values: readonly DeclaredValue[];
}

export function claimKind(database: string, { table, column }: Field): string {
  return `${database}:${table.name}.${column.name}`;
}

/** Whether the values can be on several shards. Those in one place are compared there, without the directory. */
export function needsClaims(chain: RouterChain, database: string, { table }: Field): boolean {
  return table.sharded && chain.isCluster(database);
}

/** For each claim, whether its user has a row with the value. */
export async function areHeld(
  database: Queryable,
  field: Field,
  claims: readonly { text: string; userId: string }[],
): Promise<boolean[]> {
  const rows = await database.rows<{ held: boolean }>(
    `select exists (select from ${field.table.sql} t where t.user_id = given.owner and ${field.column.sql} = given.value) as held
     from unnest(${listFor(field, '$1')}, $2::bigint[]) with ordinality given (value, owner, n) order by n`,
    [claims.map(({ text }) => text), claims.map(({ userId }) => userId)],
  );
  return rows.map(({ held }) => held);
}

export function takenError({ entity, property }: Field): ApiError {
  return new ApiError('CONFLICT', `Another ${entity.meta.className} has that ${property}.`, {
    field: property,
  });
}

/** Keeps one declared column unique, by what each transaction has done to it. */
export class UniqueValues {
  readonly field: Field;
  readonly #chain: RouterChain;
  readonly #clusters: Clusters;
  readonly #directory: Directory;
  readonly #jobs: JobRunner;
  readonly #job: string;
  readonly #spellings = new Map<string, Spelling>();

  constructor(field: Field, chain: RouterChain, clusters: Clusters, directory: Directory, jobs: JobRunner) {
    this.field = field;
    this.#chain = chain;
    this.#clusters = clusters;
    this.#directory = directory;
    this.#jobs = jobs;
    this.#job = `$release.${field.label}`;
    // It only tidies the directory: a claim whose user lacks the value blocks nobody.
    jobs.add(this.#job, async ({ database, values }: Release, scope) => {
      await this.#release(scope, database, values);
    });
  }

  /**
   * Claims the values that the transaction on `connection` has given to rows, and gives the jobs that release the rest.
   * @throws Contested
   */
  async settle(
    scope: RequestScope,
    database: string,
    connection: Connection,
    notes: readonly Note[],
  ): Promise<QueuedJob[]> {
    const claims = this.#claims(scope, database);
    const given = notes.flatMap(({ event, value }) => (event === 'given' ? value : []));
    if (!needsClaims(this.#chain, database, this.field)) {
      if (given.length === 0) return [];
      await claims.lock(connection, [{ userId: NO_OWNER }]);
      await this.#refuseRepeated(connection, given, undefined);
      return [];
    }
    const outcomes = await this.#outcomes(database, connection, notes);
    const wanted = outcomes.filter(({ isGiven, isHeld }) => isGiven && isHeld);
    if (wanted.length > 0) {
      // The lock comes first, so that of two transactions of one user the later sees the rows of the earlier.
      await claims.lock(connection, wanted);
      await this.#refuseRepeated(connection, given, [...new Set(wanted.map(({ userId }) => userId))]);
      const ours = await claims.record(wanted);
      const others = wanted.filter(({ value }) => !ours.has(value));
      if (others.length > 0)
        throw new Contested(takenError(this.field), () => this.#release(scope, database, others));
    }
    const lost = outcomes.flatMap(({ value, text, isHeld }) => (isHeld ? [] : { value, text }));
    return this.#jobs.describeBatches(this.#job, lost, (values): Release => ({ database, values }));
  }

  #claims(scope: RequestScope, database: string): Claims {
    return new Claims(this.#directory, scope.tenant, claimKind(database, this.field), scope);
  }

  /** The rows decide, since a value may have come and gone again, or passed from one row to another. */
  async #outcomes(database: string, connection: Connection, notes: readonly Note[]): Promise<Outcome[]> {
    const { field } = this;
    const spell = this.#spellings.get(database) ?? (await spellingOf(connection, field));
    this.#spellings.set(database, spell);
    const texts = notes.map(({ value }) => value);
    return connection.rows(
      `select distinct on (1, 2) ${spell('given.value')} as value, given.owner::text as "userId", given.text, given.is_new as "isGiven",
         exists (select from ${field.table.sql} t where t.user_id = given.owner and ${field.column.sql} = given.value) as "isHeld"
       from unnest(${listFor(field, '$1')}, $2::text[], $3::bigint[], $4::boolean[]) given (value, text, owner, is_new)
       order by 1, 2, given.is_new desc`,
      [texts, texts, notes.map(({ userId }) => userId), notes.map(({ event }) => event === 'given')],
    );
  }

  /** @param userIds Whose rows are compared, if not all. */
  async #refuseRepeated(
    connection: Connection,
    given: readonly string[],
    userIds: readonly string[] | undefined,
  ): Promise<void> {
    const { field } = this;
    const repeated = await connection.rows(
      `select from ${field.table.sql} t where ${field.column.sql} = any (${listFor(field, '$1')})
       ${userIds ? 'and t.user_id = any ($2::bigint[])' : ''} group by ${field.column.sql} having count(*) > 1 limit 1`,
      userIds ? [given, userIds] : [given],
    );
    if (repeated.length > 0) throw takenError(field);
  }

  /** Drops the claims on these values whose users do not have them, and tells whether all are free. */
  async #release(scope: RequestScope, database: string, wanted: readonly DeclaredValue[]): Promise<boolean> {
    const judge = async (
      connection: Connection,
      some: Claimed<DeclaredValue>[],
    ): Promise<(true | undefined)[]> => {
      const claims = some.map(({ item, claim }) => ({ text: item.text, userId: claim.userId }));
      return (await areHeld(connection, this.field, claims)).map((held) => held || undefined);
    };
    const batches = new ShardBatches(this.#clusters.router(database), scope);
    const claims = this.#claims(scope, database);
    const free = await batches.visitClaimants(
      claims,
      wanted,
      ({ value }) => value,
      judge,
      () => undefined,
      false,
    );
    return free.length === wanted.length;
  }
}
