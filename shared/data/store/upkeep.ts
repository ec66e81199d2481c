import type { ApiError } from '../../platform/api-error.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import type { JobRunner } from '../jobs/job-runner.ts';
import { addJobs, type QueuedJob } from '../jobs/job-table.ts';
import type { Connection } from '../postgres/connection.ts';
import type { Declarations, Field } from '../routing/declarations.ts';
import type { EntityCatalog } from '../routing/entity-catalog.ts';
import type { Clusters } from '../topology/clusters.ts';
import type { Directory } from '../topology/directory.ts';
import { writeShard } from '../topology/shard-access.ts';
import type { Shard } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import { pastStaleClaims } from './claims.ts';
import { BEGIN_NOTES, notesOn, requireNoteTriggers, takeNotes } from './notes.ts';
import { DeleteAction, type WriteRows } from './references.ts';
import type { TableShards } from './table-shards.ts';
import { takenError, UniqueValues } from './unique-values.ts';

/** Keeps what a subgraph's placements declare, in each of its transactions: unique values, and references. */
export class Upkeep {
  readonly isNeeded: boolean;
  /** Statements that every write transaction begins with. */
  readonly opening: readonly string[];
  readonly actions: readonly DeleteAction[];
  readonly #declared: Declarations;
  readonly #unique: readonly UniqueValues[];
  readonly #jobs: JobRunner;
  /** The databases that are known to have their triggers and indexes, by shard and tenant. */
  readonly #checked = new Set<string>();

  constructor(
    { declared, chain }: EntityCatalog,
    shards: TableShards,
    clusters: Clusters,
    directory: Directory,
    jobs: JobRunner,
  ) {
    this.#declared = declared;
    this.#jobs = jobs;
    this.isNeeded = declared.noted.length + declared.unique.length > 0;
    this.opening = declared.noted.length > 0 ? [BEGIN_NOTES] : [];
    // All transactions take their locks in this order.
    this.#unique = declared.noted
      .flatMap(({ unique }) => unique)
      .map((field) => new UniqueValues(field, chain, clusters, directory, jobs));
    this.actions = declared.references
      .filter(({ onDelete }) => onDelete !== 'nothing')
      .map((reference) => new DeleteAction(reference, shards, jobs, this.#writeRows));
  }

  /**
   * Comes after the last write of the transaction on `connection`. Gives the jobs that it has added to it.
   * @throws Contested
   */
  async settle(
    scope: RequestScope,
    database: string,
    shard: Shard,
    connection: Connection,
  ): Promise<QueuedJob[]> {
    await this.#requireGuards(scope, shard, connection);
    if (this.opening.length === 0 || shard.legacy) return [];
    const notes = await takeNotes(connection);
    const jobs = this.actions.flatMap((action) => action.jobsFor(notesOn(notes, action.reference.to)));
    for (const values of this.#unique) {
      const own = notesOn(notes, values.field);
      if (own.length > 0) jobs.push(...(await values.settle(scope, database, connection, own)));
    }
    await addJobs(connection, jobs);
    return jobs;
  }

  /** A table's own unique index on a declared column, with or without the owner, refuses a value before we do. */
  conflictOf(error: unknown): ApiError | undefined {
    const { code, schema, table, detail } = (error ?? {}) as Record<string, unknown>;
    const key = code === '23505' && /\((.*?)\)=\(/.exec(String(detail))?.[1];
    if (!key) return undefined;
    const columns = key.split(', ').map((it) => it.replace(/^"(.*)"$/, '$1').replaceAll('""', '"'));
    const isViolated = ({ table: { name, sharded }, column }: Field): boolean =>
      [table, `${String(schema)}.${String(table)}`].includes(name) &&
      columns.includes(column.name) &&
      columns.every((it) => it === column.name || (sharded && it === 'user_id'));
    const field = this.#declared.unique.find(isViolated);
    return field && takenError(field);
  }

  /** A process also checks its triggers when it starts, but not on a shard that is down then. */
  async #requireGuards({ tenant }: RequestScope, shard: Shard, connection: Connection): Promise<void> {
    const name = `${shard.key} ${tenant.id}`;
    if (this.#checked.has(name)) return;
    await requireNoteTriggers(connection, shard.replicaSet.label, this.#declared.noted);
    for (const field of this.#declared.unique) {
      if (!field.table.legacy || !(await lacksUniqueIndex(connection, field))) continue;
      throw new OperatorError(
        `${field.label} is declared unique, and its table is legacy, so it needs a unique index.`,
      );
    }
    this.#checked.add(name);
  }

  readonly #writeRows: WriteRows = async (scope, { database, shard }, userIds, work) => {
    const startedAt = performance.now();
    const { tenant, positions } = scope;
    const write = { userIds, idempotent: true, positions, requester: scope, opening: this.opening };
    const { result, queued } = await pastStaleClaims(() =>
      writeShard(shard, tenant, write, async (connection) => ({
        result: await work(connection),
        queued: await this.settle(scope, database, shard, connection),
      })),
    );
    const { replicaSet } = shard;
    await this.#jobs.afterCommit(
      scope,
      { replicaSet, database: tenantDatabase(replicaSet, tenant) },
      queued,
      startedAt,
    );
    return result;
  };
}

/** False where there is no such table, and for a view, of which nothing can be told. */
async function lacksUniqueIndex(connection: Connection, { table, column }: Field): Promise<boolean> {
  const rows = await connection.rows(
    `select from pg_class c join pg_attribute on attrelid = c.oid and attname = $2
     where c.oid = to_regclass($1) and relkind in ('r', 'p') and not exists (
       select from pg_index where indrelid = c.oid and indisunique and indnkeyatts = 1 and indkey[0] = attnum and indpred is null)`,
    [table.sql, column.name],
  );
  return rows.length > 0;
}
