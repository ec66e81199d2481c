import pg from 'pg';
import { ApiError } from '../../platform/api-error.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import type { JobRunner } from '../jobs/job-runner.ts';
import type { QueuedJob } from '../jobs/job-table.ts';
import type { Connection } from '../postgres/connection.ts';
import type { Reference } from '../routing/declarations.ts';
import type { Note } from './notes.ts';
import { listFor, storedAmong, textOf } from './stored-values.ts';
import type { TableShard, TableShards } from './table-shards.ts';

const ROWS_AT_ONCE = 500;
/** So many rounds that change nothing are not the work of concurrent writes. */
const IDLE_ROUNDS = 10;

/** A referring row, in the version that was read. */
interface Referrer {
  readonly ctid: string;
  readonly version: string;
  readonly userId: string | null;
  readonly value: string;
}

/** Commits `work` on one shard, with all that the declarations make of its writes. */
export type WriteRows = <R>(
  scope: RequestScope,
  place: TableShard,
  userIds: readonly string[],
  work: (connection: Connection) => Promise<R>,
) => Promise<R>;

const VERSION = `concat_ws(' ', t.tableoid, t.ctid, t.xmin)`;

/** Carries out what one reference declares for the rows that refer to a deleted one. */
export class DeleteAction {
  readonly reference: Reference;
  readonly #shards: TableShards;
  readonly #jobs: JobRunner;
  readonly #write: WriteRows;
  /** Of its own, so that only a process which knows the reference takes its jobs. */
  readonly #job: string;

  constructor(reference: Reference, shards: TableShards, jobs: JobRunner, write: WriteRows) {
    this.reference = reference;
    this.#shards = shards;
    this.#jobs = jobs;
    this.#write = write;
    this.#job = `$onDelete.${reference.from.label}`;
    jobs.add(this.#job, ({ values }: { values: string[] }, scope) => this.carryOut(scope, values));
  }

  /** @param notes What a transaction has done to the column that is referred to. */
  jobsFor(notes: readonly Note[]): QueuedJob[] {
    const { from, to } = this.reference;
    // To pass over it would leave the rows dangling, and `verify --repair` would then take their row for deleted.
    if (notes.some(({ event }) => event === 'replaced'))
      throw new ApiError('CONFLICT', `${to.label} cannot change, since ${from.label} refers to it.`, {
        field: to.property,
      });
    const deleted = new Set(notes.flatMap(({ event, value }) => (event === 'deleted' ? value : [])));
    return this.#jobs.describeBatches(this.#job, [...deleted], (values) => ({ values }));
  }

  /** Deletes or clears the rows that have one of these values, unless there is a row for them to refer to. */
  async carryOut(scope: RequestScope, values: readonly string[]): Promise<void> {
    await this.#shards.visit(scope, this.reference.from, async (place) => {
      const spared: string[] = [];
      for (let idle = 0; idle < IDLE_ROUNDS;) {
        scope.attempt?.signal.throwIfAborted();
        // The rows are read before their target is looked for. So none of them was written for a row that has been
        // created again under the same id, unless that row is found.
        const rows = await place.read((connection) => this.#referrers(connection, place, values, spared));
        if (rows.length === 0) return [];
        const alive = await this.#stored(scope, [...new Set(rows.map(({ value }) => value))]);
        spared.push(...alive);
        const dangling = rows.filter(({ value }) => !alive.has(value));
        if (dangling.length > 0) idle = (await this.#act(scope, place, dangling)) > 0 ? 0 : idle + 1;
      }
      throw new Error(
        `Rows whose ${this.reference.from.label} dangles do not change. Does a trigger keep them?`,
      );
    });
  }

  #referrers(
    connection: Connection,
    { owned }: TableShard,
    values: readonly string[],
    spared: readonly string[],
  ): Promise<Referrer[]> {
    const { from } = this.reference;
    const { table, column } = from;
    return connection.rows<Referrer>(
      `select t.ctid::text, ${VERSION} as version, ${table.sharded ? 't.user_id::text' : 'null'} as "userId",
         ${textOf(column.sql)} as value
       from ${table.sql} t
       where ${column.sql} = any (${listFor(from, '$1')}) and ${textOf(column.sql)} <> all ($2::text[]) and ${owned}
       limit ${ROWS_AT_ONCE}`,
      [values, spared],
    );
  }

  /** It may have been created again by any user, so every shard must answer. */
  async #stored(scope: RequestScope, values: readonly string[]): Promise<Set<string>> {
    const { to } = this.reference;
    return new Set(
      await this.#shards.visit(scope, to, (place) =>
        place.read((connection) => storedAmong(connection, to, values, place.owned)),
      ),
    );
  }

  /** Gives how many rows it changed. One that has changed since it was read is left to the next round. */
  async #act(scope: RequestScope, place: TableShard, rows: readonly Referrer[]): Promise<number> {
    const { from, onDelete } = this.reference;
    const { table, column } = from;
    const action =
      onDelete === 'cascade'
        ? `delete from ${table.sql} t`
        : `update ${table.sql} t set ${pg.escapeIdentifier(column.name)} = null`;
    const userIds = [...new Set(rows.flatMap(({ userId }) => userId ?? []))];
    const text = `${action} where t.ctid = any ($1::tid[]) and ${VERSION} = any ($2::text[])`;
    const values = [rows.map(({ ctid }) => ctid), rows.map(({ version }) => version)];
    const { rowCount } = await this.#write(scope, place, userIds, (connection) =>
      connection.query({ text, values }),
    );
    return rowCount ?? 0;
  }
}
